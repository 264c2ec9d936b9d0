"""Whether stages can be misread, and how often: a grid of the true stage against the stage read."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox

from core.model.data import VisitList
from core.model.defaults import saying
from core.model.editing.assumptions import neighbours, read_stages, with_one_chance_of_misreading
from core.model.findings import Finding
from core.model.states import Arrow
from core.model.study import Study
from core.model.validation.assumptions import TYPICAL_MISREADING, entered_chance
from core.results.presentation.display import show
from core.results.presentation.tables import Style, Value
from nafld_gui.assumptions.panel import AssumptionPanel
from nafld_gui.controls.basics import Part, boxed, button, column, row, say
from nafld_gui.controls.widgets import plain_label, plain_tooltip
from nafld_gui.grid import EditableGrid, Entry, Typed

if TYPE_CHECKING:
    from nafld_gui.assumptions.misreading_details import ChancesDetail, SensitivityDetail, SuspectVisitsDetail

ESTIMATE = "?"
_TYPICAL = f"{100 * float(TYPICAL_MISREADING):g}%"
_SOURCE = (
    f"One stage too high {_TYPICAL} of the time, and one too low as often. We derived this from Ratziu et al. "
    "(Gastroenterology 2005), in whose patients 41% of paired samples differed by one stage or more."
)
_HOW = f"Type a probability such as 10%, or {ESTIMATE} to estimate it. Empty means never."
_NEEDS_MLE = "Error can be allowed for only when the rates are fitted to your data."
_MOST_ROWS = 9
_MOST_LETTERS = 50


def _stages(study: Study) -> list[str]:
    """With any that is still listed though it has since been dated, so that it can be cleared."""
    shown = {*read_stages(study), *(name for pair in study.assumptions.misreading for name in pair)}
    return [name for name in study.model.names if name in shown]


def _headings(stages: list[str]) -> tuple[list[str], list[str]]:
    """Of the rows and the columns. Many long names would not fit across, so they are numbered."""
    if sum(map(len, stages)) <= _MOST_LETTERS:
        return stages, stages
    numbers = [str(number) for number in range(1, len(stages) + 1)]
    return [f"{number}  {name}" for number, name in zip(numbers, stages, strict=True)], numbers


def _as_typed(text: str) -> str:
    chance = entered_chance(text)
    return text if chance is None else f"{100 * chance:.10g}%"


def _one_chance(results: Mapping[Arrow, Mapping[str, Value]]) -> str:
    """The estimate of the chance that all wrong readings share, from the rows of the table of chances."""
    wrong = next((cells for (true, read), cells in results.items() if true != read), {})
    if wrong.get("lower") is None:
        return "The probability of a wrong reading is estimated with the rates."
    chance, lower, upper = (show(wrong[key], Style.PERCENT) for key in ("estimate", "lower", "upper"))
    return f"An estimated {chance} of readings are one stage too high, and as many too low ({lower} to {upper})."


class MisreadingPanel(AssumptionPanel):
    """The switch for error in staging. The grid of chances is shown only to those who set their own."""

    title = "Error in staging"
    about = (
        "Two biopsies from one liver differ by one stage or more in about 4 of 10 patients. Taken as truth, that error "
        "looks like fast progression and fast regression. So the program allows for it in fibrosis stages, and its "
        "results are then about true stages."
    )
    fields = ("misreading",)

    @staticmethod
    def phrase(study: Study) -> str:
        if study.from_chances and not study.assumptions.misreading:
            return ""  # published probabilities come with no readings that could be wrong
        return str(saying.misreading(study) or "")

    def build(self) -> Sequence[Part]:
        self.switch = QCheckBox("Stages can be misread")
        self.switch.clicked.connect(self._toggle)
        self.grid = EditableGrid("Probability of each reading, by true stage", digits=6)
        self.grid.typed.connect(self._take)
        self.grid.paste_refused.connect(self._refuse_paste)
        self.chance = plain_label(wrap=True)
        self.own = button("Set the probabilities myself", f"Starts from these: {_SOURCE}", self._use_typical, link=True)
        self.shared = button("Estimate one for all", "This is the program's default.", self._estimate_one)
        self.estimate = button("Estimate each", "This needs three or more readings a patient.", self._estimate)
        self.intervals = button(
            "Intervals", "The estimated probabilities, with their intervals", lambda: self.chances.reveal(), link=True
        )
        self.true_start = QCheckBox("Each patient's first reading is true")
        self.true_start.setToolTip(
            plain_tooltip("Tick this if the first stage was confirmed, by a panel for instance.")
        )
        self.true_start.clicked.connect(lambda ticked: self.assume("change the first reading", true_start=ticked))
        self.matters = button(
            "How much does it matter?", "Refits the model with probabilities from 0 to 20%", self._show_chart, link=True
        )
        self.suspects = button(
            "Visits probably misread", "The slides that most deserve a second look", self._show_visits, link=True
        )
        self.unused, self.doubts = plain_label(role="warning", wrap=True), plain_label(role="warning", wrap=True)
        self._pasted = ""
        heading = plain_label("True stage (rows), and the stage read (columns)", "heading")
        self._details = boxed(
            column(
                column(heading, self.grid, plain_label(_HOW, "muted", wrap=True), spacing=4),
                row(self.shared, self.estimate, self.intervals, None),
                self.true_start,
                self.doubts,
            )
        )
        self._links = boxed(row(self.matters, self.suspects, None))
        self._one_chance = boxed(column(self.chance, row(self.own, None), spacing=2))
        return self.switch, self.unused, self._one_chance, self._details, self._links

    @cached_property
    def chances(self) -> "ChancesDetail":
        from nafld_gui.assumptions.misreading_details import ChancesDetail

        return ChancesDetail(self.parentWidget() or self, self.document, self.runner)

    @cached_property
    def sensitivity(self) -> "SensitivityDetail":
        from nafld_gui.assumptions.misreading_details import SensitivityDetail

        return SensitivityDetail(self.parentWidget() or self, self.document, self.runner)

    @cached_property
    def suspect_visits(self) -> "SuspectVisitsDetail":
        from nafld_gui.assumptions.misreading_details import SuspectVisitsDetail

        return SuspectVisitsDetail(self.parentWidget() or self, self.document, self.runner)

    def show_study(self, study: Study, faults: Sequence[Finding]) -> None:
        assumed, fitted = study.assumptions, study.method.is_fitted
        analysis, on = self.runner.analysis if self.runner.current else None, bool(assumed.misreading)
        self.switch.setChecked(on)
        self.switch.setEnabled(on or fitted)
        say(self.unused, "" if fitted else _NEEDS_MLE)
        self._one_chance.setVisible(on and fitted and assumed.one_chance)
        self._details.setVisible(on and fitted and not assumed.one_chance)
        self._links.setVisible(on and fitted and not faults)
        self.suspects.setVisible(isinstance(study.data, VisitList))
        self.intervals.setVisible(not all(assumed.misreading.values()) and not faults)
        self.true_start.setChecked(assumed.true_start)
        self._show_doubts(analysis.findings if analysis else ())
        table = analysis.tables.get("misreading") if analysis else None
        results = {(str(each["true"]), str(each["read"])): each for each in table.rows} if table else {}
        self.chance.setText(_one_chance(results))
        self._show_grid(study, results, faults)

    def _show_doubts(self, findings: Sequence[Finding]) -> None:
        doubts = [finding.message for finding in findings if finding.place.field == "misreading"]
        more = f" {len(doubts) - 1} more in doubt are in the Summary." if doubts[1:] else ""
        say(self.doubts, self._pasted or "".join(doubts[:1]) + more)
        self._pasted = ""

    def _show_grid(self, study: Study, results: Mapping[Arrow, Mapping[str, Value]], faults: Sequence[Finding]) -> None:
        wrong = {f.place.arrow: f.message for f in faults if f.place.field == "misreading"}
        stages = _stages(study)
        cells = [[self._cell(study, (true, read), results, wrong) for read in stages] for true in stages]
        self.grid.show_entries(*_headings(stages), cells)
        self._fit_grid(len(stages))

    def _cell(
        self, study: Study, pair: Arrow, results: Mapping[Arrow, Mapping[str, Value]], wrong: Mapping[Arrow | None, str]
    ) -> Entry:
        text, result = study.assumptions.misreading.get(pair), results.get(pair, {})
        value = show(result.get("estimate"), Style.PERCENT) if result.get("estimate") is not None else ""
        if pair[0] == pair[1]:
            return Entry(value, editable=False)
        if text is None:
            return Entry()
        if text.strip():
            return Entry(_as_typed(text), wrong.get(pair, ""))
        return Entry(f"{ESTIMATE} {value}".strip(), wrong.get(pair, wrong.get(None, "")))

    def _fit_grid(self, stages: int) -> None:
        """A large grid scrolls."""
        line, hint = self.fontMetrics().height(), self.grid.sizeHint()
        hidden = max(0, stages - _MOST_ROWS) * self.grid.verticalHeader().defaultSectionSize()
        width = min(hint.width(), 48 * line)
        self.grid.setMinimumWidth(width)
        self.grid.setFixedHeight(hint.height() - hidden + (line if width < hint.width() else 2))

    def _toggle(self) -> None:
        if self.document.study.assumptions.misreading:
            self.assume("take stages as reported", misreading={}, one_chance=False, true_start=False)
        else:
            self._estimate_one()

    def _estimate_one(self) -> None:
        self.document.edit(with_one_chance_of_misreading(self.document.study), "let stages be misread")

    def _use_typical(self) -> None:
        chances = dict.fromkeys(neighbours(self.document.study), TYPICAL_MISREADING)
        self.assume("set the probabilities of misreading", misreading=chances, one_chance=False)

    def _estimate(self) -> None:
        self.assume("estimate misreading", misreading=dict.fromkeys(self.document.study.assumptions.misreading, ""))

    def _take(self, typed: Typed) -> None:
        study = self.document.study
        stages, chances = _stages(study), dict(study.assumptions.misreading)
        for (true, read), text in typed.items():
            pair = stages[true], stages[read]
            if not text:
                chances.pop(pair, None)
            elif text != _as_typed(chances.get(pair, "")):
                chances[pair] = "" if text.startswith(ESTIMATE) else text
        self.assume("change a probability of misreading", misreading=chances)

    def _refuse_paste(self, reason: str) -> None:
        self._pasted = reason
        self.refresh()

    def _show_chart(self) -> None:
        self.sensitivity.start()

    def _show_visits(self) -> None:
        self.suspect_visits.reveal()
