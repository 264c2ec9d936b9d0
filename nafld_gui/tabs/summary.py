"""The Summary: the verdict on the fit, the few results that a doctor asks for first, and the cohort."""

import re
from collections.abc import Sequence
from functools import partial
from html import escape

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from core.model.editing.ageing import people_age
from core.model.findings import Finding, Place, Severity, errors
from core.model.language.phrases import counted
from core.model.specification import AGE
from core.model.study import Pin
from core.model.validation.checks import placed
from core.results.ageing.findings import AGELESS
from core.results.analysis import Analysis
from core.results.estimation.context import POOR_FIT
from core.results.presentation.caveats import Concern
from core.results.presentation.charts import Chart
from core.results.presentation.sections import Headline, Section, Topic
from core.results.presentation.wording import joined, listed
from nafld_gui.appearance import theme
from nafld_gui.assumptions import panel_for
from nafld_gui.assumptions.ageing import LET_PEOPLE_AGE, switch_ageing_on
from nafld_gui.controls.basics import Part, boxed, column, row, say
from nafld_gui.controls.widgets import Banner, plain_label, restyle
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import ResultTab
from nafld_gui.tabs.stage import Words, captions, sentences, stage_figure

_ROOMY = (56, 26)  # lines across and down, as on a slide or a large screen, where the headlines are larger
_LINKS = Qt.TextInteractionFlag.LinksAccessibleByMouse | Qt.TextInteractionFlag.LinksAccessibleByKeyboard
_TERSE = 260  # letters in all the headlines, past which they take more of the width
_MARK = "*"
_INVENTED = "Hypothetical data: these numbers are not a prognosis."
_SETTINGS = {
    **dict.fromkeys(("cohort", "times", "horizon"), Topic.PROJECTION),
    **dict.fromkeys(("multiplier", "cost", "quality", "discount"), Topic.WHAT_IF),
    **dict.fromkeys(("until", "answer_time"), Topic.TIMES),
    **dict.fromkeys(("person", "effect"), Topic.RISK_FACTORS),
}
_SAID_ELSEWHERE = ("poor_fit", "published_method", "bootstrap_needed")  # in the verdict, or under the rates


class Headlines(QWidget):
    """Those that need a caution share one mark, and one line under them all says why."""

    details_wanted = Signal()
    unpinned = Signal(object)  # Pin

    def __init__(self) -> None:
        super().__init__()
        self._headlines: Sequence[Headline] = ()
        self._rows: list[tuple[QLabel, QLabel]] = []
        self._role, self._links = "", True
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(12)
        self._grid.setVerticalSpacing(6)
        self._grid.setColumnStretch(1, 1)
        self.cautions = plain_label(role="muted", wrap=True)
        self.cautions.setTextFormat(Qt.TextFormat.RichText)
        self.cautions.linkActivated.connect(self.details_wanted)
        self.setLayout(column((self._grid, 1), self.cautions, spacing=4))

    def show_links(self, shown: bool) -> None:
        self._links = shown
        self.show_headlines(self._headlines)

    def _link(self, target: object, text: str) -> str:
        style = f"color:{theme.current().accent}; text-decoration:none"
        return f' <a href="{target}" style="{style}">{text}</a>' if self._links else ""

    def show_headlines(self, headlines: Sequence[Headline]) -> None:
        self._headlines = headlines
        while len(self._rows) < len(headlines):
            self._add_row()
        colours = theme.current()
        for at, (figure, text) in enumerate(self._rows):
            figure.setVisible(at < len(headlines))
            text.setVisible(at < len(headlines))
            self._grid.setRowStretch(at, 1 if at < len(headlines) else 0)
        mark = f'<span style="color:{colours.warning}">{_MARK}</span>'
        for at, (headline, (figure, text)) in enumerate(zip(headlines, self._rows, strict=False)):
            figure.setText(headline.figure)
            words = re.sub(r"(?<=[0-9]) (?=(year|month|week|day)s?\b)", "&nbsp;", escape(headline.label))
            text.setText(
                f'{words} <span style="color:{colours.muted}">{escape(headline.interval).replace(" ", "&nbsp;")}</span>'
                + (f"&nbsp;{mark}" if headline.concerns else "")
                + (self._link(at, "Unpin") if headline.pin else "")
            )
            text.setTextInteractionFlags(_LINKS if headline.pin else Qt.TextInteractionFlag.NoTextInteraction)
            text.setAccessibleName(f"{headline.figure} {headline.label} {headline.interval} {headline.caution}".strip())
        concerns = [concern for concern in Concern if any(concern in headline.concerns for headline in headlines)]
        say(self.cautions, f"{mark} Caution: {listed(concerns)}.{self._link('notes', 'Details')}" if concerns else "")

    def set_large(self, large: bool) -> None:
        self._role = "answer" if large else ""
        for _, text in self._rows:
            restyle(text, "role", self._role)

    def _add_row(self) -> None:
        figure, text = plain_label(role="figure"), plain_label(role=self._role, wrap=True)
        text.setTextFormat(Qt.TextFormat.RichText)
        text.linkActivated.connect(lambda at: self.unpinned.emit(self._headlines[int(at)].pin))
        self._grid.addWidget(figure, len(self._rows), 0)
        self._grid.addWidget(text, len(self._rows), 1)
        self._rows.append((figure, text))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.show_headlines(self._headlines)


class SummaryTab(ResultTab):
    topic = Topic.SUMMARY
    about = "The main results, and whether the model fits"

    def build(self) -> Sequence[Part]:
        self.verdict, self.warning = Banner(), Banner()
        self.headlines, self.figure, self.items = Headlines(), stage_figure(), ItemList()
        self.invented = plain_label(_INVENTED, "warning", wrap=True)
        self.notes = plain_label(wrap=True)
        self.notes.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._notes_box = boxed(column(plain_label("Warnings and notes", "heading"), self.notes, spacing=4))
        self.headlines.details_wanted.connect(lambda: self.verticalScrollBar().setValue(self._rest.y()))
        self.headlines.unpinned.connect(self._unpin)
        self.caption = Words("muted")
        picture = column((self.figure, 1), self.caption, spacing=2)
        words = column((self.headlines, 1), self.invented, spacing=2)
        self._halves = row((words, 1), (picture, 1), spacing=16)
        stage = self.stage(self.verdict, self.warning, (self._halves, 1))
        return stage, self._notes_box, self.backstage(boxed(column(self.items)))

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        verdict, items = analysis.verdict, section.items if section else ()
        self.verdict.show_message(
            verdict.text.replace("). ", ").\n", 1) if verdict.poor else verdict.text,
            Severity.WARNING if verdict.poor else Severity.NOTE,
            lead=verdict.lead,
            action="See fit tests",
            on_action=partial(self.topic_wanted.emit, Topic.FIT_TESTS),
        )
        self.headlines.show_headlines(analysis.headlines)
        wordy = sum(len(line.label) for line in analysis.headlines) > _TERSE
        for half, stretch in enumerate((3, 2) if wordy else (1, 1)):
            self._halves.setStretch(half, stretch)
        self.invented.setVisible(analysis.study.invented)
        self.figure.set_chart(chart := next(item for item in items if isinstance(item, Chart)))
        caption = captions(self.figure, said=POOR_FIT)
        say(self.caption, joined(caption, "" if analysis.stages in caption else analysis.stages))
        others = [finding for finding in analysis.findings if finding.kind != "poor_fit"]
        others.sort(key=lambda finding: -finding.severity)
        self._show_warning(others)
        cautions = _cautions(analysis.headlines)
        if self.warning.text() and not verdict.poor:  # two bars would push the answers off the first screen
            self.verdict.clear()
            cautions = [*cautions, f"•  {verdict.sentence}"]
        self.notes.setText("\n".join([*cautions, *(f"•  {_message(finding)}" for finding in others)]))
        self._notes_box.setVisible(bool(cautions or others))
        self.items.show_items((item for item in items if isinstance(item, str) or item.name != chart.name), analysis)

    def dress(self, presenting: bool) -> None:
        super().dress(presenting)
        self.headlines.show_links(not presenting)

    def _unpin(self, pin: Pin) -> None:
        self.change("unpin a result", pinned=tuple(other for other in self.document.study.pinned if other != pin))

    def fit_height(self, room: int) -> None:
        super().fit_height(room)
        line = self.fontMetrics().height()
        self.headlines.set_large(room > _ROOMY[1] * line and self.width() > _ROOMY[0] * line)

    def _show_warning(self, findings: Sequence[Finding]) -> None:
        """The gravest of those that nothing else on the first screen tells of."""
        grave = [
            finding
            for finding in findings
            if finding.severity > Severity.NOTE and finding.kind not in _SAID_ELSEWHERE
            if finding.place.field != "rate"
        ]
        if not grave:
            self.warning.clear()
            return
        first = grave[0]
        more = f" ({counted(len(grave) - 1, 'more warning')} below.)" if grave[1:] else ""
        in_line = first.place == Place("person", name=AGE) and people_age(self.document.study)  # marked there
        topic = None if in_line else _SETTINGS.get(first.place.field)
        action, on_action = f"See {topic}" if topic else "", partial(self.topic_wanted.emit, topic)
        if first.kind == AGELESS:
            action, on_action = LET_PEOPLE_AGE, partial(switch_ageing_on, self.document)
        elif panel := panel_for(first.place.field, self.document.study):
            action, on_action = "Show me", partial(self.panel_wanted.emit, panel)
        lead = "A setting is left out." if errors([first]) else ""
        self.warning.show_message(_message(first) + more, first.severity, lead=lead, action=action, on_action=on_action)


def _cautions(headlines: Sequence[Headline]) -> list[str]:
    """Each once, after the figures that it is about."""
    figures: dict[str, list[str]] = {}
    for line in headlines:
        for sentence in sentences(line.caution):
            figures.setdefault(sentence, []).append(line.figure)
    return [f"{_MARK}  {'; '.join(about)}: {sentence}" for sentence, about in figures.items()]


def _message(finding: Finding) -> str:
    return placed(finding).message if finding.severity is Severity.ERROR else finding.message
