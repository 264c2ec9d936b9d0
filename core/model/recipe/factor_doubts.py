"""Signs that a risk factor's values do not mean what they seem to. Each is a warning: the reading may be right."""

import re
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from core.model.basics import MAX_FACTORS, Floats
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import command_option, counted, quoted, quotes
from core.model.recipe.columns import CodedColumn
from core.model.recipe.factors import is_category
from core.model.recipe.labels import numbers_in
from core.model.recipe.spellings import one_slip_apart

MISSING_CODE = re.compile(r"-?(9+(\.9+)?|9+[78]|8{2,}|7{2,})(\.0+)?|-[1-9](\.0+)?")
_MOST_CODES = 8  # distinct whole numbers that may stand for groups
_FEWEST_MEASUREMENTS = 15  # distinct values from which a spread can be judged
_IQR_OF_NORMAL = 1.349  # standard deviations


def factor_doubts(column: CodedColumn) -> list[Finding]:
    counts = column.counts()
    numbers = numbers_in(list(counts))
    if is_category(numbers, column.coding):
        return list(_doubts_about_levels(column, counts, numbers)) if len(counts) <= MAX_FACTORS + 1 else []
    codes = suspected_codes(column)
    doubts = [_missing_code(column, code, counts[code]) for code in codes]
    others = {text: n for (text, n), known in zip(counts.items(), ~np.isnan(numbers), strict=True) if known}
    others = {text: rows for text, rows in others.items() if text not in codes}
    texts = list(others)
    values, rows = numbers_in(texts), np.array(list(others.values()))
    if doubt := _coded_groups(column, values, rows) or _two_units(column, values) or _outliers(column, texts, values):
        doubts.append(doubt)
    return doubts


def suspected_codes(column: CodedColumn) -> list[str]:
    """Values such as 9, 999 and −99 that stand well apart from the others."""
    counts = column.counts()
    texts, rows = list(counts), np.array(list(counts.values()))
    values = numbers_in(texts)
    like_code = np.array([bool(MISSING_CODE.fullmatch(text)) for text in texts], dtype=bool)
    rest = values[~like_code & ~np.isnan(values)]
    if len(rest) < 2:
        return []
    low, high = rest.min(), rest.max()
    # With few values, the next one may fairly lie further out.
    margin = max((high - low) * max(0.5, 3 / len(rest)), 1.0)
    only_negative = (values < 0) & (low >= 0) & (len(rest) >= _FEWEST_MEASUREMENTS or low > 0) & (high - low > 1)
    # An age of 99 is possible, but not in many more rows than any usual age.
    heaped = (len(rest) >= _FEWEST_MEASUREMENTS) & (values > high + margin / 5) & (rows > 3 * np.median(rows) + 2)
    apart = like_code & (heaped | (values > high + margin) | (values < low - margin) | only_negative)
    return [texts[at] for at in np.flatnonzero(apart)]


def _doubt(kind: str, column: CodedColumn, message: str, command_line: str = "") -> Finding:
    return Finding(kind, message, Severity.WARNING, Place("effect", name=column.name), command_line)


def _missing_code(column: CodedColumn, code: str, rows: int) -> Finding:
    message = (
        f"{column.name} is {quoted(code)} in {counted(rows, 'row')}{column.where(code)}, far from its other "
        "values. It is used as a number, which distorts the effect. If it is a code for “not known”, mark it "
        "as missing."
    )
    return _doubt("missing_code", column, message, command_option("--missing", f"{column.name}={code}"))


def _coded_groups(column: CodedColumn, values: Floats, rows: Floats) -> Finding | None:
    few = 2 < len(values) <= _MOST_CODES and (values == np.round(values)).all()
    if column.coding.category is not None or not few or (column.all_codes is not None and rows.sum() < 4 * len(values)):
        return None
    message = (
        f"{column.name} has only the values {', '.join(f'{value:g}' for value in np.sort(values))}, and is used as a "
        "number: each step multiplies the rates alike. If they are codes for groups, make it a category."
    )
    options = " or ".join(command_option(flag, column.name) for flag in ("--category", "--number"))
    return _doubt("coded_groups", column, message, options)


def _spread(values: Floats) -> float:
    return float(np.subtract(*np.quantile(values, [0.75, 0.25]))) / _IQR_OF_NORMAL


def _two_units(column: CodedColumn, values: Floats) -> Finding | None:
    """A change of unit multiplies, so on the log scale it leaves two clusters with an empty stretch between."""
    logs = np.log(np.unique(values[values > 0]))
    if len(logs) < _FEWEST_MEASUREMENTS:
        return None
    least = max(3, len(logs) // 25)
    split = least + int(np.argmax(np.diff(logs)[least - 1 : len(logs) - least]))
    lower, upper = logs[:split], logs[split:]
    low, high = np.exp([np.median(lower), np.median(upper)])
    if high < 2.5 * low or upper[0] - lower[-1] < max(np.log(1.5), 2.5 * max(_spread(lower), _spread(upper))):
        return None
    # Values that run down to zero, as durations do, thin out on the log scale with no real gap.
    if np.exp(upper[0]) - np.exp(lower[-1]) < 0.75 * _spread(np.exp(upper)):
        return None
    message = (
        f"The values of {column.name} fall into two clusters, around {low:.3g} and around {high:.3g}, with none "
        "between. If two units were used, convert them to one unit: until then its effect means nothing."
    )
    return _doubt("two_units", column, message)


def _outliers(column: CodedColumn, texts: list[str], values: Floats) -> Finding | None:
    """Laboratory values are skewed, so a high one must be far out on the log scale too."""
    if len(values) < _FEWEST_MEASUREMENTS or not (spread := _spread(values)):
        return None
    middle = np.median(values)
    high, low = values > middle + 6 * spread, values < middle - 4 * spread
    if len(logs := np.log(values[values > 0])) >= len(values) - 1:
        high &= np.log(np.maximum(values, 1e-300)) > np.median(logs) + 5 * _spread(logs)
    rest = values[~high & ~low]
    far = np.flatnonzero((values > rest.max() + 2 * spread) | (values < rest.min() - 1.5 * spread))
    if not len(far):
        return None
    worst = texts[far[np.argmax(np.abs(values[far] - middle))]]
    more = f", and {counted(len(far) - 1, 'more value')} like it" if len(far) > 1 else ""
    message = (
        f"{column.name} has the value {quoted(worst)}{column.where(worst)}{more}; the others lie from "
        f"{rest.min():g} to {rest.max():g}. One such value can hide an effect. Correct it, or mark it as missing."
    )
    return _doubt("outlier", column, message, command_option("--missing", f"{column.name}={worst}"))


def _doubts_about_levels(column: CodedColumn, counts: dict[str, int], numbers: Floats) -> Iterator[Finding]:
    codes = [level for level, number in zip(counts, numbers, strict=True) if not np.isnan(number)]
    if column.coding.category is None and 0 < len(codes) < len(counts):
        message = (
            f"{column.name} mixes numbers and words ({quotes(counts, 12)}), and each is taken as a group of its own. "
            "If some are the same group, merge them; if one means “not known”, mark it as missing."
        )
        settled = (command_option("--category", column.name), command_option("--missing", f"{column.name}=VALUE"))
        yield _doubt("mixed_levels", column, message, " or ".join(settled))
    for rare, common in permutations(counts, 2):
        if column.coding.category is None and 10 * counts[rare] <= counts[common] and one_slip_apart(rare, common):
            message = (
                f"In {column.name}, {quoted(rare)}{column.where(rare)} is taken as a group of its own. "
                f"If it is {quoted(common)}, merge the two."
            )
            yield _doubt("misspelt_level", column, message)
