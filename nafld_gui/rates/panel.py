"""The panel at the top of the results."""

from dataclasses import replace
from functools import cached_property, partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.model.data import CountTables
from core.model.states import Arrow
from core.model.study import Intervals, Method, Study
from core.results.analysis import Analysis
from core.results.estimation.requests import Request
from core.results.presentation.charts import Diagram
from core.results.presentation.display import Grid, table_notes
from core.results.presentation.tables import Table
from nafld_gui.controls.basics import SnugChoice, boxed, button, column, order_focus, row
from nafld_gui.controls.tool_buttons import menu_button
from nafld_gui.controls.widgets import Card, OneLine, plain_label, plain_tooltip, restyle
from nafld_gui.document import Document
from nafld_gui.figures import DiagramView
from nafld_gui.jobs.bootstrap_bar import BootstrapBar
from nafld_gui.jobs.runner import Runner
from nafld_gui.model_editor import edit_model
from nafld_gui.rates.contents import rates_note, unfitted_rates
from nafld_gui.rates.details import CovarianceDetail, FormDetail, ProfileDetail
from nafld_gui.rates.entering import EnteredCovariance, EnteredRates, StartValues
from nafld_gui.rates.tie_offer import TieOffer
from nafld_gui.tables import TableView
from nafld_gui.tables.pinning import pin_result

_SOURCES = (
    "Maximum likelihood: the rates that best explain the data.\n"
    "Attia's published method: the steps of the paper, which give biased rates.\n"
    "Entered rates: rates or yearly chances that you type, from a publication for instance."
)
_KINDS = (
    "Automatic: profile limits for the rates if they differ much from Wald's.\n"
    "Wald: quick, and sound in large studies.\n"
    "Profile likelihood: sounder for the rates of a small study.\n"
    "Bootstrap: for every result, by fitting resampled data many times."
)
_FEW_ARROWS = 6
_ALWAYS_WHOLE = 8  # rows, which are those of F0 to F4
_ON_A_SLIDE = 1.2  # a small model would leave most of the slide empty
_MOST_FOR_TABLE = 0.32  # of the window's height
# In heights of a line of text:
_ALWAYS_SHOWN = {False: 15, True: 18}  # of a long table, and of a short one
_ROOMY = 48
_BESIDE_DIAGRAM = 29


def _has_start_values(study: Study) -> bool:
    return study.method is Method.ATTIA and isinstance(study.data, CountTables)


class RatePanel(Card):
    height_asked = Signal()  # an earlier drag of its edge then counts no more

    def __init__(self, document: Document, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document, self._runner = document, runner
        self._drawn: object = None
        self._by_state: Grid | None = None
        self.diagram = DiagramView()
        self.table = TableView(framed=False)
        self.entered = EnteredRates(document)
        self.source = SnugChoice("Source of the rates", _SOURCES, self._set_source)
        self.intervals = SnugChoice("Kind of interval", _KINDS, self._set_intervals)
        self.bootstrap = BootstrapBar(document, runner, Request.BOOTSTRAP_INTERVALS, "Run bootstrap")
        self.tie_offer = TieOffer(document, runner)
        self.tie_offer.reshaped.connect(self.updateGeometry)
        self.note = OneLine()
        self.all_rows = button("", "", self._toggle_rows, link=True)
        self.expanded = False  # it asks for the height of every row
        self.edit_model = button("Edit model", "Add, rename or remove states and arrows", self._edit_model)
        self.advice = button("", "", self._take_advice, link=True)
        self.covariance = button(
            "Covariance", "The variances and covariances of the rates", self._show_covariance, link=True
        )
        self.start_values = button(
            "Start values", "Where the published method starts from, for each table", self._show_start_values, link=True
        )
        self.copy = menu_button("Copy", "Copy the rates table or the diagram")
        self.save = menu_button("Save", "Save the rates table as CSV, or the diagram as a picture")
        self._intervals_box = boxed(row(plain_label("Intervals", "muted"), self.intervals, spacing=6))
        self._lay_out()
        self.table.sheet.cut_changed.connect(self._offer_rows)
        document.replaced.connect(lambda: self._expand(False))
        self.table.row_clicked.connect(self._show_row)
        self.diagram.arrow_clicked.connect(self._show_arrow)
        document.changed.connect(self._show_study)
        for signal in (runner.finished, runner.refused, runner.cancelled):
            signal.connect(self._show_study)
        runner.progress.connect(self._allow_sharing)
        self._show_study()

    @cached_property
    def profile(self) -> ProfileDetail:
        return ProfileDetail(self, self._document, self._runner)

    @cached_property
    def fitted_covariance(self) -> CovarianceDetail:
        return CovarianceDetail(self, self._document, self._runner)

    @cached_property
    def entered_covariance(self) -> FormDetail:
        about = (
            "Optional: without it, the results have no intervals. Type or paste each rate's variance (its standard "
            "error squared) on the diagonal, and any covariances on one side of it. A blank is 0."
        )
        form = EnteredCovariance(self._document)
        return FormDetail(
            self, self._document, self._runner, form, about, lambda s: s.method is Method.ENTERED and not s.chances
        )

    @cached_property
    def start_form(self) -> FormDetail:
        about = "Rates per year from which the method starts. A blank stands for the proportion seen in that table."
        return FormDetail(self, self._document, self._runner, StartValues(self._document), about, _has_start_values)

    def set_presenting(self, presenting: bool) -> None:
        """A slide has no controls, and its table stands level with the diagram."""
        for part in (self._controls, self._links, self.tie_offer.words, self.tie_offer.accept):
            part.setHidden(presenting)
        for at, stretch in enumerate((presenting, not presenting, False, presenting)):
            self._numbers.setStretch(at, stretch)
        self._body.setSpacing(28 if presenting else 8)
        enlarged = presenting and self._has_few_arrows
        size = round(_ON_A_SLIDE * self.fontInfo().pixelSize())
        for view in (self.diagram, self.table):
            view.setStyleSheet(f"* {{ font-size: {size}px; }}" if enlarged else "")

    def wanted_height(self) -> int:
        """Enough for the diagram, a little under its natural size. A long table scrolls.

        It is not the size hint, which the splitters ask for some twenty times in an edit.
        """
        hint, layout = self.sizeHint(), self.layout()
        for_diagram = round(0.9 * self.diagram.sizeHint().height()) + self.source.sizeHint().height()
        always = _ALWAYS_SHOWN[self._has_few_arrows] * self.fontMetrics().height()
        most = max(round(_MOST_FOR_TABLE * self.window().height()), always)
        bars = sum(bar.sizeHint().height() for bar in (self.tie_offer, self.bootstrap) if bar.isVisibleTo(self))
        if self._has_few_arrows:  # a longer table gives up rows for them, so that the results keep their room
            most += bars
        whole = layout.totalHeightForWidth(self.width()) if layout and layout.hasHeightForWidth() else hint.height()
        arrows = self._document.study.specification.results_model.arrows
        short = len(self._by_state.rows if self._by_state else arrows) <= _ALWAYS_WHOLE
        if self.expanded or (short and not bars):
            most = max(most, whole - self.table.sheet.spare_height)
        return max(for_diagram, min(most, whole))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow panel, the diagram gives way before the table has to wrap."""
        super().resizeEvent(event)
        line = self.fontMetrics().height()
        for spare in (self._source_lead, self._advice_box):  # the list of intervals gives the same advice
            spare.setVisible(self.width() > _ROOMY * line)
        self.diagram.setMaximumWidth(max(self.diagram.minimumSizeHint().width(), self.width() - _BESIDE_DIAGRAM * line))

    @property
    def _has_few_arrows(self) -> bool:
        return len(self._document.study.specification.results_model.arrows) <= _FEW_ARROWS

    def _lay_out(self) -> None:
        (copy_table, export), (copy_figure, *saves) = self.table.actions(), self.diagram.actions()
        self.copy.menu().addAction("Rates table", copy_table.trigger)
        self.copy.menu().addAction("Diagram", copy_figure.trigger)
        self.save.menu().addAction("Rates table as CSV…", export.trigger)
        for save in saves:
            self.save.menu().addAction(f"Diagram as {save.data()}…", save.trigger)
        self.diagram.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.note.setContentsMargins(7, 0, 0, 0)
        title = plain_label("Rates", "title")
        title.setToolTip("A rate is the number of direct moves per year spent in a state. It is not a probability.")
        self._source_lead = plain_label("From", "muted")
        source = row(self._source_lead, self.source, spacing=6)
        share = row(self.copy, self.save, spacing=6)
        self._advice_box = boxed(row(self.advice))
        intervals = row(self._intervals_box, self._advice_box, spacing=2)
        self._controls = boxed(row(title, self.edit_model, share, None, source, intervals, spacing=10))
        self._links = boxed(row(self.all_rows, self.start_values, self.covariance, spacing=2))
        self._numbers = column(
            None, row(self.table, self.entered), row((self.note, 1), self._links, spacing=2), None, spacing=2
        )
        self._body = row((self.diagram, 9), self._numbers)
        layout = column(self._controls, (self._body, 1), self.tie_offer, self.bootstrap, spacing=4)
        layout.setContentsMargins(14, 8, 14, 4)
        self.setLayout(layout)
        self.set_presenting(False)
        order_focus(self)

    def _show_study(self) -> None:
        study, analysis = self._document.study, self._runner.analysis
        methods = [
            m for m in Method if m is not Method.ATTIA or isinstance(study.data, CountTables) or m is study.method
        ]
        self.source.offer({method: method.label for method in methods}, study.method)
        fitted, typed = study.method.is_fitted, study.method is Method.ENTERED and not study.chances
        self._intervals_box.setVisible(fitted or study.intervals in (Intervals.PROFILE, Intervals.BOOTSTRAP))
        self.bootstrap.setVisible(fitted and study.intervals is Intervals.BOOTSTRAP and analysis is not None)
        self.start_values.setVisible(_has_start_values(study))
        self.covariance.setText("Enter covariance" if typed else "Covariance")
        self.covariance.setVisible(typed or (analysis is not None and "rate_covariance" in analysis.tables))
        self.table.setVisible(not typed)
        self.entered.setVisible(typed)
        self._body.setStretch(1, 14 if typed and study.entered_covariance else 11)
        if typed:
            self.entered.show_study(study, analysis.tables["rates"] if analysis and self._runner.current else None)
        self._show_advice(study, analysis)
        self._show_rates(study, analysis)
        self._offer_rows()
        if not self._runner.busy or self._runner.current:
            self._allow_sharing()

    def _show_advice(self, study: Study, analysis: Analysis | None) -> None:
        advice = analysis.advice if analysis else None
        advised = advice.intervals if advice else None
        captions = {
            kind: kind.label + (" (recommended)" if kind is advised is not study.intervals else "")
            for kind in Intervals
        }
        if study.intervals is Intervals.AUTOMATIC:
            captions = {kind: kind.label for kind in Intervals}
            if analysis:
                captions[study.intervals] = "Auto: profile" if analysis.intervals is Intervals.PROFILE else "Auto: Wald"
        self.intervals.offer({str(kind): caption for kind, caption in captions.items()}, study.intervals)
        reason = f"\n\nRecommended here: {advice.intervals.label}. {advice.reason}" if advice else ""
        self.intervals.setToolTip(plain_tooltip(_KINDS + reason))
        offered = advice is not None and study.intervals is Intervals.WALD is not advised
        if advice and offered:
            self.advice.setText(f"Use {advice.intervals}")
            self.advice.setToolTip(plain_tooltip(advice.reason))
        elif self.advice.hasFocus():
            self.intervals.setFocus()
        self.advice.setVisible(offered)

    def _show_rates(self, study: Study, analysis: Analysis | None) -> None:
        shown = (analysis.diagram, analysis.tables["rates"]) if analysis else (study.model, study.invented)
        if (shown, self.expanded) == self._drawn:
            return
        self._drawn = shown, self.expanded
        if analysis:
            self._draw(analysis.diagram, analysis.tables["rates"])
            self.table.offer_pins(partial(pin_result, self._document))
            text, warning = rates_note(analysis)
            details = "\n".join(table_notes(analysis.tables["rates"]))
        else:
            diagram = Diagram(name="diagram", title="States", model=study.model, invented=study.invented)
            self._draw(diagram, unfitted_rates(study))
            text, warning, details = "", False, ""
        self.note.setText(text)
        self.note.setToolTip(plain_tooltip(f"{text}\n{details}".strip()))
        restyle(self.note, "role", "warning" if warning else "muted")
        self.updateGeometry()

    def _draw(self, diagram: Diagram, table: Table) -> None:
        self._by_state = None
        if len(table.rows) > _ALWAYS_WHOLE and not self.expanded:
            from nafld_gui.rates.by_state import rates_by_state

            self._by_state = rates_by_state(table, diagram.model, diagram.labels)
        self.diagram.set_chart(diagram)
        self.table.set_table(table, diagram.model, self._by_state)

    def _offer_rows(self) -> None:
        if self.expanded:
            caption, tooltip = "Shorter table", "Give the room back to the results"
        elif self._by_state:
            caption, tooltip = "Full table", "One row for each rate, with the chance of being there in 1 year"
        else:
            caption, tooltip = f"All {self.table.sheet.model().rowCount()} rates", "Make room for every row"
        self.all_rows.setText(caption)
        self.all_rows.setToolTip(tooltip)
        more = self.table.sheet.is_cut or self._by_state is not None
        self.all_rows.setVisible(self.expanded or (more and not self.table.isHidden()))

    def _toggle_rows(self) -> None:
        self._expand(not self.expanded)

    def _expand(self, expanded: bool) -> None:
        if expanded != self.expanded:
            self.expanded = expanded
            self._show_rates(self._document.study, self._runner.analysis)
        self._offer_rows()
        self.updateGeometry()
        self.height_asked.emit()

    def _allow_sharing(self) -> None:
        for share in (self.copy, self.save):
            share.setEnabled(self._runner.current)

    def _set_source(self, key: str) -> None:
        study, analysis = replace(self._document.study, method=Method(key)), self._runner.analysis
        if study.method is Method.ENTERED and not study.entered_rates and analysis and self._runner.current:
            rates = zip(analysis.model.arrows, analysis.diagram.rates, analysis.diagram.labels, strict=True)
            # A rate that the data left open is labelled by a sign, and has no value to start from.
            known = {arrow: f"{rate:.3g}" for arrow, rate, label in rates if label[0].isdigit() or label[0] == "<"}
            study = replace(study, entered_rates={a: text for a, text in known.items() if a in study.model.arrows})
        if study.method is not self._document.study.method:
            self._document.edit(study, "change the source of the rates")

    def _set_intervals(self, key: str) -> None:
        self._document.edit(replace(self._document.study, intervals=Intervals(key)), "change the kind of interval")

    def _take_advice(self) -> None:
        if (analysis := self._runner.analysis) and analysis.advice:
            self._set_intervals(analysis.advice.intervals)

    def _edit_model(self) -> None:
        edit_model(self.window(), self._document)

    def _show_covariance(self) -> None:
        (self.entered_covariance if self.entered.isVisible() else self.fitted_covariance).reveal()

    def _show_start_values(self) -> None:
        self.start_form.reveal()

    def _show_row(self, at: int) -> None:
        if analysis := self._runner.analysis:
            self._show_arrow(analysis.model.arrows[at])

    def _show_arrow(self, arrow: Arrow) -> None:
        study = self._document.study
        if arrow not in study.model.arrows or study.from_chances:
            return
        if study.method is Method.ENTERED:
            self.entered.grid.go_to(study.model.arrows.index(arrow), 0)
        elif _has_start_values(study):
            self.start_form.reveal()
        else:
            self.profile.show_arrow(arrow)
