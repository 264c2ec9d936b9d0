"""The notices and colours that the workbook and the report share."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from core.model.findings import Finding, Severity
from core.model.validation.checks import placed
from core.results.analysis import Analysis

HYPOTHETICAL = "Hypothetical data"
INVENTED_NOTICE = "These data are invented. The results show the method, and are not a prognosis for anyone."
INK, MUTED, RULE, ACCENT, WARNING, WARNING_FILL = "#1C2430", "#5F6B7A", "#DDE2E8", "#0B4F96", "#A05F00", "#FFF5DC"


class Tone(StrEnum):
    BODY = "body"
    WARNING = "warning"
    SMALL = "small"


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""  # in bold, before the text
    tone: Tone = Tone.BODY
    introduces: bool = False  # it stays on one page with what follows


def remarks(findings: Iterable[Finding]) -> list[Paragraph]:
    """The warnings first."""
    findings = sorted(findings, key=lambda finding: -finding.severity)
    paragraphs = (
        Paragraph(finding.message, "Note:")
        if finding.severity is Severity.NOTE
        else Paragraph(
            (placed(finding) if finding.severity is Severity.ERROR else finding).message, "Warning:", Tone.WARNING
        )
        for finding in findings
    )
    return list(dict.fromkeys(paragraphs))


def about_the_results(analysis: Analysis) -> list[str]:
    """What a set of exported tables says before anyone relies on it."""
    invented = [f"{HYPOTHETICAL}. {INVENTED_NOTICE}"] if analysis.study.invented else []
    return [*invented, *(f"{remark.lead} {remark.text}" for remark in remarks(analysis.exported_findings))]
