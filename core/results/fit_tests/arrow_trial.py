"""Which model? The fit with one more arrow, against the fit without it, on the same rows."""

from dataclasses import dataclass

from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.diagnostics.nesting import likelihood_gain
from core.fitting.diagnostics.rivals import Unfitted, same_rows
from core.fitting.fit import Fit
from core.model.findings import Refusal
from core.model.states import Arrow, arrow_text
from core.model.study import Study
from core.results.fit_tests.goodness import p_value
from core.results.fit_tests.model_choice import FIT_COLUMNS, fit_cells, shared_rows_note, unfitted_text
from core.results.fit_tests.verdict import LEVEL, chi_square
from core.results.presentation.tables import Column, Table

_BOUNDARY = (
    "This p-value is conservative (too large), because without the arrow its rate lies on the boundary, at zero."
)


@dataclass(frozen=True)
class ArrowTrial:
    study: Study  # with the arrow, to keep
    test: ChiSquare
    answer: str
    table: Table


def arrow_trial(wider: Study, arrow: Arrow, present: Fit, before: Fit | Unfitted, after: Fit | Unfitted) -> ArrowTrial:
    """`before` and `after` share their rows, which need not be those of the `present` fit."""
    name = arrow_text(arrow)
    if isinstance(after, Unfitted):
        raise Refusal.of("no_trial", unfitted_text(after, f"The model with {name}"), "fit")
    if isinstance(before, Unfitted):
        raise Refusal.of("no_trial", unfitted_text(before, "On the same rows, the present model"), "fit")
    gain = max(0.0, likelihood_gain(before, after))
    test = ChiSquare(2 * gain, after.estimated - before.estimated)
    p = p_value(test) or 1.0
    finding = "improves the fit" if p < LEVEL else "does not clearly improve the fit"
    rows = tuple({"model": label} | fit_cells(fit) for label, fit in (("As it is", before), (f"With {name}", after)))
    notes = (
        (_BOUNDARY,) if same_rows(before.observations, present.observations) else (_BOUNDARY, shared_rows_note(before))
    )
    answer = f"The arrow {name} {finding} (likelihood ratio {chi_square(test.statistic, test.df, p)})."
    columns = (Column("model", "Model"), *FIT_COLUMNS)
    return ArrowTrial(wider, test, answer, Table("arrow_trial", "Before and after", columns, rows, notes))
