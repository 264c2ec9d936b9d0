"""From text to a recipe: an answer to a question, a rule or a computed column, as the user typed or chose it.

Text becomes a typed value here, once. Nothing turns a typed value back into text in order to pass it on.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from core.files.reading.contract import Answers
from core.model.findings import Refusal
from core.model.import_recipe import NONE, Comparison, Computed, Formula, Meaning, Recipe, RowRule
from core.model.language.numbers import BadNumber, parse_number
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.states import Arrow, Kind

_SIGNS = {sign.value: sign for sign in Comparison} | {
    "==": Comparison.EQUAL,
    "!=": Comparison.NOT_EQUAL,
    "<>": Comparison.NOT_EQUAL,
    "<=": Comparison.AT_MOST,
    ">=": Comparison.AT_LEAST,
}
# A sign in brackets is part of the heading, as in "Reliable (IQR<30%)=yes".
_RULE = re.compile(r"((?:\([^()]*\)|[^=<>≠≤≥])+?)(==|!=|<>|<=|>=|[=<>≠≤≥])(.*)", re.DOTALL)
_ARROW_MARK = re.compile(":|->|→")


def with_answer(recipe: Recipe, key: str, text: str) -> Recipe:
    """The recipe with one question answered, and every other answer kept. `key` is the question's `Guess.key`.

    Raises a Refusal if the text cannot be an answer to that question.
    """
    if key == "factors":
        return replace(recipe, factors=_items(text, "\n"))
    if (meaning := _with_meaning(recipe.meaning, key, text)) is not None:
        return replace(recipe, meaning=meaning)
    return replace(recipe, answers={**recipe.answers, key: text})


def as_recipe(given: Recipe | Answers) -> Recipe:
    """A recipe as it is, or the recipe that holds these answers and nothing else."""
    if isinstance(given, Recipe):
        return given
    recipe = Recipe()
    for key, text in given.items():
        recipe = with_answer(recipe, key, text)
    return recipe


def _with_meaning(meaning: Meaning, key: str, text: str) -> Meaning | None:
    """None if the question is not about what the labels mean."""
    match key.split(":", 1):
        case ["kind", label]:
            return replace(meaning, kinds={**meaning.kinds, label: _parse_kind(text)})
        case ["unknown", label]:
            return replace(meaning, unknown={**meaning.unknown, label: _items(text, "+")})
        case ["merge", state]:
            return replace(meaning, merges={**meaning.merges, state: _items(text, "+")})
        case ["missing", column]:
            return replace(meaning, missing={**meaning.missing, column: _items(text, "\n")})
        case ["cut"]:
            return replace(meaning, cuts=parse_cuts(_items(text, ",")))
        case ["cut_names"]:
            return replace(meaning, band_names=tuple(text.split(",")))
        case ["order"]:
            return replace(meaning, order=_items(text, ","))
        case ["deaths"]:
            return replace(meaning, deaths=_items(text, ","))
        case ["exact"]:
            return replace(meaning, exact=_items(text, ",") or (NONE,))
        case ["transitions"]:
            return replace(meaning, arrows=written_arrows(text.split(",")))
    return None


def _items(text: str, between: str) -> tuple[str, ...]:
    """Items keep their spaces, and may be empty: only the file's labels can tell whether one holds the mark."""
    return tuple(text.split(between)) if text.strip() else ()


def _parse_kind(text: str) -> Kind:
    if folded(text) not in tuple(Kind):
        raise Refusal.of("bad_kind", f"{quoted(text)} is not a kind of state. Choose stage, death or end.")
    return Kind(folded(text))


def parse_cuts(texts: Iterable[str]) -> tuple[float, ...]:
    """The cuts on a measurement, from one text for each."""
    try:
        return tuple(map(parse_number, texts))
    except BadNumber as fault:
        raise Refusal.of("bad_cuts", f"Among the cuts, {fault}", "model") from None


def written_arrows(texts: Sequence[str]) -> tuple[Arrow, ...]:
    """The two sides of each text such as F2:F3. A text with no mark in it has an empty second side."""
    arrows = []
    for text in filter(str.strip, texts):
        source, *target = text.split(":", 1) if ":" in text else _ARROW_MARK.split(text, maxsplit=1)
        arrows.append((source, "".join(target)))
    return tuple(arrows)


def parse_rule(text: str) -> RowRule:
    """A rule for rows from text such as `IQR/Med (%)<=30` or `Test=LSM`."""
    match = _RULE.fullmatch(text.strip())
    if match is None or not match[1].strip() or not match[3].strip():
        message = (
            f"{quoted(text)} is not a rule. Write a column, one of the signs =, !=, <, <=, > and >=, and a value, "
            "such as “IQR/median<=30”."
        )
        raise Refusal.of("bad_rule", message)
    return RowRule(match[1].strip(), _SIGNS[match[2]], match[3].strip())


def parse_computed(text: str) -> Computed:
    """A computed column from text such as `FIB-4`, `change:BMI`, `first:BMI` or `bands:BMI=25,30`."""
    word, _, column = (part.strip() for part in text.partition(":"))
    if re.fullmatch(r"fib[- ]?4", folded(text)):
        return Computed(Formula.FIB_4)
    if folded(word) in (Formula.CHANGE, Formula.FIRST) and column:
        return Computed(Formula(folded(word)), column)
    column, _, cuts = column.rpartition("=")
    if folded(word) == Formula.BANDS and column.strip():
        return Computed(Formula.BANDS, column.strip(), parse_cuts(cuts.split(",")))
    message = f"{quoted(text)} cannot be computed. Write FIB-4, change:COLUMN, first:COLUMN or bands:COLUMN=25,30."
    raise Refusal.of("bad_computed", message)
