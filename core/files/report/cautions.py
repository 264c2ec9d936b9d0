"""All that a reader of a report should know before relying on it, in one paragraph."""

from collections.abc import Iterable, Iterator

from core.model.findings import Finding, Severity
from core.model.language.phrases import counted
from core.model.states import arrow_text
from core.model.validation.checks import placed
from core.results.analysis import Analysis
from core.results.presentation.caveats import Caveat, Concern
from core.results.presentation.wording import joined, listed

_MOST_NAMED = 4  # rates
_UNCERTAIN = "Results that are marked as uncertain could be far from the truth."
_EXTRAPOLATED = "Some results go beyond what was observed, and so rest on the model alone."
# The findings give these more exactly than a table's caveat does.
_SAID_BY_FINDINGS = (None, Concern.POOR_FIT, Concern.BIASED, Concern.UNCERTAIN)


def cautions(analysis: Analysis, caveats: Iterable[Caveat]) -> str:
    """`caveats` are those of the tables and figures in the report."""
    return joined(*caution_points(analysis, caveats))


def caution_points(analysis: Analysis, caveats: Iterable[Caveat]) -> list[str]:
    """Each kind of caution once, the gravest first."""
    by_concern = {caveat.concern: caveat.text for caveat in reversed(list(caveats))}
    for headline in analysis.headlines:
        by_concern |= dict.fromkeys(headline.concerns - by_concern.keys(), headline.caution)
    if Concern.EXTRAPOLATED in by_concern:
        by_concern[Concern.EXTRAPOLATED] = _EXTRAPOLATED
    sentences = [*_warnings(analysis), _uncertain_rates(analysis)]
    sentences.append(_UNCERTAIN if Concern.UNCERTAIN in by_concern else "")
    sentences += [by_concern[concern] for concern in Concern if concern in by_concern.keys() - _SAID_BY_FINDINGS]
    return [*filter(None, dict.fromkeys(sentences))]


def _uncertain_rates(analysis: Analysis) -> str:
    diagram = analysis.diagram
    doubtful = [arrow for arrow, caution in zip(diagram.model.arrows, diagram.cautions, strict=False) if caution]
    if not doubtful:
        return ""
    if len(doubtful) > _MOST_NAMED:
        return f"The data do not pin down {len(doubtful)} of the {len(diagram.model.arrows)} rates."
    return f"The data do not pin down the rate of {listed([*map(arrow_text, doubtful)], 'or')}."


def _is_about_one_rate(finding: Finding) -> bool:
    return finding.severity is Severity.WARNING and finding.place.field == "rate"


def _warnings(analysis: Analysis) -> Iterator[str]:
    """The first of each kind, and how many more there are. Those about single rates are summed up apart."""
    by_kind: dict[str, list[Finding]] = {}
    for finding in sorted(analysis.exported_findings, key=lambda finding: -finding.severity):
        if finding.severity > Severity.NOTE and not _is_about_one_rate(finding):
            by_kind.setdefault(finding.kind, []).append(finding)
    for first, *others in by_kind.values():
        message = placed(first).message if first.severity is Severity.ERROR else first.message
        yield f"{message} (The program lists {counted(len(others), 'more warning')} like this.)" if others else message
