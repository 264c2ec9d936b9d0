"""Telling when two values are one, spelt differently."""

import re
from collections.abc import Mapping, Sequence

from core.model.language.sexes import sexes_by_words
from core.model.language.text import folded
from core.model.language.yes_no import NO_WORDS, YES_WORDS

# Letters that are typed or scanned for digits, and Cyrillic and Greek letters that look like Latin ones.
_LOOK_ALIKE = str.maketrans("oоοlаесрхαε", "0001aecpxae")
_SHORTEST_WORD = 3  # shorter labels, such as A and B, are always one letter apart


def look_alike(first: str, second: str) -> bool:
    return folded(first).translate(_LOOK_ALIKE) == folded(second).translate(_LOOK_ALIKE)


def one_slip_apart(first: str, second: str) -> bool:
    """Whether one letter is added, dropped, changed or swapped with the next. A digit or a sign is no slip."""
    short, long = sorted((folded(first), folded(second)), key=len)
    if len(short) < _SHORTEST_WORD or len(long) - len(short) > 1 or short == long:
        return False
    if re.sub(r"[^\d<>=≤≥+]", "", short) != re.sub(r"[^\d<>=≤≥+]", "", long):
        return False
    # "Site A" and "Site B", or "Stage II" and "Stage III", differ in a word that numbers them.
    if all(re.fullmatch(r"\w?|[ivx]+", word) for word in set(short.split()) ^ set(long.split())):
        return False
    at = next((at for at, (one, other) in enumerate(zip(short, long, strict=False)) if one != other), len(short))
    if len(short) < len(long):
        return short[at:] == long[at + 1 :]
    swapped = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    return swapped or short[at + 1 :] == long[at + 1 :]


def id_key(text: str) -> str:
    """What two spellings of one ID share."""
    return text.lower().replace(" ", "").lstrip("0") or text


def alike_ids(ids: Sequence[str]) -> tuple[str, str] | None:
    """The first two of these distinct IDs that differ only in case, spaces or leading zeros."""
    together = "\n" + "\n".join(ids)
    if " " not in together and "\n0" not in together and together in (together.lower(), together.upper()):
        return None
    first_spelling: dict[str, str] = {}
    for text in ids:
        if (other := first_spelling.setdefault(id_key(text), text)) != text:
            return other, text
    return None


def same_levels(counts: Mapping[str, int]) -> dict[str, str]:
    """Values of a category that are one level, such as M and Male, or Y, yes and 1, with their commonest spelling."""
    levels: dict[object, list[str]] = {}
    for value, meaning in _meanings(list(counts)).items():
        levels.setdefault(meaning, []).append(value)
    same: dict[str, str] = {}
    for values in levels.values():
        name = max(values, key=lambda value: (not value.isdecimal(), counts[value], len(value)))
        same |= {value: name for value in values if value != name}
    return same


def _meanings(values: list[str]) -> Mapping[str, object]:
    """For each value, something that it shares with the other spellings of its level."""
    sexes = sexes_by_words("", values)
    if len(sexes) == len(values):
        return sexes
    # Beside a 2, or any other number, 1 need not mean yes.
    binary = not any(value.isdecimal() and value not in ("0", "1") for value in values)
    meanings: dict[str, object] = {}
    for value, word in _written_out(values).items():
        if folded(word) in YES_WORDS or (binary and word == "1"):
            meanings[value] = True
        elif folded(word) in NO_WORDS or (binary and word == "0"):
            meanings[value] = False
        else:
            meanings[value] = word
    return meanings


def _written_out(values: list[str]) -> dict[str, str]:
    """Each value, or for a single letter the one other value that starts with it."""
    words = [value for value in values if len(value) > 1]
    candidates = {}
    for letter in (value for value in values if len(value) == 1 and value.isalpha()):
        candidates[letter] = [word for word in words if folded(word).startswith(folded(letter))]
    written = {value: value for value in values}
    # Beside B and C, which are short for nothing, A is a group of its own and not "Absent".
    if sum(not found for found in candidates.values()) < 2:
        written |= {letter: found[0] for letter, found in candidates.items() if len(found) == 1}
    return written
