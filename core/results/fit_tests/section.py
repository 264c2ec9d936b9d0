"""The Fit tests section: observed against expected, and each test with what it means."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from core.fitting.diagnostics.bootstrap_test import BootstrapTest
from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.diagnostics.pearson import GapBand
from core.model.language.phrases import counted
from core.model.states import arrow_text
from core.results.estimation.context import ResultContext
from core.results.fit_tests.goodness import SMALLEST_P, Goodness, independence, p_value
from core.results.fit_tests.verdict import LEVEL, Verdict, chi_square, gaps_text, worst_cell
from core.results.fit_tests.visit_checks import visit_checks
from core.results.presentation.display import p_text
from core.results.presentation.sections import Item, Section, Topic
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import described, joined

if TYPE_CHECKING:
    from core.fitting.diagnostics.adjusted import AdjustedTest

_NAMES = {
    "adjusted": "Adjusted χ²: does the model fit?",
    "pearson": "Pearson's χ²: does the model fit?",
    "pearson_bootstrap": "Bootstrap test: does the model fit?",
    "same_rates": "Do the tables share one set of rates?",
    "likelihood_ratio": "Could the risk factors have no effect?",
    "independence": "Is the next state independent of the present?",
}
_NOT_VALID = "Pearson's χ² has no valid p-value with exactly dated outcomes or unknown states."
_SPARSE = "Pearson's χ² has no p-value: with such small expected counts it would be wrong."
_GROUPED = "Pearson's χ² has no p-value: with unequal visit times or staging error it would be wrong."
_WITH_PRIOR = "Pearson's χ² has no p-value: with a prior on the rates it would be wrong."
_TOO_LITTLE = "There is no p-value, because there are too few data for a test."
_ADJUSTED = "The adjusted χ² allows for small counts, unequal times between visits, staging error and dated events."
_INDEPENDENCE = (
    "The paper's test of independence asks whether the present state tells anything about the next, not whether "
    "the model fits."
)
_IMPOSSIBLE = "Transitions were observed that cannot happen at these rates."
_NO_DF = "There is no p-value, because no degrees of freedom are left."
_VOID: dict[str, Value] = {"statistic": None, "df": None, "p_value": None, "note": _IMPOSSIBLE}
_FEW_PAIRS = 100
_TEST_COLUMNS = (
    *(Column("test"), Column("interval"), Column("question", "Test"), Column("gaps", "Time between visits")),
    Column("statistic", "χ²", Style.NUMBER, "The larger it is, the stronger the evidence against the answer yes."),
    Column("df", "df", Style.NUMBER, "Degrees of freedom: about the χ² to expect if the answer is yes."),
    Column("p_value", "p", Style.P_VALUE, "A value below 0.05 is evidence that the answer is no."),
    Column("note"),
)


def _interval(band: GapBand) -> Value:
    if band.longest - band.shortest >= 1e-9:
        return f"{band.shortest:.6g} to {band.longest:.6g}"
    return round(band.longest) if band.longest.is_integer() else band.longest


def _group(context: ResultContext, band: GapBand) -> str:
    return "" if band.pattern is None else described(context.fit.design.person(band.pattern))


def _expected_table(context: ResultContext, checks: Goodness) -> Table:
    names, bands, residuals, impossible = (
        context.fit.model.names,
        checks.moves.bands,
        checks.residuals,
        checks.impossible,
    )
    titles = [(_interval(band), gaps_text(band, context.said), _group(context, band)) for band in bands]
    cells = np.argwhere(checks.possible.any(2, keepdims=True) & checks.possible.any((0, 1))).tolist()
    rows = tuple(
        dict(zip(("interval", "gaps", "group"), titles[table], strict=True))
        | {"from": names[i], "to": names[j], "observed": round(checks.observed[table, i, j])}
        | {"expected": float(checks.expected[table, i, j])}
        | ({"note": _IMPOSSIBLE} if impossible[table, i, j] else {"residual": float(residuals[table, i, j])})
        for table, i, j in cells
    )
    groups = (Column("group", "Group"),) if any(group for _, _, group in titles) else ()
    columns = (
        *(Column("interval"), Column("from", "From", Style.STATE), Column("to", "To", Style.STATE)),
        *(Column("observed", "Observed", Style.NUMBER), Column("expected", "Expected", Style.PEOPLE)),
        *(Column("residual", "Residual", Style.NUMBER), *groups, Column("gaps", "Time between visits"), Column("note")),
    )
    notes = ["The stronger the shade, the further the count is from what the model expects."]
    if checks.moves.conditional:
        notes = [f"{notes[0]} Patients with a dated outcome before their next visit are left out of both counts."]
    pivot = Pivot((*(column.key for column in groups), "gaps", "from"), "to", "observed", "expected", "residual")
    return Table("expected_counts", "Patients observed (and expected)", columns, rows, tuple(notes), pivot)


def _row(test: str, ratio: ChiSquare, note: str = "") -> dict[str, Value]:
    row: dict[str, Value] = {"test": test, "question": _NAMES[test], "statistic": ratio.statistic}
    row |= {"interval": "all", "gaps": "all"}
    if (p := p_value(ratio)) is None:
        return row | {"note": note}
    return row | {"df": ratio.df, "p_value": p, "note": note}


def _bootstrap_caution(checks: Goodness) -> str:
    few = checks.observed.sum() < _FEW_PAIRS
    return f"With under {_FEW_PAIRS} pairs of visits it rejects true models somewhat too often." if few else ""


def _adjusted_row(adjusted: "AdjustedTest") -> dict[str, Value]:
    row = _row("adjusted", ChiSquare(adjusted.statistic, 0), _TOO_LITTLE)
    if adjusted.p_value is None:
        return row
    return row | {"df": adjusted.df, "p_value": max(adjusted.p_value, SMALLEST_P), "note": ""}


def _pearson_row(context: ResultContext, checks: Goodness) -> dict[str, Value]:
    """It has a p-value only where the χ² distribution holds, and otherwise says why it has none."""
    moves, pearson = checks.moves, checks.pearson
    if checks.impossible.any():
        return _row("pearson", pearson) | _VOID
    if not moves.complete:
        return _row("pearson", ChiSquare(pearson.statistic, 0), _NOT_VALID)
    if pearson.df <= 0:
        return _row("pearson", pearson, _NO_DF)
    if checks.pearson_p is not None:
        return _row("pearson", pearson)
    reason = _WITH_PRIOR if context.fit.posterior else _SPARSE
    if not moves.by_gap or moves.process.is_hidden:
        reason = _GROUPED
    return _row("pearson", pearson, reason) | {"p_value": None}


def _bootstrap_row(checks: Goodness, test: BootstrapTest) -> dict[str, Value]:
    notes = []
    if test.failed:
        notes.append(f"{counted(test.failed, 'refit')} failed, and {test.refits:,} are counted.")
    if checks.moves.conditional:
        notes.append("It tests only the transitions between stages, and not the times of dated outcomes.")
    row = _row("pearson_bootstrap", ChiSquare(test.statistic, 0), joined(*notes, _bootstrap_caution(checks)))
    return row | {"p_value": test.p_value if test.refits else None}


def _rows_by_table(context: ResultContext, checks: Goodness) -> Iterator[dict[str, Value]]:
    """Each table's share of Pearson's χ², and then each table's test of independence."""
    places: list[dict[str, Value]] = [
        {"interval": _interval(band), "gaps": gaps_text(band, context.said), "group": _group(context, band)}
        for band in checks.moves.bands
    ]
    for table, place in enumerate(places):
        share = _row("pearson", ChiSquare(float((checks.residuals[table] ** 2).sum()), 0))
        share |= place | {"question": "Share of Pearson's χ²"}
        yield share | _VOID if checks.impossible[table].any() else share
    for table, place in enumerate(places):
        ratio = independence(checks.observed[table])
        yield _row("independence", ratio, "" if ratio.df > 0 else _NO_DF) | place


def _test_rows(context: ResultContext, checks: Goodness, test: BootstrapTest | None) -> Iterator[dict[str, Value]]:
    if checks.adjusted:
        yield _adjusted_row(checks.adjusted)
    yield _pearson_row(context, checks)
    if test:
        yield _bootstrap_row(checks, test)
    for name, ratio in (("same_rates", checks.same_rates), ("likelihood_ratio", checks.factors)):
        if ratio:
            yield _row(name, ratio, "" if ratio.df > 0 else _NO_DF)
    yield from _rows_by_table(context, checks)


def _rows_to_read(table: Table, checks: Goodness) -> Iterator[Mapping[str, Value]]:
    """A lone table's share of χ² would only repeat the whole. The adjusted test's p does not follow from its df."""
    for row in table.rows:
        is_share = row["test"] == "pearson" and row["interval"] != "all"
        if not (is_share and len(checks.moves.bands) == 1):
            yield {**row, "df": None} if row["test"] == "adjusted" else row


def _tests_table(context: ResultContext, checks: Goodness, test: BootstrapTest | None) -> Table:
    remarks = (_ADJUSTED, _INDEPENDENCE) if checks.adjusted else (_INDEPENDENCE,)
    table = Table("fit_tests", "Tests", _TEST_COLUMNS, tuple(_test_rows(context, checks, test)), remarks)
    group = [Column("group", "Group")] if any(row.get("group") for row in table.rows) else []
    if group:
        table = replace(table, rows=tuple({"group": "all"} | dict(row) for row in table.rows))
    # In the file the group comes last, so that every other column stands where it does without groups.
    for_reading = replace(
        table, columns=(*_TEST_COLUMNS[:3], *group, *_TEST_COLUMNS[3:]), rows=tuple(_rows_to_read(table, checks))
    )
    return replace(table, columns=(*_TEST_COLUMNS, *group), for_reading=for_reading)


def _paragraphs(context: ResultContext, checks: Goodness, test: BootstrapTest | None, judged: Verdict) -> Iterator[str]:
    if not judged.poor and checks.observed.any() and np.abs(checks.residuals).max() > 0.5:
        yield f"The worst fit: {worst_cell(checks, context.said)}"
    if checks.suggestion and (checks.suggestion.clear or judged.poor):
        doubt = "" if checks.suggestion.clear else ", but perhaps only by chance"
        yield f"Of the transitions that the model lacks, {arrow_text(checks.suggestion.arrow)} would help most{doubt}."
    if checks.same_rates and (p := p_value(checks.same_rates)) is not None:
        result = chi_square(checks.same_rates.statistic, checks.same_rates.df, p)
        if p < LEVEL:
            yield f"The tables disagree with each other ({result}): no single set of rates fits them all."
        else:
            yield f"The tables agree with each other ({result})."
    if test and test.refits:
        finding = "speaks against" if test.p_value <= LEVEL else "finds nothing against"
        yield joined(f"The bootstrap test {finding} the model ({p_text(test.p_value)}).", _bootstrap_caution(checks))
    if checks.pearson_p is not None and (small := int((checks.expected[checks.possible] < 5).sum())):
        yield f"{small:,} of {checks.possible.sum():,} expected counts are under 5, too few to upset the χ² test."


def fit_test_sentences(checks: Goodness | None) -> Iterator[str]:
    """For the Methods paragraph."""
    if checks and checks.pearson_p is not None:
        yield "The test of fit was Pearson's χ²."
    elif checks and checks.adjusted and checks.adjusted.p_value is not None:
        from core.fitting.diagnostics.adjusted import LEAST_DIVISOR

        yield (
            f"The test of fit was Σ (O − E)² / max(E, {LEAST_DIVISOR:g}) over moves and any dated events, referred to "
            "the weighted sum of χ² variables that allows for estimation (after Titman 2009)."
        )


def fit_section(
    context: ResultContext, checks: Goodness | None, test: BootstrapTest | None, judged: Verdict
) -> Section:
    if checks is None:
        return Section(Topic.FIT_TESTS, judged.sentence, ())
    items: list[Item] = [*_paragraphs(context, checks, test, judged)]
    items += visit_checks(context, checks.follow_up) if checks.follow_up else []
    items += [_expected_table(context, checks)] if checks.observed.any() else []
    return Section(Topic.FIT_TESTS, judged.sentence, (*items, _tests_table(context, checks, test)))
