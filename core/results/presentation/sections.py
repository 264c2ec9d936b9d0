"""How results are grouped: each section is one tab of the window and one chapter of the report."""

from dataclasses import dataclass, field
from enum import StrEnum

from core.model.study import Pin
from core.results.presentation.caveats import Concern
from core.results.presentation.charts import Chart
from core.results.presentation.display import UNCERTAIN
from core.results.presentation.tables import Table

HAZARD_RATIOS = "Hazard ratios"
"""The title of the view in which risk factors are ticked."""
NONE_TICKED = "Tick a risk factor to see whether it changes the rates."


class Topic(StrEnum):
    SUMMARY = "Summary"
    OUTCOMES = "Outcomes"
    RATES = "Rates"
    MISREADING = "How much misreading matters"
    PROBABILITIES = "Probabilities"
    TIMES = "Times"
    PROJECTION = "Projection"
    BURDEN = "Burden"
    WHAT_IF = "What if"
    WORTH = "Cost-effectiveness"
    TRIAL = "Size of a trial"
    INPUTS = "Inputs"
    FIT_TESTS = "Fit tests"
    RISK_FACTORS = "Risk factors"
    MODELS = "Models"
    WORKING = "Paper's working"


@dataclass(frozen=True)
class ShownView:
    """What is on show while a slider is dragged."""

    topic: Topic
    view: str = ""  # the title of one of its views; with none, all of them


def shows(only: ShownView | None, topic: Topic) -> bool:
    return only is None or only.topic is topic


@dataclass(frozen=True)
class Headline:
    """A big number and its label.

    The label is a noun phrase, such as "Risk of death within 5 years, from F4". It does not name the person, who is
    named once above all the headlines (`Analysis.for_whom`).
    """

    figure: str  # "7 in 100"
    label: str
    interval: str  # "95% interval 5 to 9", or empty if there is none
    caution: str = ""
    concerns: frozenset[Concern] = frozenset()  # the kinds of that caution
    pin: Pin | None = None  # if the user chose it

    @property
    def uncertain(self) -> bool:
        return Concern.UNCERTAIN in self.concerns

    @property
    def small_print(self) -> str:
        """Its interval, and in a word why it should not be taken at face value."""
        parts = [self.interval]
        if self.uncertain:
            parts.append(UNCERTAIN)
        elif Concern.EXTRAPOLATED in self.concerns:
            parts.append("extrapolated")
        return " · ".join(filter(None, parts))

    @property
    def sentence(self) -> str:
        """For running text: "Life expectancy from F4: 9.1 years (95% interval 7.4 to 11.2)." """
        interval = f" ({self.interval})" if self.interval else ""
        return f"{self.label}: {self.figure}{interval}."


Item = Chart | Table | str
"""A string is a paragraph of plain text."""


@dataclass(frozen=True, eq=False)
class View:
    """One question of a section: a choice within its tab, and a slide.

    It should fit on one screen: a sentence, then one chart or two abreast, then the table behind them.
    """

    title: str
    answer: str
    items: tuple[Item, ...]
    settings: tuple[str, ...] = ()  # the fields of the Study that it is about
    help: str = field(default="", kw_only=True)  # where F1 leads, as "page#heading", if not to the tab's own page
    essential: bool = False  # it is among the few that a short report or a talk shows


@dataclass(frozen=True, eq=False)
class Section:
    topic: Topic
    answer: str  # the sentence that comes first
    items: tuple[Item, ...]
    views: tuple[View, ...] = ()  # the same items, by question
    title: str = ""  # in place of the topic's

    @classmethod
    def of(cls, topic: Topic, first: View, *others: View) -> "Section":
        items = (*first.items, *(item for view in others for item in (view.answer, *view.items)))
        return cls(topic, first.answer, items, (first, *others))
