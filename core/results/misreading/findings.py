"""The warning that a chance published for biopsies is being applied to a measurement."""

from collections.abc import Iterator

from core.model.data import VisitList
from core.model.findings import Finding, Place, Severity
from core.model.study import Study
from core.model.validation.assumptions import PUBLISHED_MISREADING, entered_chance


def misreading_findings(study: Study) -> Iterator[Finding]:
    published = float(PUBLISHED_MISREADING)
    measured = isinstance(study.data, VisitList) and study.data.state_coding.cuts
    chances = map(entered_chance, study.specification.assumptions.misreading.values())
    if measured and any(chance and abs(chance - published) < 1e-9 for chance in chances):
        message = (
            f"The {published:.1%} chance of misreading was published for biopsies, but these stages come from cut-offs "
            "on a measurement. Enter that measurement's own chances, or estimate them."
        )
        yield Finding("misreading_of_biopsies", message, Severity.WARNING, Place("misreading"))
