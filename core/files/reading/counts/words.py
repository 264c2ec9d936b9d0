"""The words that count tables use for gaps, totals and moves, in the main European languages. All are folded."""

import re
import unicodedata
from typing import NamedTuple

from core.files.reading.contract import UNCALCULATED
from core.files.reading.remembering import remembered
from core.files.reading.spelling import bare_label, is_missing, phrase, words
from core.files.reading.units import UNITS, unit_in
from core.model.language.numbers import Unit
from core.model.language.text import folded, word_forms
from core.model.states import Kind, guess_kind

GAP_WORDS = word_forms(
    "interval intervals gap gaps δt dt deltat delta δ t time duration elapsed lag period apart between intervalle "
    "intervall intervalo intervallo délai durée écart temps abstand zeit zeitraum zeitabstand dauer tiempo duración "
    "período tempo durata tijd duur periode tid odstęp czas süre интервал время 间隔 間隔"
)
_TOTAL_WORDS = word_forms(
    "total totals subtotal sum totaux totale totali totales totaal totalt somme summe gesamt insgesamt "
    "gesamtergebnis suma somma soma razem ogółem итого всего σ ∑ 合计 合計 总计"
)
_ALL_WORDS = word_forms(
    "all any whole entire everyone overall pooled combined both tous toutes ensemble alle todos todas tutti все"
)
_AFTER_ALL = (
    GAP_WORDS | frozenset(UNITS) | word_forms("patients people states stages groups tables cohort population sample")
)
DASHES = ("-", "–", "—")
_UNKNOWN = re.compile(
    r"\((blank|leer|vide|en blanco|vuoto)\)|not (re-?)?(biopsied|staged|evaluable)|no (repeat )?biopsy"
)
_CHANGE = re.compile(
    r"(fibrosis )?(progress(ed|ors?)|regress(ed|ors?)|improved|worsened|unchanged|no change|same|stayed)( fibrosis)?"
)
# Beside a number of years, these show that it is not the time between visits.
_NOT_A_GAP = word_forms(
    "age aged ages old older younger over under alter edad età idade leeftijd experience last past history"
)
_SPELLED = dict(zip(("one", "two", "three", "four", "five", "six", "seven", "eight", "nine"), "123456789", strict=True))
_SPELLED |= {"ten": "10", "twelve": "12", "eighteen": "18"}
_TENS = {"twenty": 20, "thirty": 30, "forty": 40, "fifty": 50, "sixty": 60, "seventy": 70, "eighty": 80, "ninety": 90}
_COMPOUND = re.compile(rf"\b({'|'.join(_TENS)})(?:[ -]({'|'.join(list(_SPELLED)[:9])}))?\b")

_NUMBER = r"(?:\d+(?:[.,]\d+)*|[.,]\d+)"
_CELL_GAP = re.compile(r"(?:[^\W\d]+ ?[=:] ?)?([-+−]?[\d.,][\d.,' ]*(?:e[-+]?\d+)?)(?:[ -]?([^\W\d]+)\.?)?")
_TITLE_NUMBER = re.compile(rf"(?<![\w.,])([-−]?{_NUMBER})(?:[ -]?\(?([^\W\d]+))?")
_RANGE = re.compile(r"\d ?(?:[-–/⁄]|to|à|bis) ?\d+(?:[.,]\d+)?[ -]?[^\W\d]|[<>≤≥±]|\+/?-|\bhalf\b")
_MOVES = (
    r"[a-z]?[(\[]([^,;]+)[,;]([^,;]+)[)\]]",
    r"\(?(.+?)(?:-{0,2}>|=>|[→⟶➔⇒])(.+?)\)?",
    r"(?:from )?(.+?)[ _]to[ _](.+)",
    r"n_?(\d)_?(\d)",
    r"x\.?(\d+)\.+(\d+)\.?",  # as R rewrites headings
    r"([^_]+)_([^_]+)",
    r"([^\W_]+) ?[-–_:,] ?([^\W_]+)",
)


class WrittenGap(NamedTuple):
    """The time between visits as it was written. With no unit of its own, it is in the file's unit."""

    number: str
    unit: Unit | None = None


@remembered
def is_total(text: str) -> bool:
    parts = words(text)
    if _TOTAL_WORDS.intersection(parts):
        return guess_kind(text) is not Kind.DEATH  # “Total deaths” is where some of a row's people went
    return bool(parts) and parts[0] in _ALL_WORDS and _AFTER_ALL.issuperset(parts[1:])


@remembered
def is_unknown(label: str) -> bool:
    return is_missing(label) or _UNKNOWN.fullmatch(label.casefold()) is not None


def is_change(label: str) -> bool:
    """Whether a label such as “Progressed” compares two states, and so is not one."""
    return _CHANGE.fullmatch(phrase(bare_label(label))) is not None


def is_numeric(text: str) -> bool:
    """Whether a cell looks meant as a number, right or wrong."""
    if text == UNCALCULATED:
        return True
    return re.fullmatch(r"[-+−(<]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?\)?\s*(%|\([\d.,% ]+\))?", text[:60]) is not None


@remembered
def cell_gap(text: str) -> WrittenGap:
    """The gap in a cell such as `12`, `18 months` or `Δt = 2`. Other text is kept whole, to be refused as a number."""
    match = _CELL_GAP.fullmatch(folded(text[:100]))
    if match and (match[2] is None or match[2] in UNITS):
        return WrittenGap(match[1].strip(), UNITS.get(match[2] or ""))
    return WrittenGap(text)


def title_gaps(title: str) -> list[WrittenGap]:
    """The gaps that a title might state. Only a single one can be trusted; a range or a fraction gives two."""
    text = _COMPOUND.sub(lambda match: str(_TENS[match[1]] + int(_SPELLED.get(match[2], 0))), folded(title[:300]))
    text = " ".join(_SPELLED.get(word, word) for word in re.split(r" |(?<=[a-z])-(?=[a-z])", text))
    text = re.sub(r"\bbaseline (?:to|vs\.?|and) (year|month|day) (\d+)\b", r"\2 \1", text)
    text = text.replace("∆", "δ")
    gaps = []
    for match in _TITLE_NUMBER.finditer(text):
        before, after = words(text[: match.start()]), words(text[match.end() :])
        if match[2] in UNITS:
            if not _NOT_A_GAP.intersection(before[-2:] + after[:2]):
                gaps.append(WrittenGap(match[1], UNITS[match[2]]))
        elif _introduces_gap(before):
            gaps.append(WrittenGap(match[1], unit_in(" ".join(before[-3:] + after[:1]))))
    if gaps and _RANGE.search(text.replace("->", "")):
        gaps.append(WrittenGap(""))
    return list(dict.fromkeys(gaps))


def _introduces_gap(before: tuple[str, ...]) -> bool:
    """After “Δt =”, “gap (months):” or “week”. “Year 2” and “period 2” may be places in a series, so they are not."""
    if before[-1:] == ("week",):
        return True
    for word in reversed(before):
        if word in GAP_WORDS:
            return word not in ("period", "periode", "periodo")
        if word not in UNITS and word not in ("in", "of", "en", "visits", "biopsies"):
            break
    return False


def without_gap(title: str) -> str:
    """What else a title says: “Women” from “Table 2: Women, 3 years apart”."""
    title = re.sub(r"(?i)^tab(le|leau|elle|la)? ?\d+", "", title[:300])
    title = _TITLE_NUMBER.sub(lambda match: "" if folded(match[2] or "") in UNITS else match[0], title)
    title = re.sub(rf"(?i)\b(?:δt|dt|gap|interval) ?[=:]? ?{_NUMBER}?", "", title)
    kept = [part for part in title.split() if not (GAP_WORDS | {"visits"}).issuperset(words(part) or ["?"])]
    return " ".join(kept).strip(" ,;:.-–=()")


@remembered
def parse_move(text: str) -> tuple[str, str] | None:
    """The two states in a heading such as `(1,2)`, `F0->F1` or `NASH to Death`."""
    plain = unicodedata.normalize("NFKC", text[:200])
    for pattern in _MOVES:
        if (match := re.fullmatch(pattern, plain, re.IGNORECASE)) and match[1].strip() and match[2].strip():
            return match[1].strip(), match[2].strip()
    return None
