"""How every reader splits a heading into words, and tells two spellings of one label."""

import re
import unicodedata

from core.files.reading.remembering import remembered
from core.model.language.text import folded

_WORD = re.compile(r"[^\W\d_]+|\d+|∑")
_MISSING_WORDS = (
    "na|n/a|n.a.|n.a|#n/a|#na|<na>|nan|nat|null|\\n|nd|n/d|n.d.|nk|unk|unknown|not known|missing|not done|not available"
    "|not applicable|not recorded|not assessed|inadequate|insufficient|inconnu|unbekannt|k.a.|#nv|desconocido|#null!"
    "|.|..|-|--|---|–|—|?|??"
)
MISSING = frozenset(_MISSING_WORDS.split("|"))
DITTO = frozenset(('"', '""', "''", "”", "“", "„", "〃", '-"-', "ditto", "idem", "do.", "dito", "同上"))
_LABEL_NOTE = re.compile(r"(?i)(?<=\S)(?:[\s,]*[(\[]\s*n\s*=\s*[\d., ]+[)\]]|[\s,]+n\s*=\s*\d+|\s*[*†‡§]+)$")
_WHOLE_NUMBER = re.compile(r"^(\d+)[.,]0+$")
_STAGE_PREFIX = re.compile(r"(?<![^\W\d])(?:(?:fibrosis)?(?:stage|state)f?|f)(?=\d)|^x(?=\d)")  # R writes 1 as X1


@remembered
def words(text: str) -> tuple[str, ...]:
    """The folded words and numbers of a heading such as “BiopsyDate2” or “pt.id”."""
    return tuple(_WORD.findall(folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:300]).replace("∆", "Δ"))))


def phrase(text: str) -> str:
    """The words, with single spaces between them."""
    return " ".join(words(text))


def is_missing(text: str) -> bool:
    return not text or text.lower() in MISSING


def bare_label(label: str) -> str:
    """Without what journals add to it: “(n = 15)”, or the mark of a footnote."""
    label = unicodedata.normalize("NFC", label)  # a Mac may write an accent as a character of its own
    return " ".join((_LABEL_NOTE.sub("", label) if len(label) < 200 else label).split())


def label_key(text: str) -> str:
    """What two spellings of one value share: “f 2” and “F2”, or “2.0” and “2”."""
    return _WHOLE_NUMBER.sub(r"\1", re.sub("[‐-―−]", "-", folded(text)).replace(" ", "").removesuffix("."))


@remembered
def state_key(label: str) -> str:
    """As `label_key`, for a state: 1, F1, “Stage 1” and “F1 (n = 15)” are one."""
    return _WHOLE_NUMBER.sub(r"\1", _STAGE_PREFIX.sub("", label_key(bare_label(label))))
