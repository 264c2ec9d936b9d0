"""Every result that is printed in the paper, beside ours by both methods, with the reason for each difference."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from core.model.editing.examples import paper_as_published, paper_example
from core.model.states import arrow_text
from core.model.study import Study
from core.results.analysis import Analysis
from core.results.paper import printed
from core.results.presentation.tables import Column, Style, Table, Value

INTRODUCTION = (
    "The paper's method does not reach the best fit. Its Newton step is negligible, so it returns its start values: "
    "the proportions seen in each table, not divided by the time between visits. This program follows that method, "
    "and also finds the maximum of the paper's own likelihood. That is why all the results by maximum likelihood "
    "differ from the printed ones."
)

_AGREES = "Yes."
_ROUNDED = "Nearly. The paper rounds the probabilities first."
_SINGULAR = "No. The paper inverts a singular matrix, which gives arbitrary values."
_SOJOURN_VARIANCE = "No. The paper uses that covariance, and counts rates that do not leave the state."
_LIMIT_VARIANCE = "No. The paper puts the variance on the living states, whose final share is exactly 0."
_PARTIAL_MEAN = "Yes. This is the mean time multiplied by the probability of that death."
_CONDITIONAL = "Not printed. This is the mean time in those who die of that cause."
_DEGREES = "No. There are 18 free cells and 5 rates, and so large a χ² means a poor fit."
_NOISE = 1e-9  # a smaller value is 0, but for rounding


@dataclass(frozen=True)
class _Result:
    name: str
    printed: str | None
    read: Callable[[Analysis], Value]  # finds ours
    reason: str


def studies_to_compare() -> tuple[Study, Study]:
    """The paper's example by its published method and by maximum likelihood, at all the times that it prints."""
    times = ", ".join(map(str, sorted({*printed.PROBABILITIES, *printed.COHORT})))
    return replace(paper_as_published(), times=times), replace(paper_example(), times=times)


def _cell(table: str, where: dict[str, Value], column: str, analysis: Analysis) -> Value:
    row = next(row for row in analysis.files[table].rows if where.items() <= row.items())
    value = row.get(column)
    return 0.0 if isinstance(value, float) and abs(value) < _NOISE else value


def _at(table: str, where: dict[str, Value], column: str = "estimate") -> Callable[[Analysis], Value]:
    return partial(_cell, table, where, column)


def _diagonal(state: str, analysis: Analysis) -> Value:
    rates = (row["estimate"] for row in analysis.tables["rates"].rows if row["from"] == state)
    return -sum(rate for rate in rates if isinstance(rate, float))


def _rates(study: Study) -> Iterator[_Result]:
    arrows, symbols = study.model.arrows, printed.RATE_SYMBOLS
    for arrow, symbol, value in zip(arrows, symbols, printed.RATES, strict=True):
        where: dict[str, Value] = {"from": arrow[0], "to": arrow[1]}
        yield _Result(f"Rate matrix Q: {symbol}, {arrow_text(arrow)}", value, _at("rates", where), _AGREES)
    for state, value in zip(study.model.names, printed.DIAGONAL, strict=False):
        yield _Result(f"Rate matrix Q: diagonal, {state}", value, partial(_diagonal, state), _AGREES)
    for (i, j), value in printed.COVARIANCE.items():
        name = f"Variance of {symbols[i]}" if i == j else f"Covariance of {symbols[i]} and {symbols[j]}"
        where = dict(zip(("from", "to", "other_from", "other_to"), (*arrows[i], *arrows[j]), strict=True))
        yield _Result(name, value, _at("rate_covariance", where), _SINGULAR)


def _probabilities(states: tuple[str, ...]) -> Iterator[_Result]:
    for years, matrix in printed.PROBABILITIES.items():
        for source, row in zip(states, matrix, strict=False):
            for target, value in zip(states, row, strict=True):
                read = _at("probabilities", {"time": years, "from": source, "to": target})
                yield _Result(f"P({years}): {arrow_text((source, target))}", value, read, _AGREES)


def _sojourn_times(states: tuple[str, ...]) -> Iterator[_Result]:
    for state, mean, variance in zip(states, printed.SOJOURN_TIMES, printed.SOJOURN_VARIANCES, strict=False):
        where: dict[str, Value] = {"state": state}
        yield _Result(f"Sojourn time in {state}, years", mean, _at("sojourn", where), _AGREES)
        read = _at("sojourn", where, "variance")
        yield _Result(f"Variance of the sojourn time in {state}", variance, read, _SOJOURN_VARIANCE)


def _cohort(states: tuple[str, ...]) -> Iterator[_Result]:
    for years, counts in printed.COHORT.items():
        for state, value in zip(states, counts, strict=True):
            read = _at("projection", {"time": years, "state": state})
            name = f"Cohort after {years} year{'' if years == 1 else 's'}: {state}"
            yield _Result(name, value, read, _AGREES if value == "0" else _ROUNDED)
    for state, value in zip(states, printed.LIMIT, strict=True):
        read = _at("limit", {"state": state})
        yield _Result(f"Limiting distribution: {state}", value, read, _AGREES if value == "0" else _ROUNDED)
    for (i, j), value in printed.LIMIT_COVARIANCE.items():
        name = f"Variance of the limit: {states[i]}" if i == j else f"Covariance of the limit: {states[i]}, {states[j]}"
        read = _at("limit_covariance", {"state": states[i], "other_state": states[j]})
        yield _Result(name, value, read, _LIMIT_VARIANCE)


def _absorption(states: tuple[str, ...]) -> Iterator[_Result]:
    unprinted = ((None, None), (None, None))
    for title, quantity, matrix, reason in (
        ("Probability of absorption", "probability", printed.ABSORPTION_PROBABILITIES, _AGREES),
        ("Time to absorption", "partial_mean_time", printed.ABSORPTION_TIMES, _PARTIAL_MEAN),
        ("Mean years to death", "mean_time", unprinted, _CONDITIONAL),
    ):
        for source, row in zip(states, matrix, strict=False):
            for death, value in zip(states[2:], row, strict=True):
                read = _at("absorption", {"from": source, "to": death, "quantity": quantity})
                yield _Result(f"{title}: {arrow_text((source, death))}", value, read, reason)


def _tests_of_fit() -> Iterator[_Result]:
    for years, value in printed.CHI_SQUARES.items():
        read = _at("fit_tests", {"test": "pearson", "interval": years}, "statistic")
        yield _Result(f"χ² of the {years}-year table", value, read, _ROUNDED)
    whole: dict[str, Value] = {"test": "pearson", "interval": "all"}
    yield _Result("χ² of all three tables", printed.CHI_SQUARE, _at("fit_tests", whole, "statistic"), _ROUNDED)
    yield _Result("Degrees of freedom of χ²", printed.DEGREES_OF_FREEDOM, _at("fit_tests", whole, "df"), _DEGREES)
    read = _at("summary", {"name": "log_likelihood"}, "value")
    yield _Result("Log-likelihood", None, read, "Not printed. The higher it is, the better the fit.")


def comparison_table(published: Analysis, maximum: Analysis) -> Table:
    """The two analyses are those of the `studies_to_compare`."""
    states = published.model.names
    results = (
        *_rates(published.study),
        *_probabilities(states),
        *_sojourn_times(states),
        *_cohort(states),
        *_absorption(states),
        *_tests_of_fit(),
    )
    rows = tuple(
        {
            "result": result.name,
            "printed": result.printed,
            "published": result.read(published),
            "maximum": result.read(maximum),
            "reason": result.reason,
        }
        for result in results
    )
    columns = (
        Column("result", "Result"),
        Column("printed", "Printed", Style.EXACT),
        Column("published", "Ours, by its method", Style.EXACT),
        Column("maximum", "Ours, by maximum likelihood", Style.EXACT),
        Column("reason", "Does its method give the printed value?"),
    )
    return Table("paper_comparison", "The paper's results beside ours", columns, rows)
