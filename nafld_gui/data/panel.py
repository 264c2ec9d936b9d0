"""The card on the left of the window. It shows the study's data in the form that suits them."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Signal
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QWidget

from core.model.basics import MAX_FACTORS, MAX_GRIDS
from core.model.data import VisitList, factor_names
from core.model.findings import Place
from core.model.observations import Account
from core.model.recipe.notes import LABEL
from core.model.study import Method
from core.model.validation.typed_rates import awaits_chances
from nafld_gui.coding.tabs import DATA, NEEDS_A_LOOK, CodingTabs
from nafld_gui.controls.basics import boxed, button, column, order_focus
from nafld_gui.controls.widgets import Card, plain_label, restyle
from nafld_gui.data.groups import GroupNames
from nafld_gui.data.headers import digits_needed, measure
from nafld_gui.data.table_edits import add_group, add_table, counts_of
from nafld_gui.data.table_list import TableList
from nafld_gui.data.table_stack import TableStack
from nafld_gui.document import Document

if TYPE_CHECKING:
    from nafld_gui.rates.chances import ChanceForm
    from nafld_gui.visits import VisitPanel

_MARGIN = 14
_WIDTH_IN_LINES = 26.25


class DataPanel(Card):
    import_wanted = Signal(str)  # pasted text that is better read as new data
    reshaped = Signal()  # the width that it would like has changed

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._hinted = self._digits = 0
        self._steps_wanted = False
        self.setAccessibleName("Data")
        self._subtitle = plain_label("State at one visit (rows) and at the next (columns)", "muted", wrap=True)
        self.groups = GroupNames(document)
        self.stack = TableStack(document, self._footer())
        self.stack.import_wanted.connect(self.import_wanted)
        self.list: TableList | None = None
        self.visits: VisitPanel | None = None
        self.chances: ChanceForm | None = None
        self._chances_wanted: bool | None = None  # None: as suits the study
        self._title = plain_label("Data", "title")
        self.switch = button(
            "", "Switch between the published probabilities and this study's own data", self._switch, link=True
        )

        head = QHBoxLayout()
        head.setContentsMargins(0, 0, 8, 0)
        head.addWidget(self._title, 1)
        head.addWidget(self.switch)
        self._column = column(self._subtitle, self.groups, (self.stack, 1), spacing=5)
        self.tabs = CodingTabs(document, page := boxed(self._column), "Counts")
        self.tabs.setObjectName("data")
        self.tabs.setAccessibleName("The data, and what they mean")
        self._outer = column(head, (self.tabs, 1), spacing=5)
        self._outer.setContentsMargins(_MARGIN - 1, 9, _MARGIN - 9, 8)
        self.setLayout(self._outer)
        self.setTabOrder(self.switch, self.tabs.bar)
        order_focus(page, self.tabs.bar)
        document.origin_changed.connect(self._start_afresh)
        document.changed.connect(self._refresh)
        self._refresh()

    def help_page(self) -> str:
        if self._shows_chances:
            return "published-chances"
        if self.tabs.currentIndex() != DATA:
            return "meaning"
        return "registers" if isinstance(self._document.study.data, VisitList) else "preparing-data"

    def reveal(self, place: Place) -> None:
        """Scrolls to a visit, or to a table's cell, gap or group, and puts the focus there; or opens a step."""
        if place != Place() and self._shows_chances != (place.field == "chance"):
            self._switch()
        if self.chances and self._shows_chances:
            self.chances.reveal(place)
            return
        if self.tabs.reveal(place):
            self._steps_wanted = True
            self._offer_steps()
            return
        self.tabs.setCurrentIndex(DATA)
        if self.visits and self._shows_visits:
            self.visits.table.setFocus()
            self.visits.reveal(place)
        elif (place.table or 0) < len(counts_of(self._document.study).tables):
            (self.list or self.stack).reveal(place)

    def show_fit_account(self, account: Account) -> None:
        """That of the fit of the study as it is now."""
        if self.visits and self._shows_visits:
            self.visits.account.show_fit(account)

    def needed_width(self) -> int:
        """The least at which no column of a grid is out of sight."""
        if self.chances and self._shows_chances:
            return self.chances.grid.sizeHint().width() + _MARGIN
        if self._shows_visits and self.visits:
            return self.visits.sizeHint().width()
        return measure(self.font(), self._document.study.model.names, self._digits, 0).width + 3 * _MARGIN

    def usual_width(self) -> int:
        usual = round(_WIDTH_IN_LINES * self.fontMetrics().height())
        rows = self.visits.table.horizontalHeader().length() + 6 * _MARGIN if self._shows_visits and self.visits else 0
        return max(usual, rows, self.needed_width())

    def minimumSizeHint(self) -> QSize:
        return QSize(24 * self.fontMetrics().height(), 0)

    @property
    def _shows_visits(self) -> bool:
        return isinstance(self._document.study.data, VisitList)

    @property
    def _shows_chances(self) -> bool:
        study = self._document.study
        suits = study.from_chances or awaits_chances(study)
        return study.method is Method.ENTERED and (suits if self._chances_wanted is None else self._chances_wanted)

    def _switch(self) -> None:
        self._chances_wanted = not self._shows_chances
        self._refresh()

    def _offer_chances(self) -> None:
        shown = self._shows_chances
        if shown and self.chances is None:
            from nafld_gui.rates.chances import ChanceForm

            self.chances = ChanceForm(self._document)
            self.chances.import_wanted.connect(self.import_wanted)
            self._outer.addWidget(self.chances, 1)
            order_focus(self.chances, self.switch)
        if self.chances:
            self.chances.setVisible(shown)
            if shown:
                self.chances.show_study(self._document.study)
        self.tabs.setVisible(not shown)
        self._title.setText("Published probabilities" if shown else "Data")
        self.switch.setText("Data" if shown else "Probabilities")
        self.switch.setVisible(self._document.study.method is Method.ENTERED)

    def _footer(self) -> QWidget:
        footer = QWidget()
        row = QHBoxLayout(footer)
        row.setContentsMargins(0, 0, 0, 0)
        for text, tip, action in (
            ("+ Add table", "Add a table for another time between visits, or for another group", self._add_table),
            (
                "+ Add group",
                "Label each table with a risk factor, such as diabetes, to compare groups",
                self._add_group,
            ),
        ):
            button = QPushButton(text)
            button.setToolTip(tip)
            button.clicked.connect(action)
            row.addWidget(button)
        row.addStretch()
        return footer

    def _start_afresh(self) -> None:
        study = self._document.study
        # An empty table of chances would only take room from a study whose rates are typed already.
        self._steps_wanted, self._chances_wanted = False, False if study.entered_rates and not study.chances else None
        self.tabs.setCurrentIndex(DATA)
        self.stack.verticalScrollBar().setValue(0)

    def _offer_steps(self) -> None:
        """Plain count tables show no tabs until they are asked for."""
        data = self._document.study.data
        doubted = any(note.place.field == LABEL for note in data.notes)
        offered = self._shows_visits or self._steps_wanted or doubted or bool(factor_names(data))
        if offered:
            self.tabs.make_steps()
        else:
            self.tabs.setCurrentIndex(DATA)
        if self.tabs.tabText(DATA) != (caption := "Visits" if self._shows_visits else "Counts"):
            self.tabs.setTabText(DATA, caption)  # which repaints every row, even for the same text
        self.tabs.bar.setVisible(offered)
        self._column.setContentsMargins(0, 6 if offered else 0, 0, 0)
        restyle(self.tabs, "plain", not offered)

    def _refresh(self) -> None:
        study, visits = self._document.study, self._shows_visits
        listed = len(counts_of(study).tables) > MAX_GRIDS
        self._digits = digits_needed(counts_of(study).tables[:MAX_GRIDS])
        focus = self.window().focusWidget()
        held = focus if focus and self.isAncestorOf(focus) and focus.isVisible() else None
        self._subtitle.setVisible(not visits)
        groups = len(self.groups.rows)
        self.groups.refresh()
        if len(self.groups.rows) > groups:
            order_focus(self.groups, self.tabs.bar)
        self.stack.refresh(shown=not listed)
        self.stack.setVisible(not (listed or visits))
        self._show_list(listed)
        if visits and self.visits is None:
            from nafld_gui.visits import VisitPanel

            self.visits = VisitPanel(self._document)
            self._column.addWidget(self.visits, 1)
            self._outer.insertWidget(1, self.visits.account)  # it stays in view beside the two steps
            self.visits.audited.connect(self._mark_visits)
            order_focus(self.visits, self.tabs.bar)
        if self.visits:
            self.visits.setVisible(visits)
            self.visits.account.setVisible(visits and not self._shows_chances)
        self._offer_steps()
        self._offer_chances()
        self._mark_visits()
        if held and not held.isVisible() and self.tabs.currentIndex() == DATA:
            # Left to Qt, the focus would go to a control that the next key sets off.
            self.reveal(Place())
        if self._hinted != (hint := self.usual_width()):
            self._hinted = hint
            self.reshaped.emit()

    def _mark_visits(self) -> None:
        doubted = self.visits is not None and self._shows_visits and self.visits.needs_a_look
        self.tabs.bar.mark(DATA, NEEDS_A_LOOK if doubted else "")

    def _show_list(self, listed: bool) -> None:
        if listed and self.list is None:
            self.list = TableList(self._document, self._footer())
            self.list.import_wanted.connect(self.import_wanted)
            self._column.addWidget(self.list, 1)
            self.list.show()
            order_focus(self.list, self.groups.rows[-1].remove if self.groups.rows else self.tabs.bar)
        if self.list and listed:
            self.list.refresh()
        elif self.list:
            self.list.hide()
            self.list.deleteLater()
            self.list = None

    def _add_table(self) -> None:
        self._document.edit(add_table(self._document.study), "add table")
        self.reveal(Place("gap", len(counts_of(self._document.study).tables) - 1))

    def _add_group(self) -> None:
        if len(self.groups.rows) < MAX_FACTORS:
            self._document.edit(add_group(self._document.study), "add group")
        self.groups.rows[-1].name.setFocus()
        self.groups.rows[-1].name.selectAll()
