"""Yes and no, as registers write them. Every part of the program that reads a flag uses these words."""

import re
from collections.abc import Iterable

from core.model.language.text import folded, word_forms

YES_WORDS = word_forms("yes y true oui vrai ja wahr si sim tak ano igen evet kyllä da да так 是 有 あり 예 نعم")
NO_WORDS = word_forms(
    "no n false non faux nein falsch nee nej nei não nie ne nem hayır ei nu нет ні 否 無 无 なし 아니오 لا"
)
# In a column that is known to be a flag, these answer too. Elsewhere X and 1 may be the names of groups.
_YES_MARKS = word_forms("1 x j ✓ ✔ ☑ √")
_NO_MARKS = word_forms("0")


def _bare(text: str) -> str:
    """Without a final full stop, or the decimals that a spreadsheet adds to 0 and 1."""
    return re.sub(r"[.,]0*$", "", folded(text))


def says_yes(text: str) -> bool:
    """Whether a cell in a column of flags says yes, in a word, a tick or the digit 1."""
    return (word := _bare(text)) in YES_WORDS or word in _YES_MARKS


def says_no(text: str) -> bool:
    """Whether a cell in a column of flags says no. An empty cell says nothing."""
    return (word := _bare(text)) in NO_WORDS or word in _NO_MARKS


def all_yes_or_no(texts: Iterable[str]) -> bool:
    """Whether each of these cells says either yes or no."""
    return all(says_yes(text) or says_no(text) for text in texts)
