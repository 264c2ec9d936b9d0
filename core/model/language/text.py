"""Comparing and sorting names."""

import re
import unicodedata

_BELOW = re.compile(r"<=?|≤|\b(under|below|less than|up to)\b")
_ABOVE = re.compile(r">=?|≥|\b(over|above|more than|at least)\b")


def folded(text: str) -> str:
    """Text without case, accents or stray spaces, for recognising words."""
    if not text.isascii():
        text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join(text.casefold().replace("_", " ").split())


def word_forms(text: str) -> frozenset[str]:
    """A list of words, parted by spaces, as a set in which a folded word can be looked up."""
    return frozenset(map(folded, text.split()))


def natural_key(name: str) -> list[tuple[int, float, str]]:
    """Sorts 2 before 10, and bands such as <8, 8-12 and >12 by their place on the scale."""
    text = re.sub(r"(?<=[0-9]),(?=[0-9])", ".", folded(name))
    parts = re.split(r"([0-9]{1,15}(?:\.[0-9]{1,15})?)", text)
    side = -1 if _BELOW.search(text) else 1 if _ABOVE.search(text) else 0
    parts[0] = _ABOVE.sub("", _BELOW.sub("", parts[0])).strip() if len(parts) > 1 else parts[0]
    key = [(0, float(part), "") if position % 2 else (1, 0.0, part) for position, part in enumerate(parts)]
    return [*key[:2], (0, side, ""), *key[2:]]
