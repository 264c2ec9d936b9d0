"""The proposed model, tested against the data: the order of its stages, and whether each label is a state."""

from collections import Counter
from collections.abc import Collection, Mapping

from core.files.reading.decisions import Decisions
from core.files.reading.labels.doubts import label_doubts
from core.files.reading.labels.order import order_by_moves, rival_order
from core.files.reading.labels.usage import LabelUsage
from core.files.reading.model_choice import find_arrows, find_label, find_labels
from core.model.findings import Finding, Place, Severity
from core.model.import_recipe import Meaning
from core.model.language.phrases import command_option, quoted, quotes
from core.model.language.stage_names import named_order
from core.model.recipe.notes import LABEL
from core.model.states import Arrow, Kind, LivingKind, Model, State, propose_arrows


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
    meaning = decisions.meaning
    arrows = find_arrows(meaning.arrows, model.names)
    order = find_labels(meaning.order, model.names)
    doubts = label_doubts(model, usage, {*vouched, *merged.values(), *_named_states(meaning, model)})
    for doubt in doubts:
        decisions.add(doubt)

    stages = list(model.of_kind(Kind.STAGE))
    told = [stage for stage in dict.fromkeys(order) if stage in stages] or _named_order(stages, merged)
    if len(told) == len(stages) or len(stages) == 1:
        ordered = told or stages
        if not (order or arrows):
            _check_named_order(model, ordered, usage, decisions)
    elif arrows and not order:
        ordered = _order_of_arrows(stages, told, arrows) if usage.by_patient else stages
    else:
        # Complications and care are no steps on the ladder, so their place needs no telling.
        ladder = list(model.of_living_kind(LivingKind.STAGE))
        told = [stage for stage in told if stage in ladder] if order else _named_order(ladder, merged)
        deaths = _deaths_by_stage(model, usage, dated_deaths)
        ordered = told if len(told) == len(ladder) else order_by_moves(ladder, told, usage, deaths)
        _remark_on_order(ordered, ladder, told, doubts, usage, deaths.total() > 0, decisions)
        ordered = [*ordered, *model.of_living_kind(LivingKind.COMPLICATION), *model.of_living_kind(LivingKind.CARE)]
    return model if ordered == stages else _in_order(model, ordered, keep_arrows=bool(arrows))


def _named_states(meaning: Meaning, model: Model) -> set[str]:
    """The states that the user has named among the arrows, the order, the deaths or the kinds."""
    return {
        *(name for arrow in find_arrows(meaning.arrows, model.names) for name in arrow),
        *find_labels(meaning.order, model.names),
        *find_labels(meaning.deaths or (), model.names),
        *(find_label(name, model.names) for name in meaning.kinds),
    }


def _in_order(model: Model, stages: list[str], keep_arrows: bool) -> Model:
    states = (*map(State, stages), *(state for state in model.states if state.kind is not Kind.STAGE))
    return Model(states, model.arrows if keep_arrows else propose_arrows(states))


def _check_named_order(model: Model, ordered: list[str], usage: LabelUsage, decisions: Decisions) -> None:
    """Numbers leave no doubt of their order, but words can mislead."""
    in_words = not any(letter.isdigit() for stage in ordered for letter in stage)
    ladder = [stage for stage in ordered if model.living_kind(stage) is LivingKind.STAGE]
    if in_words and (rival := rival_order(ladder, usage)):
        decisions.add(_doubtful_order(ladder, rival))


def _order_of_arrows(stages: list[str], told: list[str], arrows: list[Arrow]) -> list[str]:
    """The arrows are the user's, and are written from the mildest stage as a rule."""
    mentioned = [name for arrow in arrows for name in arrow]
    written = [stage for stage in dict.fromkeys((*mentioned, *stages)) if stage in stages]
    in_told_order = iter(told)
    return [next(in_told_order) if stage in told else stage for stage in written]


def _deaths_by_stage(model: Model, usage: LabelUsage, dated_deaths: Mapping[str, int]) -> Counter[str]:
    deaths = Counter(dated_deaths)
    for (source, target), people in usage.moves.items():
        if target in model.of_kind(Kind.DEATH):
            deaths[source] += people
    return deaths


def _remark_on_order(
    ordered: list[str],
    written: list[str],
    told: list[str],
    doubts: list[Finding],
    usage: LabelUsage,
    any_deaths: bool,
    decisions: Decisions,
) -> None:
    """Says which order was taken from the moves, unless the only stages out of place are in doubt themselves."""
    doubted = [doubt.place.name for doubt in doubts]
    sound = [stage for stage in ordered if stage not in doubted]
    if len(sound) > 1 and not set(sound) <= set(told):
        as_written = not usage.by_patient and ordered == written
        decisions.add(_assumed_order(sound, as_written, guessed_end=len(told) < 2 and not any_deaths))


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
