"""Which of several models, fitted to the same rows, the data prefer: by AIC, and by the likelihood ratio."""

from collections.abc import Mapping
from itertools import permutations

from core.fitting.diagnostics.nesting import nested_test
from core.fitting.diagnostics.rivals import RivalFailure, Unfitted
from core.fitting.fit import Fit
from core.model.editing.kept import PRESENT
from core.model.language.phrases import counted, quoted
from core.results.fit_tests.goodness import p_value
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import listed

CLEAR = 2.0
"""A smaller difference in AIC tells two models apart no better than chance (Burnham and Anderson 2002)."""

FIT_COLUMNS = (
    Column("parameters", "Parameters", Style.NUMBER, "With the weak prior, only as much of each as the data settle."),
    Column("log_likelihood", "Log-likelihood", Style.EXACT, "Higher is better."),
    Column("aic", "AIC", Style.EXACT, "Lower is better. Each extra parameter adds a penalty of 2."),
)
_BOUNDARY = "Conservative (too large): the simpler model holds a rate or a probability on the boundary, at zero."
_TEST_COLUMNS = (
    *(Column("model", "Simpler model"), Column("against", "Against")),
    *(Column("statistic", "χ²", Style.NUMBER), Column("df", "df", Style.NUMBER)),
    Column("p_value", "p", Style.P_VALUE, "A value below 0.05 is evidence against the simpler model."),
    Column("note"),
)


def fit_cells(fit: Fit) -> dict[str, Value]:
    return {"parameters": round(fit.effective_parameters, 1), "log_likelihood": fit.log_likelihood, "aic": fit.aic}


def unfitted_text(unfitted: Unfitted, subject: str = "It") -> str:
    if unfitted.failure is RivalFailure.CANNOT_EXPLAIN:
        return f"{subject} cannot explain the data: some observed transitions cannot happen in it."
    return f"{subject} cannot be fitted. {unfitted.reason}"


def shared_rows_note(fit: Fit) -> str:
    return (
        f"The models are compared on the {counted(fit.pairs, 'pair')} of visits that they can share, so the present "
        "model's numbers here can differ from those elsewhere."
    )


def aic_excess(fits: Mapping[str, Fit]) -> dict[str, float]:
    """Over the lowest AIC, from the best model to the worst."""
    aics = sorted(((name, fit.aic or 0.0) for name, fit in fits.items()), key=lambda item: round(item[1], 3))
    return {name: max(aic - aics[0][1], 0.0) for name, aic in aics}


def called(name: str) -> str:
    """A model's name inside a sentence."""
    return "the present model" if name == PRESENT else quoted(name)


def preference(fits: Mapping[str, Fit]) -> str:
    """The start of a sentence, for two fits or more."""
    (best, _), (second, margin), *_ = (excess := aic_excess(fits)).items()
    if margin >= CLEAR:
        than = f" than {called(second)}" if len(fits) == 2 else " than the next"
        return f"The data prefer {called(best)} (AIC {margin:,.1f} lower{than})"
    tied = [called(name) for name, more in excess.items() if more < CLEAR]
    return f"The data cannot choose between {listed(tied)} (AICs within {CLEAR:g})"


def nested_table(fits: Mapping[str, Fit]) -> Table | None:
    rows: list[dict[str, Value]] = [
        {
            "model": one,
            "against": other,
            "statistic": test.ratio.statistic,
            "df": test.ratio.df,
            "p_value": p_value(test.ratio),
            "note": _BOUNDARY if test.on_boundary else "",
        }
        for one, other in permutations(fits, 2)
        if (test := nested_test(fits[one], fits[other]))
    ]
    remark = "A model is tested only against those of which it is a special case."
    return Table("model_tests", "Likelihood-ratio tests", _TEST_COLUMNS, tuple(rows), (remark,)) if rows else None
