"""What the rates panel says under its table, and the table that it shows before a fit."""

from core.model.states import arrow_text
from core.model.study import Method, Study
from core.results.analysis import Analysis
from core.results.estimation.context import EXACT_RATES
from core.results.presentation.tables import Column, Style, Table


def rates_note(analysis: Analysis) -> tuple[str, bool]:
    """What is said under the rates, in short, and whether it is a warning."""
    reasons = list(dict.fromkeys(filter(None, analysis.diagram.marks)))
    person = f"For {analysis.who}." if analysis.person else ""
    if any(finding.kind == "missing_variances" for finding in analysis.findings):
        return EXACT_RATES, True
    if reasons:
        return f"{person} A dashed arrow has an uncertain rate.".strip(), True
    if analysis.study.method is Method.ATTIA:
        return "This method gives biased rates.", True
    if analysis.study.method is Method.ENTERED:
        return f"These rates are {'from the chances' if analysis.study.chances else 'typed'}, not estimated.", False
    if phases := [finding.message for finding in analysis.findings if finding.kind == "phases"]:
        return " ".join(phases), False
    return person or "Click a rate to see how sure it is.", False


def unfitted_rates(study: Study) -> Table:
    """The arrows, with no numbers yet."""
    columns = (Column("transition", "Transition"), Column("estimate", "Rate per year", Style.RATE))
    return Table("rates", "Rates", columns, tuple({"transition": arrow_text(arrow)} for arrow in study.model.arrows))
