"""The proposed model, tested against the data: the order of its stages, and whether each label is a state."""

from collections import Counter
from collections.abc import Collection, Mapping

from core.files.reading.decisions import Decisions
from core.files.reading.labels.doubts import doubt_finding, label_doubts
from core.files.reading.labels.order import order_by_moves, rival_order
from core.files.reading.labels.usage import LabelUsage
from core.files.reading.model_choice import find_label, parse_arrows, parse_labels
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import command_option, quoted, quotes
from core.model.language.stage_names import named_order
from core.model.recipe.notes import LABEL
from core.model.states import Kind, LivingKind, Model, State, propose_arrows


def checked_model(
    model: Model,
    usage: LabelUsage,
    vouched: Collection[str],
    merged: Mapping[str, str],
    decisions: Decisions,
    dated_deaths: Mapping[str, int],
) -> Model:
    """With its stages in order. No label in `vouched`, or in the answers about the model, is doubted.

    `merged` gives some labels' states. `dated_deaths` counts, by the stage before, deaths with no label.
    """
    answers = decisions.answers
    arrows = parse_arrows(answers["transitions"], model.names) if answers.get("transitions", "").strip() else []
    order = parse_labels(answers.get("order", ""), model.names)
    named = {
        *vouched,
        *merged.values(),
        *order,
        *(name for arrow in arrows for name in arrow),
        *parse_labels(answers.get("deaths", ""), model.names),
        *(find_label(key.removeprefix("kind:"), model.names) for key in answers if key.startswith("kind:")),
    }
    doubts = label_doubts(model, usage, named)
    doubted = [doubt.label for doubt in doubts]
    for doubt in doubts:
        decisions.add(doubt_finding(doubt, model, usage, doubted))

    stages = list(model.of_kind(Kind.STAGE))
    told = [stage for stage in dict.fromkeys(order) if stage in stages] or _named_order(stages, merged)
    if len(told) == len(stages) or len(stages) == 1:
        ordered = told or stages
        in_words = not any(letter.isdigit() for stage in stages for letter in stage)
        ladder = [stage for stage in ordered if model.living_kind(stage) is LivingKind.STAGE]
        if in_words and not (order or arrows) and (rival := rival_order(ladder, usage)):
            decisions.add(_doubtful_order(ladder, rival))
    elif arrows and not order:
        # The arrows are the user's, and are written from the mildest stage as a rule.
        mentioned = dict.fromkeys(name for arrow in arrows for name in arrow)
        written = [stage for stage in dict.fromkeys((*mentioned, *stages)) if stage in stages]
        rest = iter(told)
        ordered = [next(rest) if stage in told else stage for stage in written] if usage.by_patient else stages
    else:
        deaths = Counter(dated_deaths)
        for (source, target), people in usage.moves.items():
            deaths[source] += people if target in model.of_kind(Kind.DEATH) else 0
        ordered = order_by_moves(stages, told, usage, deaths)
        sound = [stage for stage in ordered if stage not in doubted]
        if len(sound) > 1 and not set(sound) <= set(told):
            guessed_end = len(told) < 2 and not deaths.total()
            decisions.add(_assumed_order(sound, not usage.by_patient and ordered == stages, guessed_end))
    if ordered == stages:
        return model
    states = (*map(State, ordered), *(state for state in model.states if state.kind is not Kind.STAGE))
    return Model(states, model.arrows if arrows else propose_arrows(states))


def _named_order(stages: list[str], merged: Mapping[str, str]) -> list[str]:
    """A merged state's new name may say less than that of its first label."""
    first = {state: label for label, state in reversed(list(merged.items())) if state not in merged}
    by_label = {first.get(stage, stage): stage for stage in stages}
    return max(named_order(stages), [by_label[label] for label in named_order(list(by_label))], key=len)


def _doubtful_order(stages: list[str], rival: list[str]) -> Finding:
    message = (
        f"Going by their names, the stages are taken to be {quotes(stages, len(stages))}, from mildest to worst. But "
        f"the moves between them suggest {quotes(rival, len(rival))}. Check the order: the arrows depend on it."
    )
    return Finding("assumed_order", message, Severity.WARNING, Place(LABEL), command_option("--order", ",".join(rival)))


def _assumed_order(stages: list[str], as_written: bool, guessed_end: bool) -> Finding:
    source = "the order in which they are written" if as_written else "the moves between them"
    message = (
        f"The names of the stages do not tell their order. Going by {source}, it is taken to be "
        f"{quotes(stages, len(stages))}, from mildest to worst. Check it: “worse” and “milder” depend on it."
    )
    if guessed_end and not as_written:
        message += (
            f" With no deaths to go by, {quoted(stages[-1])} is taken as the worst only because no fewer people move "
            "towards it than away. If most of your patients improve, the order is the reverse."
        )
    severity = Severity.NOTE if as_written else Severity.WARNING
    return Finding(
        "assumed_order",
        message,
        severity,
        Place("file" if as_written else LABEL),
        command_option("--order", ",".join(stages)),
    )
