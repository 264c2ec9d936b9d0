"""Labels that are read as states, but that the data do not bear out as states.

A doubt is a question (an error, on the command line) where reading the label as a state is unlikely to be right, and
a warning where it may well be.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

from core.files.reading.labels.usage import LabelUsage
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import command_option, counted, quoted, quotes
from core.model.language.stage_names import ROMAN, degree, liver_rank, named_order, names_cirrhosis, numbered
from core.model.language.text import folded
from core.model.recipe.notes import CODE_LABEL, ENDING_LABEL, LABEL, ODD_LABEL
from core.model.recipe.spellings import look_alike, one_slip_apart
from core.model.states import Kind, LivingKind, Model, names_only_death, names_transplant

_RARE = 0.02  # of all rows
_FEWEST_ROWS = 20  # in which a label can be called rare
_NEVER_LEFT = 6  # visits: were each as likely to start a pair as to end one, all would end one in 1 file of 64
_FEWEST_IN_SCALE = 3  # stages that are written alike
_HIGHEST_STAGE = 6  # of the usual scales: Ishak's

_MISSPELT, _SYNONYM, _SUBSTAGE = "misspelt_label", "synonym_label", "substage_label"
_MAY_BE_THE_SAME = {
    _MISSPELT: "is spelt almost like {0}. Say whether it is {0}, or a state of its own.",
    _SYNONYM: "seems to be another word for {0}. Say whether they are one state, or two.",
    _SUBSTAGE: "seems to be a part of {0}. Say whether it counts as {0}, or on its own.",
}


def label_doubts(model: Model, usage: LabelUsage, named: Collection[str], *, plain: bool = False) -> list[Finding]:
    """At most one for each label, which is the name in its place. `named` are those that the user has vouched for."""
    doubts: dict[str, Finding] = {}
    stages = [name for name in model.of_kind(Kind.STAGE) if name in usage.rows]
    for test in (_misspelt, _synonyms, _substages, _codes, partial(_only_ending, plain=plain), _odd):
        for doubt in test(model, [stage for stage in stages if stage not in doubts], usage):
            label = doubt.place.name
            if label not in named and label in usage.rows:
                doubts.setdefault(label, doubt)
    return list(doubts.values())


def _misspelt(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[Finding]:
    by_rows, told = sorted(model.names, key=lambda name: -usage.rows[name]), named_order(stages)
    for at, label in enumerate(by_rows):
        for other in by_rows:
            # F3 and F4, or MASL and MASH, are a letter apart and both meant.
            distinct = label in told and other in told and not _same_number(label, other)
            if other != label and look_alike(label, other):
                if (label in told, -at) < (other in told, -by_rows.index(other)):
                    yield _same_doubt(_MISSPELT, label, other, (other, label), model, usage)
            elif other in by_rows[:at] and not distinct and one_slip_apart(label, other):
                rare = 4 * usage.rows[label] <= usage.rows[other]
                if rare or len(label) > 5:
                    yield _same_doubt(_MISSPELT, label, other, (other, label), model, usage, asks=rare)


def _same_number(label: str, other: str) -> bool:
    """As “Ishk 2” and “Ishak 2” have. A short word before it, as in S2 and F2, names another scale."""
    one, two = numbered(label), numbered(other)
    return bool(one and two and one[1:] == two[1:] and max(len(one[0]), len(two[0])) > 3)


def _synonyms(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[Finding]:
    deaths = sorted(filter(names_only_death, model.of_kind(Kind.DEATH)), key=lambda name: name in usage.rows)
    for label in deaths[1:]:
        yield _same_doubt(_SYNONYM, label, deaths[0], tuple(deaths), model, usage)
    for last in (stage for stage in stages if numbered(stage) == ("f", 4, "")):
        for label in (stage for stage in stages if names_cirrhosis(stage)):
            yield _same_doubt(_SYNONYM, label, last, (last, label), model, usage)
    arabic = {split[1]: stage for stage in stages if (split := numbered(stage)) and not split[2]}
    for label in stages if len(arabic) > 1 else ():
        if (roman := re.fullmatch(r"(?:\w+ |f)?(i{1,3}|iv|vi?)", folded(label))) and (
            same := arabic.get(ROMAN.index(roman[1]))
        ):
            yield _same_doubt(_SYNONYM, label, same, (same, label), model, usage)


def _substages(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[Finding]:
    parts = {stage: split for stage in stages if (split := numbered(stage))}
    plain = [stage for stage, (_, _, suffix) in parts.items() if not suffix]
    for label, (prefix, number, suffix) in parts.items():
        family = [stage for stage in plain if parts[stage][0] == prefix]
        lettered = len(suffix) == 1 and suffix.isalpha()
        if suffix and len(family) > 1 and (lettered or _is_rare(label, usage)):
            whole = re.sub(r"\d+", str(number), family[0])
            members = (stage for stage in parts if parts[stage][1] == number and (stage == whole or parts[stage][2]))
            yield _same_doubt(_SUBSTAGE, label, whole, tuple(members), model, usage)


def _codes(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[Finding]:
    """A number far from the other stages' numbers, or a bare one among words."""
    numbers = _numbers_on_one_scale(stages)
    scale = _unbroken_scale(numbers.values())
    for label, number in numbers.items():
        among_words = len(numbers) == 1 < len(stages) and label.isdecimal() and number > _HIGHEST_STAGE
        if among_words or (number not in scale and (number != -1 or _is_rare(label, usage))):
            what = "looks like a code rather than a stage. Say whether it means “not known”, a death, or a stage."
            options = [_missing_option(label), _death_option(model, label)]
            yield _doubt(CODE_LABEL, label, what, options, usage.rows.total() >= _FEWEST_ROWS, model, usage)


def _numbers_on_one_scale(stages: list[str]) -> dict[str, int]:
    """The number of each stage that has a plain one. There are none if they are written on several scales."""
    numbers, prefixes = {}, set()
    for stage in stages:
        # The number in a band such as “≥75” is a cut.
        if (split := numbered(stage)) and not split[2] and not re.search("[<>≤≥]", stage):
            prefix, number, _ = split
            numbers[stage] = -number if prefix == "-" else number
            prefixes.add(prefix)
    return numbers if len(prefixes - {"", "-"}) < 2 else {}


def _unbroken_scale(numbers: Iterable[int]) -> list[int]:
    """The scale goes on for as long as no step is much longer than those before it."""
    scale = sorted({number for number in numbers if number >= 0})
    for length in range(1, len(scale)):
        steps = sorted(high - low for low, high in pairwise(scale[:length]))
        usual = steps[len(steps) // 2] if steps else max(3, scale[0])
        if scale[length] > _HIGHEST_STAGE and scale[length] - scale[length - 1] > 3 * usual:
            return scale[:length]
    return scale


def _only_ending(model: Model, stages: list[str], usage: LabelUsage, plain: bool) -> Iterator[Finding]:
    """The last step of a scale such as 1 to 4 may be a death. For the `plain` model that is only a warning."""
    for label in model.of_kind(Kind.END):
        if not names_transplant(label):
            yield _ending_doubt(label, True, stages, model, usage)
    told, starting = named_order(stages), usage.starting
    for label in (stage for stage in stages if stage not in starting and usage.moves.total() >= _FEWEST_ROWS):
        often = usage.arrivals(label) >= _NEVER_LEFT
        if label not in told and not _names_a_stage(label):
            sure = often or (len(told) > 1 and _is_rare(label, usage))
            yield _ending_doubt(label, sure and len(starting.intersection(stages)) > 1, stages, model, usage)
        elif often and usage.by_patient and not _names_a_stage(label) and label == stages[-1]:
            yield _ending_doubt(label, not plain, stages, model, usage)


def _odd(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[Finding]:
    told = named_order(stages)
    for label in stages:
        if len(told) > 1 and label not in told and not _names_a_stage(label) and _is_rare(label, usage):
            yield _odd_doubt(label, True, told, model, usage)
    # Beside F0, F1 and F2, or 1, 2 and 3, what is written otherwise is doubtful however common: Fx, 2.5, a date.
    shapes = {stage: re.sub(r"\d+", "#", folded(stage)) for stage in stages}
    usual, times = next(iter(Counter(shapes.values()).most_common(1)), ("", 0))
    if times >= _FEWEST_IN_SCALE and usual.count("#") == 1:
        alike = [stage for stage in stages if shapes[stage] == usual]
        for label in stages:
            if label not in alike and not _is_known_form(label, model):
                yield _odd_doubt(label, False, alike, model, usage)


def _is_known_form(label: str, model: Model) -> bool:
    """Whether it spans stages, as ≥F3 and F0-1 do, or names a stage or a complication in words."""
    spans = re.fullmatch(r"[<>≤≥=]+\D*\d+|\D*\d\W+\D*\d?", label) and not re.search(r"\d[.,]\d", label)
    return bool(spans) or _names_a_stage(label) or model.living_kind(label) is not LivingKind.STAGE


def _names_a_stage(label: str) -> bool:
    return liver_rank(label) is not None or degree(label) is not None


def _is_rare(label: str, usage: LabelUsage) -> bool:
    total = usage.rows.total()
    return total >= _FEWEST_ROWS and usage.rows[label] <= max(_RARE * total, 1)


def _same_doubt(
    kind: str, label: str, meant: str, members: Iterable[str], model: Model, usage: LabelUsage, asks: bool = True
) -> Finding:
    """A doubt whether the label is the state `meant`, which `members` would then make up."""
    merge = command_option("--merge", f"{meant}={'+'.join(members)}")
    doubt = _doubt(kind, label, _MAY_BE_THE_SAME[kind].format(quoted(meant)), [merge], asks, model, usage)
    return replace(doubt, place=replace(doubt.place, arrow=(label, meant)))


def _ending_doubt(label: str, asks: bool, stages: list[str], model: Model, usage: LabelUsage) -> Finding:
    what = (
        "only ever ends a history. Say whether it is a death, another final outcome, a stage, or means "
        "“still alive, stage not known”."
    )
    living = "+".join(
        stage for stage in stages if stage != label and (stage in usage.starting or _names_a_stage(stage))
    )
    alive = command_option("--unknown", f"{label}={living}") if usage.by_patient else _missing_option(label)
    options = [_death_option(model, label), alive, command_option("--answer", f"kind:{label}=end")]
    return _doubt(ENDING_LABEL, label, what, options, asks, model, usage)


def _odd_doubt(label: str, asks: bool, others: list[str], model: Model, usage: LabelUsage) -> Finding:
    what = (
        f"is not written like the other stages ({quotes(others)}). Say whether it is one of them, "
        "means “not known”, or is a state of its own."
    )
    options = [command_option("--merge", f"STAGE=STAGE+{label}"), _missing_option(label)]
    return _doubt(ODD_LABEL, label, what, options, asks, model, usage)


def _missing_option(label: str) -> str:
    return command_option("--missing", f"state={label}")


def _death_option(model: Model, label: str) -> str:
    return command_option("--deaths", ",".join(dict.fromkeys((*model.of_kind(Kind.DEATH), label))))


def _doubt(
    kind: str, label: str, what: str, options: list[str], asks: bool, model: Model, usage: LabelUsage
) -> Finding:
    """`what` follows the label in the message. `options` are the answers other than leaving it as it is."""
    seen = counted(usage.rows[label], "row") if usage.by_patient else counted(usage.rows[label], "person", "people")
    first = f", first in row {usage.first_rows[label]}" if label in usage.first_rows else ""
    as_it_is = command_option("--answer", f"kind:{label}={model.kind(label)}")
    return Finding(
        kind,
        f"{quoted(label)} ({seen}{first}) {what}",
        Severity.ERROR if asks else Severity.WARNING,
        Place(LABEL, name=label),
        " or ".join(dict.fromkeys((*options, as_it_is))),
    )
