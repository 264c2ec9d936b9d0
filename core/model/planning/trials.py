"""A planned trial, and the published result of one, as numbers."""

import math
import re
from dataclasses import dataclass
from statistics import NormalDist

from core.model.basics import Bools
from core.model.language.durations import Duration, parse_duration
from core.model.language.numbers import BadNumber, parse_number
from core.model.language.phrases import quoted

EXAMPLE_RESULT = "83 of 321 against 45 of 318 improved"
USUAL_POWER = 80  # per cent
USUAL_GAP = 1.0  # years between biopsies, for a published result that gives none

_Z = NormalDist().inv_cdf(0.975)
_ARM = r"(\d[\d,]*)\s*(?:out of|of|/)\s*(\d[\d,]*)\s*(?:\([^)]*\))?"
_RESULT = re.compile(
    rf"{_ARM}\s*(?:against|versus|vs?\.?|compared with)\s*{_ARM}"
    r"\s*(?:(?P<better>improved|better|regressed)|(?P<worse>worsened|worse|progressed))?"
    r"\s*(?:(?:at|after|in|by|over)\s+(?P<time>.+?))?\.?",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class TrialPlan:
    gap: Duration  # between the biopsies
    dropout: float  # share
    power: float  # share
    enrolled: Bools  # by state, as reported


@dataclass(frozen=True)
class PublishedResult:
    """How many changed by at least one stage, of how many, on treatment and then in the control arm."""

    treated: tuple[int, int]
    control: tuple[int, int]
    improved: bool  # else they worsened
    time: Duration | None  # None: that of the planned trial

    @property
    def risk_ratios(self) -> tuple[float, float, float]:
        """The ratio of the two shares, and its 95% limits on the log scale."""
        (events, size), (control_events, control_size) = self.treated, self.control
        ratio = events / size / (control_events / control_size)
        margin = _Z * math.sqrt(1 / events - 1 / size + 1 / control_events - 1 / control_size)
        return ratio, ratio * math.exp(-margin), ratio * math.exp(margin)


def _arm(events_text: str, size_text: str) -> tuple[int, int]:
    events, size = int(events_text.replace(",", "")), int(size_text.replace(",", ""))
    if events > size:
        raise BadNumber(f"{events:,} of {size:,} is more than everybody. Check the two numbers.")
    if not events:
        raise BadNumber("An arm in which nobody changed gives no ratio between the arms. Type a multiplier instead.")
    return events, size


def _result(text: str) -> PublishedResult:
    if not (match := _RESULT.fullmatch(text.strip())):
        raise BadNumber(f"{quoted(text)} is not a trial's result. Put the treated arm first: {EXAMPLE_RESULT}.")
    if not (match["better"] or match["worse"]):
        raise BadNumber(f"Say whether these patients improved or worsened, as in {EXAMPLE_RESULT}.")
    time = parse_duration(match["time"]) if match["time"] else None
    return PublishedResult(_arm(match[1], match[2]), _arm(match[3], match[4]), bool(match["better"]), time)


def parse_results(text: str) -> tuple[PublishedResult, ...]:
    """One result, or those for improvement and for worsening with a semicolon between them."""
    results = tuple(_result(part) for part in text.split(";") if part.strip())
    if len({result.improved for result in results}) < len(results):
        raise BadNumber("Give at most one result for those who improved, and one for those who worsened.")
    return results


def with_time(text: str, gap: str) -> str:
    """Results that give no time of their own get this one, so that they keep their meaning if the plan changes."""
    try:
        results, time = parse_results(text), parse_duration(gap)
    except BadNumber:
        return text
    parts = [part.strip(" .") for part in text.split(";") if part.strip()]
    ending = f" at {time.amount:g} {time.unit.removesuffix('s' if time.amount == 1 else '')}"
    return "; ".join(part if result.time else part + ending for part, result in zip(parts, results, strict=True))


def looks_like_a_result(text: str) -> bool:
    return bool(re.match(_ARM, text.strip()))


def parse_power(text: str) -> float:
    """Under 5%, it would be less than the chance of a false positive."""
    if not 5 < (per_cent := parse_number(text.strip(" %"))) < 100:
        raise BadNumber(f"{quoted(text)} cannot be a trial's power. Type a percentage under 100, such as 80 or 90.")
    return per_cent / 100


def parse_dropout(text: str) -> float:
    if not 0 <= (per_cent := parse_number(text.strip(" %"))) < 100:
        raise BadNumber(f"{quoted(text)} cannot be the dropout. Type a percentage from 0 to under 100.")
    return per_cent / 100
