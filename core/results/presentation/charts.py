"""Charts as data. One renderer draws them on screen, in saved figures and in the report."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from core.model.basics import Floats
from core.model.states import Model
from core.results.presentation.caveats import Caveat, caveat_text
from core.results.presentation.tables import Style


@dataclass(frozen=True, kw_only=True, eq=False)
class Chart:
    name: str  # the stem of its file
    title: str
    model: Model  # gives each state its colour
    invented: bool = False  # "Hypothetical data" must be drawn on it
    caption: str = ""  # how to read it
    caveats: tuple[Caveat, ...] = ()  # on screen, these are said once for the whole tab
    of_individuals: bool = False  # it shows single patients, so a report has it only if asked, and a talk never

    @property
    def full_caption(self) -> str:
        """What stands under the chart when it is shown on its own."""
        return f"{self.caption} {caveat_text(self.caveats)}".strip()


class Line(StrEnum):
    SOLID = "solid"
    DASHED = "dashed"
    STEP = "step"  # each y holds until the next x
    POINTS = "points"
    CLOUD = "cloud"  # many faint points


@dataclass(frozen=True, eq=False)
class Series:
    """Labelled directly, unless `label` is empty. NaN leaves a hole in the line or the band."""

    label: str
    x: Floats
    y: Floats
    lower: Floats | None = None
    upper: Floats | None = None
    state: str = ""  # takes this state's colour; else colour number `shade` of a set that no state uses
    shade: int = 0
    line: Line = Line.SOLID
    called: str = ""  # in the read-out, if it has no label


@dataclass(frozen=True, eq=False)
class AtRisk:
    """How many patients each curve still rests on, at each of some round times."""

    times: tuple[float, ...]
    rows: tuple[tuple[Series, tuple[int, ...]], ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class LineChart(Chart):
    x_label: str
    y_label: str
    y_style: Style
    series: tuple[Series, ...]
    x_style: Style = Style.NUMBER  # TEXT for calendar years
    stacked: bool = False  # areas, the first series at the bottom
    observed_until: float | None = None  # past this x the chart is shaded as extrapolation
    threshold: tuple[float, str] | None = None  # a labelled horizontal line
    at_risk: AtRisk | None = None


@dataclass(frozen=True)
class Span:
    """A limit of None runs off that side of the chart. With no estimate only `text` is shown."""

    label: str
    estimate: float | None
    lower: float | None
    upper: float | None
    text: str
    pooled: bool = False  # it sums up the others, and is drawn as a diamond
    uncertain: bool = False


@dataclass(frozen=True, kw_only=True, eq=False)
class SpanChart(Chart):
    """A forest plot; or with `bars` a tornado, whose bars run from `reference` to each of `lower` and `upper`."""

    x_label: str
    spans: tuple[Span, ...]
    reference: float
    log: bool = False
    bars: tuple[str, str] | None = None  # what the `lower` and the `upper` bar stand for


@dataclass(frozen=True, kw_only=True, eq=False)
class BarChart(Chart):
    """One horizontal bar per label, split by state."""

    x_label: str
    labels: tuple[str, ...]
    states: tuple[str, ...]
    values: Floats  # [label, state]
    style: Style
    colours: tuple[str, ...] = ()  # for parts that are not states
    uncertain: tuple[bool, ...] = ()  # one for each bar, or none at all


@dataclass(frozen=True, kw_only=True, eq=False)
class PeopleChart(Chart):
    people: tuple[int, ...]  # in each state of the model; they add up to 100


@dataclass(frozen=True)
class FlowBox:
    title: str
    size: str  # "400 patients, 1,426 rows"
    left_out: tuple[str, ...] = ()  # on the way to the next box, with a line for each reason


@dataclass(frozen=True, kw_only=True, eq=False)
class FlowChart(Chart):
    boxes: tuple[FlowBox, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagram(Chart):
    """The states and arrows. Each tuple has one item per arrow of the model, or is empty before a fit."""

    rates: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()  # not empty for an arrow whose rate is uncertain


def is_extrapolated(chart: Chart) -> bool:
    """Whether part of it is shaded as lying beyond the data."""
    if not isinstance(chart, LineChart) or chart.observed_until is None:
        return False
    return any((series.x > chart.observed_until).any() for series in chart.series)


def hundred_people(shares: Floats) -> tuple[int, ...]:
    """Whole people who add up to 100, by largest remainder."""
    people = np.floor(100 * shares)
    people[np.argsort(people - 100 * shares, kind="stable")[: round(100 - people.sum())]] += 1
    return tuple(int(count) for count in people)
