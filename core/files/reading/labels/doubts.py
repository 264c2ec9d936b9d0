"""Labels that are read as states, but that the data do not bear out as states.

A doubt is a question (an error, on the command line) where reading the label as a state is unlikely to be right, and
a warning where it may well be.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

from core.files.reading.labels.usage import LabelUsage
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import command_option, counted, quoted, quotes
from core.model.language.stage_names import ROMAN, degree, liver_rank, named_order, names_cirrhosis, numbered
from core.model.language.text import folded
from core.model.recipe.notes import LABEL
from core.model.recipe.spellings import look_alike, one_slip_apart
from core.model.states import Kind, LivingKind, Model, names_only_death, names_transplant

_RARE = 0.02  # of all rows
_FEWEST_ROWS = 20  # in which a label can be called rare
_NEVER_LEFT = 6  # visits: were each as likely to start a pair as to end one, all would end one in 1 file of 64
_FEWEST_IN_SCALE = 3  # stages that are written alike
_HIGHEST_STAGE = 6  # of the usual scales: Ishak's


class Reason(StrEnum):
    MISSPELT = "misspelt_label"
    SYNONYM = "synonym_label"
    SUBSTAGE = "substage_label"
    CODE = "code_label"
    ONLY_ENDS = "ending_label"
    ODD = "odd_label"


@dataclass(frozen=True)
class LabelDoubt:
    label: str
    reason: Reason
    asks: bool
    meant: str = ""  # the state that it may be
    members: tuple[str, ...] = ()  # the labels that would make up that state


def label_doubts(model: Model, usage: LabelUsage, named: Collection[str]) -> list[LabelDoubt]:
    """At most one for each label. `named` are those that the user has vouched for."""
    doubts: dict[str, LabelDoubt] = {}
    stages = [name for name in model.of_kind(Kind.STAGE) if name in usage.rows]
    for test in (_misspelt, _synonyms, _substages, _codes, _only_ending, _odd):
        for doubt in test(model, [stage for stage in stages if stage not in doubts], usage):
            if doubt.label not in named and doubt.label in usage.rows:
                doubts.setdefault(doubt.label, doubt)
    return list(doubts.values())


def _misspelt(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[LabelDoubt]:
    by_rows, told = sorted(model.names, key=lambda name: -usage.rows[name]), named_order(stages)
    for at, label in enumerate(by_rows):
        for other in by_rows:
            # F3 and F4, or MASL and MASH, are a letter apart and both meant.
            distinct = label in told and other in told and not _same_number(label, other)
            if other != label and look_alike(label, other):
                if (label in told, -at) < (other in told, -by_rows.index(other)):
                    yield LabelDoubt(label, Reason.MISSPELT, True, other, (other, label))
            elif other in by_rows[:at] and not distinct and one_slip_apart(label, other):
                rare = 4 * usage.rows[label] <= usage.rows[other]
                if rare or len(label) > 5:
                    yield LabelDoubt(label, Reason.MISSPELT, rare, other, (other, label))


def _same_number(label: str, other: str) -> bool:
    """As “Ishk 2” and “Ishak 2” have. A short word before it, as in S2 and F2, names another scale."""
    one, two = numbered(label), numbered(other)
    return bool(one and two and one[1:] == two[1:] and max(len(one[0]), len(two[0])) > 3)


def _synonyms(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[LabelDoubt]:
    deaths = sorted(filter(names_only_death, model.of_kind(Kind.DEATH)), key=lambda name: name in usage.rows)
    for label in deaths[1:]:
        yield LabelDoubt(label, Reason.SYNONYM, True, deaths[0], tuple(deaths))
    for last in (stage for stage in stages if numbered(stage) == ("f", 4, "")):
        for label in (stage for stage in stages if names_cirrhosis(stage)):
            yield LabelDoubt(label, Reason.SYNONYM, True, last, (last, label))
    arabic = {split[1]: stage for stage in stages if (split := numbered(stage)) and not split[2]}
    for label in stages if len(arabic) > 1 else ():
        if (roman := re.fullmatch(r"(?:\w+ |f)?(i{1,3}|iv|vi?)", folded(label))) and (
            same := arabic.get(ROMAN.index(roman[1]))
        ):
            yield LabelDoubt(label, Reason.SYNONYM, True, same, (same, label))


def _substages(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[LabelDoubt]:
    parts = {stage: split for stage in stages if (split := numbered(stage))}
    plain = [stage for stage, (_, _, suffix) in parts.items() if not suffix]
    for label, (prefix, number, suffix) in parts.items():
        family = [stage for stage in plain if parts[stage][0] == prefix]
        lettered = len(suffix) == 1 and suffix.isalpha()
        if suffix and len(family) > 1 and (lettered or _is_rare(label, usage)):
            whole = re.sub(r"\d+", str(number), family[0])
            members = (stage for stage in parts if parts[stage][1] == number and (stage == whole or parts[stage][2]))
            yield LabelDoubt(label, Reason.SUBSTAGE, True, whole, tuple(members))


def _codes(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[LabelDoubt]:
    """A number far from the other stages' numbers, or a bare one among words."""
    parts = {stage: split for stage in stages if (split := numbered(stage)) and not split[2]}
    # The number in a band such as “≥75” is a cut.
    parts = {stage: split for stage, split in parts.items() if not re.search("[<>≤≥]", stage)}
    parts = parts if len({prefix for prefix, _, _ in parts.values()} - {"", "-"}) < 2 else {}
    numbers = {stage: -number if prefix == "-" else number for stage, (prefix, number, _) in parts.items()}
    scale = sorted({number for number in numbers.values() if number >= 0})
    # The scale goes on for as long as no step is much longer than those before it.
    for length in range(1, len(scale)):
        steps = sorted(high - low for low, high in pairwise(scale[:length]))
        usual = steps[len(steps) // 2] if steps else max(3, scale[0])
        if scale[length] > _HIGHEST_STAGE and scale[length] - scale[length - 1] > 3 * usual:
            scale = scale[:length]
            break
    for label, number in numbers.items():
        among_words = len(numbers) == 1 < len(stages) and not parts[label][0] and number > _HIGHEST_STAGE
        if among_words or (number not in scale and (number != -1 or _is_rare(label, usage))):
            yield LabelDoubt(label, Reason.CODE, usage.rows.total() >= _FEWEST_ROWS)


def _only_ending(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[LabelDoubt]:
    for label in model.of_kind(Kind.END):
        if not names_transplant(label):
            yield LabelDoubt(label, Reason.ONLY_ENDS, True)
    told, starting = named_order(stages), usage.starting
    for label in (stage for stage in stages if stage not in starting and usage.moves.total() >= _FEWEST_ROWS):
        often = usage.arrivals(label) >= _NEVER_LEFT
        if label not in told and not _names_a_stage(label):
            sure = often or (len(told) > 1 and _is_rare(label, usage))
            yield LabelDoubt(label, Reason.ONLY_ENDS, sure and len(starting.intersection(stages)) > 1)
        elif often and usage.by_patient and label.isdecimal() and label == stages[-1]:
            yield LabelDoubt(label, Reason.ONLY_ENDS, False)


def _odd(model: Model, stages: list[str], usage: LabelUsage) -> Iterator[LabelDoubt]:
    told = named_order(stages)
    for label in stages:
        if len(told) > 1 and label not in told and not _names_a_stage(label) and _is_rare(label, usage):
            yield LabelDoubt(label, Reason.ODD, True)
    # Beside F0, F1 and F2, or 1, 2 and 3, what is written otherwise is doubtful however common: Fx, 2.5, a date.
    shapes = {stage: re.sub(r"\d+", "#", folded(stage)) for stage in stages}
    usual, times = next(iter(Counter(shapes.values()).most_common(1)), ("", 0))
    if times >= _FEWEST_IN_SCALE and usual.count("#") == 1:
        for label in stages:
            spans = re.fullmatch(r"[<>≤≥=]+\D*\d+|\D*\d\W+\D*\d?", label) and not re.search(r"\d[.,]\d", label)
            known = spans or _names_a_stage(label) or model.living_kind(label) is not LivingKind.STAGE
            if shapes[label] != usual and not known:
                yield LabelDoubt(label, Reason.ODD, False)


def _names_a_stage(label: str) -> bool:
    return liver_rank(label) is not None or degree(label) is not None


def _is_rare(label: str, usage: LabelUsage) -> bool:
    total = usage.rows.total()
    return total >= _FEWEST_ROWS and usage.rows[label] <= max(_RARE * total, 1)


def doubt_finding(doubt: LabelDoubt, model: Model, usage: LabelUsage, doubted: Collection[str]) -> Finding:
    label, meant = doubt.label, quoted(doubt.meant)
    others = [stage for stage in model.of_kind(Kind.STAGE) if stage not in doubted]
    merge = command_option("--merge", f"{doubt.meant}={'+'.join(doubt.members)}")
    missing = command_option("--missing", f"state={label}")
    alive = command_option("--unknown", f"{label}={'+'.join(others)}") if usage.by_patient else missing
    death = command_option("--deaths", ",".join(dict.fromkeys((*model.of_kind(Kind.DEATH), label))))
    own = command_option("--answer", f"kind:{label}={model.kind(label)}")
    what, options = {
        Reason.MISSPELT: (f"is spelt almost like {meant}. Say whether it is {meant}, or a state of its own.", [merge]),
        Reason.SYNONYM: (f"seems to be another word for {meant}. Say whether they are one state, or two.", [merge]),
        Reason.SUBSTAGE: (f"seems to be a part of {meant}. Say whether it counts as {meant}, or on its own.", [merge]),
        Reason.CODE: (
            "looks like a code rather than a stage. Say whether it means “not known”, a death, or a stage.",
            [missing, death],
        ),
        Reason.ONLY_ENDS: (
            "only ever ends a history. Say whether it is a death, another end of follow-up, a stage, or means "
            "“still alive, stage not known”.",
            [death, alive, command_option("--answer", f"kind:{label}=end")],
        ),
        Reason.ODD: (
            f"is not written like the other stages ({quotes(others)}). Say whether it is one of them, "
            "means “not known”, or is a state of its own.",
            [command_option("--merge", f"STAGE=STAGE+{label}"), missing],
        ),
    }[doubt.reason]
    seen = counted(usage.rows[label], "row") if usage.by_patient else counted(usage.rows[label], "person", "people")
    first = f", first in row {usage.first_rows[label]}" if label in usage.first_rows else ""
    return Finding(
        doubt.reason.value,
        f"{quoted(label)} ({seen}{first}) {what}",
        Severity.ERROR if doubt.asks else Severity.WARNING,
        Place(LABEL, arrow=(label, doubt.meant) if doubt.meant else None, name=label),
        " or ".join(dict.fromkeys((*options, own))),
    )
