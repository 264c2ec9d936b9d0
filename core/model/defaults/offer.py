"""Two changes of many assumptions at once, each of which the window offers as one click.

A study that was saved with other assumptions keeps them until the user accepts today's defaults. And the results of a
study that is corrected for error, or steadied by a prior, can be seen uncorrected.
"""

from dataclasses import replace
from itertools import pairwise

from core.model.data import VisitList
from core.model.defaults import back_to_default, saying, with_defaults
from core.model.states import Kind, Model, propose_arrows
from core.model.study import Choice, Intervals, Method, Study
from core.model.visits.exact_dates import exactly_dated

_CORRECTIONS = (Choice.METHOD, Choice.MISREADING, Choice.NOISE)
_CHANGES = {
    Choice.AGEING: "let people age",
    Choice.MISREADING: "allow for biopsy error",
    Choice.NOISE: "tell real change from the noise of the readings",
    Choice.EXACT_DATES: "use the exact dates of events",
    Choice.ARROWS: "draw arrows from every stage to each complication",
    Choice.EFFECTS: "estimate each complication's risk factors separately",
    Choice.CARRY_FORWARD: "fill missing values with the patient's last one",
    Choice.CENTRES: "read the codes of centres as groups",
    Choice.ARMS: "compare the arms of the trial",
    Choice.COHORT: "project your own patients",
}


def with_todays_defaults(study: Study) -> Study:
    """The study as it would be begun today, except where it shows that the user made a choice of their own."""
    study = study.choosing(*_evident_choices(study))
    if Choice.ARROWS not in study.chosen and _has_one_ladder(study.model):
        study = replace(study, follows_data=True)  # so that its arrows do not pass for the user's own
    return with_defaults(study)


def offered_changes(study: Study) -> list[str]:
    """What today's defaults would do differently, such as “let people age”. Empty if there is nothing to offer."""
    if study.follows_data or study.invented or not study.method.is_fitted:
        return []
    today = with_todays_defaults(study)
    already = saying.statements(study)
    changed = [statement.choice for statement in saying.statements(today) if statement not in already]
    changes = [_CHANGES[choice] for choice in changed if choice in _CHANGES]
    if today.method is not study.method:
        changes.append("steady any rate that the data cannot determine")
    return changes


def declining_defaults(study: Study) -> Study:
    """The study with its present assumptions marked as the user's own, so that no others are offered again."""
    return replace(study.choosing(*Choice), follows_data=True)


def allows_for_error(study: Study) -> bool:
    """Whether the results are about true stages, and not about the stages as they were reported."""
    assumed = study.specification.assumptions
    return bool(assumed.misreading) or assumed.noise is not None


def uncorrected(study: Study) -> Study:
    """The study fitted by maximum likelihood, with no prior, and with its stages taken as reported."""
    assumed = replace(study.assumptions, misreading={}, one_chance=False, true_start=False, noise=None)
    return replace(study, method=Method.MLE, assumptions=assumed).choosing(*_CORRECTIONS)


def is_uncorrected(study: Study) -> bool:
    """Whether the user has turned all the corrections off."""
    return study.method is Method.MLE and Choice.METHOD in study.chosen and not allows_for_error(study)


def corrected(study: Study) -> Study:
    """The study with its method and its allowance for error chosen from the data again."""
    for choice in _CORRECTIONS:
        study = back_to_default(study, choice)
    return study


def _evident_choices(study: Study) -> list[Choice]:
    """The settings that were off unless the user switched them on."""
    choices = []
    if study.assumptions.misreading:
        choices.append(Choice.MISREADING)
    if study.intervals in (Intervals.PROFILE, Intervals.BOOTSTRAP):
        choices += [Choice.INTERVALS, Choice.METHOD]
    if isinstance(study.data, VisitList) and study.data.exact - exactly_dated(study.model, study.data):
        choices.append(Choice.EXACT_DATES)
    return choices


def _has_one_ladder(model: Model) -> bool:
    """Whether the arrows treat complications as further stages, as those proposed for a saved study may."""
    living = model.of_kind(Kind.STAGE)
    ladder = {arrow for milder, worse in pairwise(living) for arrow in ((milder, worse), (worse, milder))}
    ends = {arrow for arrow in propose_arrows(model.states) if arrow[1] not in living}
    return set(model.arrows) == ladder | ends
