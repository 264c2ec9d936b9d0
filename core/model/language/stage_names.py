"""What the names of stages say about their order."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from string import ascii_lowercase
from typing import Any

from core.model.language.text import folded, natural_key

_CANCER = r"\b(hcc|chc|cancer|carcinoma)\b"
_DECOMPENSATION = r"de[cks]+ompens|scompens"
_CIRRHOSIS = r"cirrho|cirros|zirrho"
_FIBROSIS = r"fibro[stz]"
_STEATOHEPATITIS = r"\b([nm]ash|ehna)\b|e?steato.?h?epat"
_STEATOSIS = r"e?steatos|\b([nm]afld?|masld?|sld|fatty liver|fettleber)\b"
_HEALTHY = r"\b(normal|healthy|susceptible|at.risk|a risque|sain)\b"
_AT_RISK = r"\b(at.risk|high.risk|a risque)\b"
_DENIAL = r"\b(no|non|not|without|sans|sin|ohne|pre|free of|at.risk (of|for))[ -]?((significant|advanced|definite) )?"

# The first pattern that matches gives the rank, so the narrower words come first.
_RANKS = (
    (_CANCER, 12),
    (_DECOMPENSATION, 11),
    (r"\bf ?[0-4]\b", 8),
    (_CIRRHOSIS, 10),
    (r"borderline", 3),
    # "At-risk MASH" is the trials' name for steatohepatitis with significant fibrosis.
    (rf"fibrotic|(?=.*({_STEATOHEPATITIS}))(?=.*({_FIBROSIS}|{_AT_RISK}))", 6),
    (_STEATOHEPATITIS, 4),
    (_STEATOSIS, 1),
    (_FIBROSIS, 9),
)
# The rank of a name that says only what the patient does not have.
_RANKS_IF_DENIED = (
    (_STEATOSIS, 0),
    (_STEATOHEPATITIS, 2),
    (rf"{_FIBROSIS}|{_CIRRHOSIS}|{_DECOMPENSATION}|{_CANCER}", 7),
)
_DEGREES = (
    "none",
    "minimal",
    "mild low early",
    "moderate middle medium intermediate indeterminate significant",
    "severe high advanced late bridging",
)
ROMAN = ("0", "i", "ii", "iii", "iv", "v", "vi")
_NUMBERED = re.compile(r"(\D*)(\d{1,9})(\D*)")
Ranks = dict[str, Any]


def liver_rank(name: str) -> int | None:
    """A name's place in the course of fatty liver disease, from 0 (healthy) up; None if its words do not say.

    A name is ranked by the disease that it affirms, so "MASH without fibrosis" and "MASH, normal ALT" are both MASH.
    What it denies, or a word for health, counts only where it affirms nothing.
    """
    affirmed, if_denied = folded(name), []
    for pattern, rank in _RANKS_IF_DENIED:
        # The denial may be joined to its word, as in "noncirrhotic" and "nonNASH".
        unbounded = pattern.replace(r"\b(", "(")
        affirmed, denials = re.subn(rf"{_DENIAL}({unbounded})", " ", affirmed)
        if denials:
            if_denied.append(rank)
    for pattern, rank in _RANKS:
        if re.search(pattern, affirmed):
            return rank
    if re.search(_HEALTHY, affirmed):
        return 0
    return min(if_denied, default=None)


def names_cirrhosis(name: str) -> bool:
    """Whether the name says cirrhosis and no more, which makes it another word for F4."""
    return bool(re.fullmatch(rf"(compensated |liver |[nm]ash )?({_CIRRHOSIS})\w*", folded(name)))


def looks_like_stage(text: str) -> bool:
    """Whether a cell starts as the name of a stage does: F2, Stage 3, MASH, steatosis or cirrhosis."""
    return bool(re.match(rf"f ?[0-4]\b|stage|{_STEATOHEPATITIS}|{_STEATOSIS}|{_CIRRHOSIS}", folded(text)))


def degree(name: str) -> float | None:
    """The place of a word such as mild or high on its scale."""
    words = re.findall(r"\w+", folded(name))
    steps = [step for word in words for step, alike in enumerate(_DEGREES) if word in alike.split()]
    if not steps:
        return None
    step = sum(steps) / len(steps)
    return step + (0.0 if "very" not in words else 0.5 if step > 2 else -0.5)


def numbered(name: str) -> tuple[str, int, str] | None:
    """What stands before a name's one number, the number, and what follows it."""
    match = _NUMBERED.fullmatch(folded(name))
    return (match[1].strip(), int(match[2]), match[3].strip()) if match else None


def _by_liver_words(names: Sequence[str]) -> Ranks:
    return {
        name: (rank, natural_key(name) if re.search("[0-9]", folded(name)) else [], degree(name) or 0)
        for name in names
        if (rank := liver_rank(name)) is not None
    }


def _by_numbers(names: Sequence[str]) -> Ranks:
    return {name: natural_key(name) for name in names if re.search("[0-9]", folded(name))}


def _by_steps(names: Sequence[str], steps: Sequence[str]) -> Ranks:
    return {name: steps.index(word) for name in names for word in re.findall(r"\w+", folded(name)) if word in steps}


def _by_letters(names: Sequence[str]) -> Ranks:
    """Only a run from A: L, M and H are initials."""
    ranks = _by_steps(names, tuple(ascii_lowercase))
    return {name: rank for name, rank in ranks.items() if set(range(rank)) <= set(ranks.values())}


def _by_degrees(names: Sequence[str]) -> Ranks:
    return {name: step for name in names if (step := degree(name)) is not None}


_SCALES: tuple[Callable[[Sequence[str]], Ranks], ...] = (
    _by_liver_words,
    _by_numbers,
    lambda names: _by_steps(names, ROMAN),
    _by_degrees,
    _by_letters,
)


def named_order(names: Sequence[str]) -> list[str]:
    """The most stages that one scale tells apart, mildest first: the liver's words, numbers, degrees or letters."""
    best: list[str] = []
    for scale in _SCALES:
        ranks = scale(names)
        times = Counter(map(repr, ranks.values()))
        told = sorted((name for name in ranks if times[repr(ranks[name])] == 1), key=ranks.__getitem__)
        best = told if len(told) > max(len(best), 1) else best
    return best


def order_stages(names: Sequence[str]) -> list[str]:
    """Those whose names tell their order take it, and the others stay where they came."""
    ranks = _by_liver_words(names)
    if len(ranks) == len(names):
        return sorted(names, key=ranks.__getitem__)
    told = named_order(names)
    rest = iter(told)
    return [next(rest) if name in told else name for name in names]
