"""The meanings that a label can be given, and the likely answers to a doubt about labels, their order or the cuts."""

from functools import partial

from core.model.data import VisitList
from core.model.editing import labels as state_edits
from core.model.findings import Finding
from core.model.language.numbers import number_text
from core.model.language.phrases import quoted
from core.model.living_kinds import set_living_kind
from core.model.measurement import usual_cuts
from core.model.recipe.notes import CODE_LABEL, ENDING_LABEL, ODD_LABEL
from core.model.recipe.summaries import LabelRole
from core.model.states import Kind, LivingKind
from core.model.study import Study
from core.results.presentation.wording import listed
from nafld_gui.coding.step import Change
from nafld_gui.controls.fields import shortened

KINDS: dict[Kind | LivingKind, str] = {
    LivingKind.STAGE: "A stage",
    LivingKind.COMPLICATION: "A complication",
    LivingKind.CARE: "Care",
    Kind.DEATH: "A death",
    Kind.END: "Another final outcome",
}


def answers_to(study: Study, doubt: Finding) -> dict[str, Change]:
    """Each likely answer to one of the import's doubts about the states, with the edit that it stands for."""
    label, data = doubt.place.name, study.data
    if not label:
        stages = study.model.of_kind(Kind.STAGE)
        return {
            "Keep this order": partial(state_edits.set_order, stages=stages),
            "Reverse it": partial(state_edits.set_order, stages=_ladder_reversed(study)),
        }
    if isinstance(data, VisitList) and data.state_coding.cuts and label == data.state.name:
        offered = {usual.cuts: usual.label for usual in usual_cuts(label)}
        offered.setdefault(data.state_coding.cuts, listed([number_text(cut) for cut in data.state_coding.cuts]))
        return {caption: partial(state_edits.set_cuts, cuts=cuts) for cuts, caption in offered.items()}
    return {caption: partial(read_as, label, key) for key, caption in _likely_meanings(study, doubt).items()}


def _ladder_reversed(study: Study) -> list[str]:
    """The living states, with the stages proper in the opposite order. Complications stay where they are."""
    ladder = study.model.of_living_kind(LivingKind.STAGE)
    backwards = reversed(ladder)
    return [next(backwards) if name in ladder else name for name in study.model.of_kind(Kind.STAGE)]


def meaning_key(role: LabelRole, detail: str = "") -> str:
    """Names one meaning of a label. `detail` is its kind, or the state that it is the same as."""
    return f"{role}:{detail}"


def _likely_meanings(study: Study, doubt: Finding) -> dict[str, str]:
    """The likely meanings of a label in doubt, and last the one that it has."""
    answers, model = {}, study.model
    if doubt.place.arrow and (meant := doubt.place.arrow[1]) in model.index:
        answers[meaning_key(LabelRole.SAME_AS, meant)] = f"It is {quoted(shortened(meant, 20))}"
    if doubt.kind == ENDING_LABEL and isinstance(study.data, VisitList):
        answers[meaning_key(LabelRole.ONE_OF)] = "Alive, stage not known"
    if doubt.kind in (CODE_LABEL, ODD_LABEL):
        answers[meaning_key(LabelRole.MISSING)] = "Not known"
    if doubt.kind in (CODE_LABEL, ENDING_LABEL):
        answers[meaning_key(LabelRole.STATE, Kind.DEATH)] = KINDS[Kind.DEATH]
    if doubt.place.name in model.index:
        kind = model.kind(doubt.place.name)
        answers[meaning_key(LabelRole.STATE, kind)] = KINDS[kind] if kind is Kind.END else f"{KINDS[kind]} of its own"
    return answers


def read_as(label: str, key: str, study: Study) -> Study:
    """The study with the label given the meaning that `meaning_key` named."""
    role, _, detail = key.partition(":")
    match LabelRole(role):
        case LabelRole.STATE if detail in tuple(LivingKind):
            return set_living_kind(state_edits.read_as_state(study, label, Kind.STAGE), label, LivingKind(detail))
        case LabelRole.STATE:
            return state_edits.read_as_state(study, label, Kind(detail))
        case LabelRole.SAME_AS:
            return state_edits.read_as_same(study, label, detail)
        case LabelRole.ONE_OF if isinstance(study.data, VisitList) and label not in study.data.unknown:
            return state_edits.read_as_one_of(study, label, study.model.of_kind(Kind.STAGE))
        case LabelRole.MISSING:
            return state_edits.read_as_missing(study, label)
    return study
