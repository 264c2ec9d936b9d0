"""The rows of a visit list, what became of each, and the means to correct them or leave them out."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QComboBox, QHBoxLayout, QLineEdit, QMenu, QToolButton, QVBoxLayout, QWidget

from core.model.basics import Ints, Progress, no_progress
from core.model.data import VisitList
from core.model.findings import Place, Refusal, Severity, errors
from core.model.language.phrases import counted
from core.model.visits import edits as visit_edits
from core.model.visits.audit import Audit, audit_visits
from core.model.visits.close_readings import CLOSE_READINGS, Keep, keep_one_reading, unless_misread
from core.model.visits.ledger import Fate
from nafld_gui.controls.doubt_card import DoubtCard
from nafld_gui.controls.widgets import Banner, plain_label, restyle
from nafld_gui.document import Document
from nafld_gui.jobs.tasks import run_task
from nafld_gui.jobs.worker import Job, Worker
from nafld_gui.visits.account import AccountView, ExactEnds
from nafld_gui.visits.rows import VisitRows
from nafld_gui.visits.table import VisitTable

AUDITED_AT_ONCE = 20_000  # rows; a longer list is audited off the GUI thread
_ALL, _ERRORS, _NOT_USED = range(3)


class VisitPanel(QWidget):
    audited = Signal()  # `audit` is now that of the document's visits

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self._worker = worker = Worker()
        self.destroyed.connect(lambda: worker.stop())
        self._asked: tuple[object, VisitList] | None = None
        self.audit: Audit | None = None  # None while a long list is being audited

        self.account, self.exact, self.banner = AccountView(document), ExactEnds(document), Banner()
        self.close_readings = DoubtCard()
        self.rows = VisitRows(document, self)
        self.table = VisitTable(self.rows)
        self.table.selectionModel().selectionChanged.connect(self._follow_selection)
        self.table.selectionModel().currentChanged.connect(self._follow_selection)
        self.reason = plain_label("", "muted", wrap=True)
        self.filter = QComboBox()
        self.filter.setAccessibleName("Rows to show")
        self.filter.addItems(["All rows", "With errors", "Not used"])
        self.filter.currentIndexChanged.connect(self._refilter)
        self.search = QLineEdit(placeholderText="Find patient", clearButtonEnabled=True)
        self.search.setAcceptDrops(False)
        self.search.setAccessibleName("Find patient")
        self.search.textChanged.connect(self._refilter)

        tools = QHBoxLayout()
        tools.addWidget(self.filter)
        tools.addWidget(self.search, 1)
        tools.addWidget(self._menu_button())
        column = QVBoxLayout()
        column.setContentsMargins(0, 2, 8, 4)
        column.setSpacing(8)
        column.addWidget(self.account)
        column.addWidget(self.exact)
        column.addWidget(self.banner)
        column.addWidget(self.close_readings)
        column.addLayout(tools)
        column.addWidget(self.table, 1)
        column.addWidget(self.reason)
        self.setLayout(column)
        self.account.fit_changed.connect(self._show_fates)
        document.origin_changed.connect(self._start_afresh)
        document.changed.connect(self._refresh)
        self._refresh()

    @property
    def has_errors(self) -> bool:
        return self.audit is not None and self.audit.has_errors

    @property
    def needs_a_look(self) -> bool:
        return self.has_errors or not self.close_readings.isHidden()

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(25 * line, 30 * line)

    def reveal(self, place: Place) -> None:
        """Scrolls to a finding's cell, and puts the focus there."""
        if place.row is None or self.rows.visits is None:
            return
        if place.row not in self.rows.shown:
            self._show_all()
        column = self.rows.names.index(place.name) if place.name in self.rows.names else 0
        index = self.rows.index(int(np.searchsorted(self.rows.shown, place.row)), column)
        self.table.setCurrentIndex(index)
        self.table.scrollTo(index, VisitTable.ScrollHint.PositionAtCenter)
        self.table.horizontalScrollBar().setValue(0)  # keeps the patient in view, if there is room
        self.table.scrollTo(index)
        self.table.setFocus()

    def _menu_button(self) -> QToolButton:
        def action(text: str, act: Callable[[], None]) -> QAction:
            made = QAction(text, self)
            made.triggered.connect(act)
            return made

        self.leave_out_rows = action("&Leave out these rows", lambda: self._leave_out(self.table.selected_rows()))
        self.leave_out_patients = action("Leave out these &patients", lambda: self._leave_out(self._patients_rows()))
        self.leave_out_errors = action("Leave out all rows with &errors", self._leave_out_errors)
        self.restore_rows = action("&Restore these rows", lambda: self._restore(self.table.selected_rows()))
        self.restore_patients = action("Restore these pa&tients", lambda: self._restore(self._patients_rows()))
        self.restore_all = action("Restore &all rows", lambda: self._restore(None))
        menu = QMenu(self)
        menu.addActions([self.leave_out_rows, self.leave_out_patients, self.leave_out_errors])
        menu.addSeparator()
        menu.addActions([self.restore_rows, self.restore_patients, self.restore_all])
        self.table.addActions(menu.actions())
        button = QToolButton()
        button.setText("Leave out")
        button.setAccessibleName("Leave out or restore rows")
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setMenu(menu)
        return button

    def _start_afresh(self) -> None:
        self.rows.show(None, None, self.rows.shown[:0])
        self._asked = None
        self._show_all()

    def _show_all(self) -> None:
        self.search.clear()
        self.filter.setCurrentIndex(_ALL)

    def _refresh(self) -> None:
        model, visits = self._document.study.specification.observed_model, self._document.study.data
        if self._asked and self._asked[0] == model and self._asked[1] is visits:
            self._show_close_readings()
            return
        self._worker.cancel()
        self.audit = None
        if not isinstance(visits, VisitList):
            self._start_afresh()
            return
        self._asked = (model, visits)
        self.exact.refresh(visits)
        if len(visits.patient) <= AUDITED_AT_ONCE:
            self._show_audit(audit_visits(model, visits))
            return
        before = self.rows.audit
        self._show_rows(visits, before if before and len(before.fates) == len(visits.patient) else None)
        self.account.show_audit(None)
        self.banner.clear()
        self.close_readings.show_doubt(None)
        self._worker.submit(Job(partial(audit_visits, model, visits), self._show_audit, self._show_refusal))

    def _show_refusal(self, refusal: Refusal) -> None:
        self.banner.show_message(str(refusal), Severity.ERROR)

    def _show_audit(self, audit: Audit) -> None:
        self.audit = audit
        account = audit.account
        bad = account.rows_left_out.get(Fate.ERROR.reason, 0)
        self.filter.setItemText(_ERRORS, f"With errors ({bad:,})")
        self.account.show_audit(audit)
        if bad:
            text = f"{counted(bad, 'row')} {'has an error' if bad == 1 else 'have errors'}."
            self.banner.show_message(text, Severity.ERROR, action="Show next", on_action=self._show_next_error)
        else:
            self.banner.show_message(next((error.message for error in errors(audit.findings)), ""), Severity.ERROR)
        self._show_close_readings()
        self._show_fates()
        self.audited.emit()

    def _show_fates(self) -> None:
        """Those of the audit, and of the rows that the fit drops for want of a risk factor."""
        audit, fit = self.audit, self.account.fit
        if audit is None or audit.visits is not self._document.study.data:
            return
        if fit and fit.dropped is not None and fit.rows_read == len(audit.fates):
            audit = replace(audit, fates=audit.fates.copy())
            audit.fates[fit.dropped] = Fate.NO_FACTOR
        self.filter.setItemText(_NOT_USED, f"Not used ({np.count_nonzero(audit.fates != Fate.USED):,})")
        self._show_rows(audit.visits, audit)

    def _show_close_readings(self) -> None:
        findings = unless_misread(self.audit.findings if self.audit else (), self._document.study.specification)
        close = next((finding for finding in findings if finding.kind == CLOSE_READINGS), None)
        self.close_readings.show_doubt(close, [(f"Keep the {keep}", partial(self._keep_one, keep)) for keep in Keep])

    def _refilter(self) -> None:
        if self.rows.visits is not None:
            self._show_rows(self.rows.visits, self.rows.audit)

    def _show_rows(self, visits: VisitList, audit: Audit | None) -> None:
        wanted = np.ones(len(visits.patient), dtype=bool)
        if audit and self.filter.currentIndex() != _ALL:
            wanted = audit.fates == Fate.ERROR if self.filter.currentIndex() == _ERRORS else audit.fates != Fate.USED
        if sought := self.search.text().strip().casefold():
            matches = [sought in level.casefold() for level in visits.patient.levels]
            wanted &= np.array(matches, dtype=bool)[visits.patient.codes]
        current, names = self.table.currentIndex(), self.rows.names
        row = self.rows.shown[current.row()] if current.isValid() else None
        typing = self.table.isAncestorOf(QApplication.focusWidget() or self)
        self.rows.show(visits, audit, np.flatnonzero(wanted))
        if typing and self.table.state() is not VisitTable.State.EditingState:
            self.table.setFocus()  # the cell's editor went with its row, which a filter no longer shows
        if self.rows.names != names:
            self.table.fit_columns()
        elif row is not None and not self.table.currentIndex().isValid():
            nearest = min(int(np.searchsorted(self.rows.shown, row)), self.rows.rowCount() - 1)
            self.table.setCurrentIndex(self.rows.index(nearest, current.column()))
        self.table.viewport().update()
        self._follow_selection()

    def _follow_selection(self) -> None:
        visits, current, selected = self.rows.visits, self.table.currentIndex(), self.table.selected_rows()
        left_out = visits.left_out if visits else frozenset()
        self.leave_out_rows.setEnabled(not left_out.issuperset(map(int, selected)))
        self.leave_out_patients.setEnabled(len(selected) > 0)
        self.leave_out_errors.setEnabled(bool(self.audit and self.audit.faults))
        self.restore_rows.setEnabled(bool(left_out) and not left_out.isdisjoint(selected.tolist()))
        self.restore_patients.setEnabled(bool(left_out) and len(selected) > 0)
        self.restore_all.setEnabled(bool(left_out))
        row = int(self.rows.shown[current.row()]) if current.isValid() else None
        fate = None if row is None else self.rows.fate(row)
        hint = "Type over a cell to correct it. Your own file is not changed."
        self.reason.setText(hint if row is None or fate in (None, Fate.USED) else self.rows.explain(row))
        restyle(self.reason, "role", "error" if fate is Fate.ERROR else "muted")

    def _show_next_error(self) -> None:
        if self.audit and self.audit.faults:
            bad, current = np.flatnonzero(self.audit.fates == Fate.ERROR), self.table.currentIndex()
            after = self.rows.shown[current.row()] if current.isValid() else -1
            row = int(bad[np.searchsorted(bad, after, side="right") % len(bad)])
            self.reveal(self.audit.errors_in(row)[0].place)

    def _patients_rows(self) -> Ints:
        selected = self.table.selected_rows()
        return visit_edits.rows_of_patients(self.rows.visits, selected) if self.rows.visits else selected

    def _leave_out(self, rows: Ints) -> None:
        if visits := self.rows.visits:
            self._edit(visits, "leave out rows", visit_edits.leave_out(visits, rows.tolist()))

    def _restore(self, rows: Ints | None) -> None:
        if visits := self.rows.visits:
            self._edit(
                visits, "restore rows", visit_edits.restore(visits, visits.left_out if rows is None else rows.tolist())
            )

    def _leave_out_errors(self) -> None:
        if visits := self.rows.visits:
            work = partial(visit_edits.leave_out_errors, self._document.study.specification.observed_model, visits)
            self._edit_slowly(visits, "leave out rows with errors", work)

    def _keep_one(self, keep: Keep) -> None:
        if visits := self.rows.visits:
            work = partial(keep_one_reading, self._document.study.model, visits, keep)
            self._edit_slowly(visits, f"keep the {keep} reading", work)

    def _edit_slowly(self, visits: VisitList, label: str, work: Callable[[Progress], VisitList]) -> None:
        done = partial(self._edit, visits, label)
        if len(visits.patient) <= AUDITED_AT_ONCE:
            done(work(no_progress))
        else:
            run_task(self, "Leaving out rows", work, done, self._show_refusal)

    def _edit(self, before: VisitList, label: str, after: VisitList) -> None:
        if self._document.study.data is before:
            self._document.edit(replace(self._document.study, data=after), label)
