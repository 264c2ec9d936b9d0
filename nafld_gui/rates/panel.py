"""The panel below the results: the diagram of the model, and its rates."""

from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.model.editing.examples import has_the_papers_data
from core.model.states import Arrow
from core.model.study import Intervals, Method, Study
from core.results.analysis import Analysis
from core.results.estimation.requests import Request
from core.results.presentation.charts import Diagram
from core.results.presentation.display import Grid, table_notes
from core.results.presentation.tables import Table
from nafld_gui.controls.basics import boxed, button, column, order_focus, row
from nafld_gui.controls.tool_buttons import menu_button
from nafld_gui.controls.widgets import Card, OneLine, plain_label, plain_tooltip
from nafld_gui.document import Document
from nafld_gui.figures import DiagramView
from nafld_gui.jobs.bootstrap_bar import BootstrapBar
from nafld_gui.jobs.runner import Runner
from nafld_gui.model_editor import edit_model
from nafld_gui.rates.by_state import rates_by_state, rates_in_brief
from nafld_gui.rates.contents import has_start_values, has_typed_rates, rates_note, unfitted_rates
from nafld_gui.rates.details import FormDetail, ProfileDetail
from nafld_gui.rates.entering import EnteredCovariance, EnteredRates, StartValues
from nafld_gui.tables import TableView
from nafld_gui.tables.pinning import pin_result

if TYPE_CHECKING:
    from nafld_gui.rates.paper import PaperComparison
    from nafld_gui.rates.statistics import StatisticalDetails

_FEW_ARROWS = 6
_LISTED = 5  # rates; more are set out with one row for each state, if that is possible
_SHARE_OF_WINDOW, _SHARE_FOR_TYPING = 0.26, 0.36  # of its height, at most
# In heights of a line of text:
_USUAL_HEIGHT = 12.5
_BESIDE_DIAGRAM = 32
_NARROW = 54
_SQUEEZE = 3  # by which a diagram can be narrower than it would like


class RatePanel(Card):
    height_asked = Signal()  # an earlier drag of its edge then counts no more

    def __init__(self, document: Document, runner: Runner, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document, self._runner = document, runner
        self._drawn: object = None
        self._by_state: Grid | None = None
        self._diagram_alone = False
        self.diagram = DiagramView()
        self.table = TableView(framed=False)
        self.entered = EnteredRates(document)
        self.bootstrap = BootstrapBar(document, runner, Request.BOOTSTRAP_INTERVALS, "Run bootstrap")
        self.note = OneLine()
        self.note.setProperty("role", "muted")
        self.all_rows = button("", "", self._toggle_rows, link=True)
        self.expanded = False  # it asks for the height of every row
        self.edit_model = button("Edit model", "Add, rename or remove states and arrows", self._edit_model)
        self.details_button = button(
            "Statistical details",
            "The method, the kind of interval, the rate matrix, its covariance and the log-likelihood",
            lambda: self.statistics.reveal(),
            link=True,
        )
        self.paper_button = button(
            "Compare", "Every result printed in the paper beside ours", lambda: self.paper.reveal(), link=True
        )
        self.export = menu_button("Export", "Copy or save the table of rates or the diagram")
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
    def paper(self) -> "PaperComparison":
        from nafld_gui.rates.paper import PaperComparison

        return PaperComparison(self, self._document, self._runner)

    @cached_property
    def statistics(self) -> "StatisticalDetails":
        from nafld_gui.rates.statistics import StatisticalDetails

        return StatisticalDetails(
            self,
            self._document,
            self._runner,
            enter_covariance=lambda: self.entered_covariance.reveal(),
            enter_start_values=lambda: self.start_form.reveal(),
        )

    @cached_property
    def entered_covariance(self) -> FormDetail:
        about = (
            "Optional: without it, the results have no intervals. Type or paste each rate's variance (its standard "
            "error squared) on the diagonal, and any covariances on one side of it. A blank is 0."
        )
        form = EnteredCovariance(self._document)
        return FormDetail(self, self._document, self._runner, form, about, has_typed_rates)

    @cached_property
    def start_form(self) -> FormDetail:
        about = "Rates per year from which the method starts. A blank stands for the proportion seen in that table."
        return FormDetail(self, self._document, self._runner, StartValues(self._document), about, has_start_values)

    def wanted_height(self) -> int:
        """As much as the diagram or the table can use, up to a share of the window. A longer table scrolls.

        It is not the size hint, which the splitters ask for some twenty times in an edit.
        """
        layout = self.layout()
        whole = layout.totalHeightForWidth(self.width()) if layout and layout.hasHeightForWidth() else 0
        whole = max(whole, self.sizeHint().height())
        if self.expanded:
            return whole
        for_diagram = self.diagram.sizeHint().height() + self._controls.sizeHint().height()
        usual = round(_USUAL_HEIGHT * self.fontMetrics().height())
        share = _SHARE_FOR_TYPING if has_typed_rates(self._document.study) else _SHARE_OF_WINDOW
        most = max(round(share * self.window().height()), usual)
        if self.bootstrap.isVisibleTo(self):
            most += self.bootstrap.sizeHint().height()
        return min(most, max(for_diagram, whole))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _share_width(self) -> None:
        """The diagram gives way before the table has to wrap. But one with many states has the panel to itself."""
        typed, line = has_typed_rates(self._document.study), self.fontMetrics().height()
        beside = max(self.diagram.minimumSizeHint().width(), self.width() - _BESIDE_DIAGRAM * line)
        too_wide = self.diagram.row_width() > beside + _SQUEEZE * line and not self._has_few_arrows
        self._diagram_alone = too_wide and not (typed or self.expanded)
        self.diagram.setMaximumWidth(self.width() if self._diagram_alone else beside)
        self.table.setVisible(not (typed or self._diagram_alone))
        self._body.setStretch(1, 0 if self._diagram_alone else 14 if typed else 11)

    @property
    def _is_narrow(self) -> bool:
        return self.isVisible() and self.width() < _NARROW * self.fontMetrics().height()

    @property
    def _has_few_arrows(self) -> bool:
        return len(self._document.study.specification.results_model.arrows) <= _FEW_ARROWS

    def _fill_export_menu(self) -> None:
        (copy_table, export, *_), (copy_figure, *saves, titled) = self.table.actions(), self.diagram.actions()
        menu = self.export.menu()
        menu.addAction("Copy the table", copy_table.trigger)
        menu.addAction("Save the table as CSV…", export.trigger)
        menu.addSeparator()
        menu.addAction("Copy the diagram", copy_figure.trigger)
        for save in saves:
            menu.addAction(f"Save the diagram as {save.data().removeprefix('.').upper()}…", save.trigger)
        menu.addAction(titled)

    def _lay_out(self) -> None:
        self._fill_export_menu()
        self.diagram.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self._title = title = plain_label("Rates", "title")
        title.setToolTip("A rate is the number of transitions per year spent in a state. It is not a probability.")
        links = row(self.paper_button, self.all_rows, self.details_button, spacing=0)
        self._controls = boxed(row(title, (self.note, 1), links, self.edit_model, self.export))
        self._body = row((self.diagram, 9), row(self.table, self.entered))
        layout = column(self._controls, (self._body, 1), self.bootstrap, spacing=2)
        layout.setContentsMargins(14, 6, 14, 4)
        self.setLayout(layout)
        order_focus(self)

    def _show_study(self) -> None:
        study, analysis = self._document.study, self._runner.analysis
        typed = has_typed_rates(study)
        self.paper_button.setVisible(has_the_papers_data(study) and not typed)
        self._title.setText("Yearly probabilities" if study.from_chances else "Rates")
        can_resample = study.method.is_fitted and analysis is not None and not analysis.uses_prior
        self.bootstrap.setVisible(can_resample and study.intervals is Intervals.BOOTSTRAP)
        self.entered.setVisible(typed)
        if typed:
            self.entered.show_study(study, analysis.tables["rates"] if analysis and self._runner.current else None)
        self._arrange()
        if not self._runner.busy or self._runner.current:
            self._allow_sharing()

    def _arrange(self) -> None:
        self._show_rates(self._document.study, self._runner.analysis)
        self._share_width()
        self._offer_rows()

    def _show_rates(self, study: Study, analysis: Analysis | None) -> None:
        shown = (analysis.diagram, analysis.tables["rates"]) if analysis else (study.model, study.invented)
        if (shown, self.expanded, self._is_narrow) == self._drawn:
            return
        self._drawn = shown, self.expanded, self._is_narrow
        if analysis:
            self._draw(analysis.diagram, analysis.tables["rates"])
            self.table.offer_pins(partial(pin_result, self._document))
            text = rates_note(analysis)
            details = "\n".join(table_notes(analysis.tables["rates"]))
        else:
            diagram = Diagram(name="diagram", title="States", model=study.model, invented=study.invented)
            self._draw(diagram, unfitted_rates(study))
            text, details = "", ""
        self.note.setText(text)
        self.note.setToolTip(plain_tooltip(f"{text}\n{details}".strip()))
        self.updateGeometry()

    def _draw(self, diagram: Diagram, table: Table) -> None:
        long = len(table.rows) > _LISTED and not self.expanded
        self._by_state = rates_by_state(table, diagram.model, diagram.labels) if long else None
        brief = rates_in_brief(table) if diagram.labels and (long or self._is_narrow) else None
        self.diagram.set_chart(diagram)
        self.table.set_table(table, diagram.model, self._by_state or brief)

    def _offer_rows(self) -> None:
        if self.expanded:
            caption, tooltip = "Shorter table", "Give the room back to the results"
        elif self._by_state and not self._diagram_alone:
            caption, tooltip = "Full table", "One row for each rate, with the probability after 1 year"
        else:
            count = len(self.table.table.rows) if self.table.table else 0
            noun = "probabilities" if self._document.study.from_chances else "rates"
            caption, tooltip = f"All {count} {noun}", "Make room for every row"
        self.all_rows.setText(caption)
        self.all_rows.setToolTip(tooltip)
        more = self.table.sheet.is_cut or self._by_state is not None
        self.all_rows.setVisible(self.expanded or self._diagram_alone or (more and not self.table.isHidden()))

    def _toggle_rows(self) -> None:
        self._expand(not self.expanded)

    def _expand(self, expanded: bool) -> None:
        self.expanded = expanded
        self._arrange()
        self.updateGeometry()
        self.height_asked.emit()

    def _allow_sharing(self) -> None:
        self.export.setEnabled(self._runner.current)

    def _edit_model(self) -> None:
        edit_model(self.window(), self._document)

    def _show_row(self, at: int) -> None:
        if analysis := self._runner.analysis:
            self._show_arrow(analysis.model.arrows[at])

    def _show_arrow(self, arrow: Arrow) -> None:
        study = self._document.study
        if arrow not in study.model.arrows or study.from_chances:
            return
        if study.method is Method.ENTERED:
            self.entered.grid.go_to(study.model.arrows.index(arrow), 0)
        elif has_start_values(study):
            self.start_form.reveal()
        else:
            self.profile.show_arrow(arrow)
