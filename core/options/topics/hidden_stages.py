"""Options for misread stages, and for rates that are shared, fixed or change during a stay."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.files.reading.model_choice import parse_arrows, parse_labels
from core.model.editing.assumptions import joined_ties, neighbours
from core.model.study import Method, Study
from core.options.forms import ARROWS, ASSIGNMENTS, REPEATED, SWITCH, Form, Items, bad_option
from core.options.misreading import parse_misreading
from core.options.topic import Need, OptionTopic, flag, option


def _chances(value: object) -> Items:
    """A dict gives each pair its chance, or None to have it estimated."""
    if isinstance(value, Mapping):
        pairs = (ARROWS.convert([pair]) for pair in value)
        value = [
            ",".join(pair) + ("" if by is None else f"={by}") for pair, by in zip(pairs, value.values(), strict=True)
        ]
    return ARROWS.convert(value)


def _ties(value: object) -> Items:
    """Each tie is its text, or a list of arrows."""
    if isinstance(value, list | tuple):
        value = [tie if isinstance(tie, str) else "+".join(ARROWS.convert(tie)) for tie in value]
    return REPEATED.convert(value)


def _fixed(value: object) -> Mapping[str, str]:
    if isinstance(value, Mapping):
        value = {",".join(ARROWS.convert([arrow])): rate for arrow, rate in value.items()}
    return ASSIGNMENTS.convert(value)


@dataclass(frozen=True, kw_only=True)
class HiddenStageOptions:
    misread: Items | None = option(
        Form(_chances, repeatable=True),
        "1:2,2:1=0.1",
        "true:read pairs, each with an entered probability or an estimated one; neighbours=0.126 for all; or none",
    )
    true_start: bool | None = option(SWITCH, "", "each patient's first reading is true")
    misread_range: bool | None = option(
        SWITCH, "", "also refit with each probability of misreading from 0 to 20 per cent"
    )
    same_rate: Items | None = option(Form(_ties, repeatable=True), "1:4+2:4", "these arrows share one rate")
    fix_rate: Mapping[str, str] | None = option(
        Form(_fixed, repeatable=True), "3:2=0.1", "this rate per year is entered, and the others are estimated"
    )
    phases: Items | None = option(REPEATED, "F3", "the stay in this stage has an early and a late phase")


def _applied(study: Study, options: HiddenStageOptions) -> Study:
    """Each option replaces what a saved study has of its kind, and an empty one switches that off."""
    assumed, names = study.assumptions, study.model.names
    if options.misread is not None:
        chances = parse_misreading(options.misread, study)
        # Every pair of neighbours with no chance given is the default for biopsies, and the window's switch.
        has_prior = study.follows_data and study.method is not Method.MLE
        one_chance = has_prior and bool(chances) and chances == dict.fromkeys(neighbours(study), "")
        assumed = replace(assumed, misreading=chances, one_chance=one_chance)
    for name in ("true_start", "misread_range"):
        if getattr(options, name) and not assumed.misreading:
            raise bad_option(f"{flag(name)} is about misread stages. Add --misread, or leave it out.")
    if options.true_start:
        assumed = replace(assumed, true_start=True)
    if options.same_rate is not None:
        ties = joined_ties(parse_arrows(text, names, "+") for text in options.same_rate if text.strip())
        assumed = replace(assumed, same_rates=ties)
    if options.fix_rate is not None:
        fixed = {arrow: rate for text, rate in options.fix_rate.items() for arrow in parse_arrows(text, names, "+")}
        assumed = replace(assumed, fixed_rates=fixed)
    if options.phases is not None:
        phases = dict.fromkeys(name for text in options.phases for name in parse_labels(text, names))
        assumed = replace(assumed, phases=tuple(phases))
    return replace(study, assumptions=assumed)


TOPIC = OptionTopic(
    "misread stages, shared and fixed rates, and phases", HiddenStageOptions, needs=(Need.FIT,), apply=_applied
)
