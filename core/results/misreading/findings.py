"""The warning that a chance derived from biopsies is being applied to a measurement."""

from collections.abc import Iterator

from core.model.data import VisitList
from core.model.findings import Finding, Place, Severity
from core.model.study import Study
from core.model.validation.assumptions import TYPICAL_MISREADING, entered_chance


def misreading_findings(study: Study) -> Iterator[Finding]:
    """Warns if the typical chance for biopsies has been entered for the bands of a measurement."""
    typical = float(TYPICAL_MISREADING)
    measured = isinstance(study.data, VisitList) and study.data.state_coding.cuts
    chances = map(entered_chance, study.specification.assumptions.misreading.values())
    if measured and any(chance and abs(chance - typical) < 1e-9 for chance in chances):
        message = (
            f"The {typical:.1%} chance of misreading is derived from biopsies, but these stages come from cut-offs "
            "on a measurement. Enter that measurement's own chances, or estimate them."
        )
        yield Finding("misreading_of_biopsies", message, Severity.WARNING, Place("misreading"))
