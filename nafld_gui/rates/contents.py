"""What the rate panel says and offers for a study, and the table that it shows before a fit."""

from core.model.data import CountTables
from core.model.editing.examples import has_the_papers_data
from core.model.specification import Assumptions
from core.model.states import arrow_text
from core.model.study import Method, Study
from core.results.analysis import Analysis
from core.results.estimation.context import EXACT_RATES
from core.results.paper.printed import RATES as PRINTED_RATES
from core.results.presentation.tables import Column, Style, Table


def has_start_values(study: Study) -> bool:
    return study.method is Method.ATTIA and isinstance(study.data, CountTables)


def has_typed_rates(study: Study) -> bool:
    return study.method is Method.ENTERED and not study.chances


def rates_note(analysis: Analysis) -> str:
    """The few words beside the panel's title."""
    study = analysis.study
    if any(finding.kind == "missing_variances" for finding in analysis.findings):
        return EXACT_RATES
    if study.method is Method.ATTIA:
        return "By the published method, which gives biased rates."
    if study.method is Method.ENTERED:
        return "" if study.chances else "Published figures." if study.rate_source else "Entered by you."
    if has_the_papers_data(study) and study.assumptions == Assumptions() and not analysis.uses_prior:
        printed, ours = PRINTED_RATES[0], analysis.diagram.labels[0]
        return f"Attia's paper has {printed}, not {ours}: its method misses the best fit."
    if analysis.person:
        return f"For {analysis.who}."
    return " ".join(finding.message for finding in analysis.findings if finding.kind == "phases")


def unfitted_rates(study: Study) -> Table:
    """The arrows, with no numbers yet."""
    columns = (Column("transition", "Transition"), Column("estimate", "Rate per year", Style.RATE))
    return Table("rates", "Rates", columns, tuple({"transition": arrow_text(arrow)} for arrow in study.model.arrows))
