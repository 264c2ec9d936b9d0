"""Telling when two values are one, spelt differently."""

import re
from collections.abc import Mapping, Sequence

from core.model.language.text import folded

# Letters that are typed or scanned for digits, and Cyrillic and Greek letters that look like Latin ones.
_LOOK_ALIKE = str.maketrans("oоοlаесрхαε", "0001aecpxae")
_YES = "yes y true oui ja si sim tak ano igen evet kylla da да так 是 有 あり 예 نعم"
_NO = "no n false non nein nee nej nei nao nie ne nem hayır ei nu нет ні 否 無 无 なし 아니오 لا"
YES, NO = (frozenset(map(folded, words.split())) for words in (_YES, _NO))
_SEXES = {
    word: words[0] for words in (("male", "m", "man", "men"), ("female", "f", "woman", "women")) for word in words
}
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


def alike_ids(ids: Sequence[str]) -> tuple[str, str] | None:
    """The first two of these distinct IDs that differ only in case, spaces or leading zeros."""
    together = "\n" + "\n".join(ids)
    if " " not in together and "\n0" not in together and together in (together.lower(), together.upper()):
        return None
    first_spelling: dict[str, str] = {}
    for text in ids:
        if (other := first_spelling.setdefault(text.lower().replace(" ", "").lstrip("0") or text, text)) != text:
            return other, text
    return None


def same_levels(counts: Mapping[str, int]) -> dict[str, str]:
    """Values of a category that are one level, such as M and Male, or Y, yes and 1, with their commonest spelling."""
    letters = [value for value in counts if len(value) == 1 and value.isalpha()]
    whole = {
        letter: [word for word in counts if len(word) > 1 and folded(word).startswith(folded(letter))]
        for letter in letters
    }
    # Beside B and C, which are short for nothing, A is a group of its own and not "Absent".
    initials = sum(not words for words in whole.values()) < 2
    meaning = {value: whole[value][0] if initials and len(whole.get(value, ())) == 1 else value for value in counts}
    if {folded(value) for value in counts} <= _SEXES.keys():
        meaning = {value: _SEXES[folded(value)] for value in counts}
    # Beside a 2, or any other number, 1 need not mean yes.
    binary = not any(value.isdecimal() and value not in ("0", "1") for value in counts)
    levels: dict[object, list[str]] = {}
    for value, word in meaning.items():
        yes, no = (folded(word) in known or (binary and word == digit) for known, digit in ((YES, "1"), (NO, "0")))
        levels.setdefault(yes if yes or no else word, []).append(value)
    same: dict[str, str] = {}
    for values in levels.values():
        name = max(values, key=lambda value: (not value.isdecimal(), counts[value], len(value)))
        same |= {value: name for value in values if value != name}
    return same
