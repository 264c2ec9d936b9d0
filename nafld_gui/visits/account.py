"""The account of a visit list's rows and patients, and which of its ends are exactly dated."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QMenu, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from core.model.data import VisitList
from core.model.language.phrases import counted
from core.model.observations import Account
from core.model.recipe.labels import meanings
from core.model.states import Kind
from core.model.visits.audit import Audit
from core.model.visits.edits import set_exact
from nafld_gui.controls.basics import say
from nafld_gui.controls.widgets import plain_caption, plain_label, plain_tooltip
from nafld_gui.document import Document


class AccountView(QWidget):
    fit_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._study = document, document.study
        self._audit: Audit | None = None
        self.fit: Account | None = None
        document.changed.connect(self._follow_study)
        self.used = plain_label("", "heading", wrap=True)
        self.details = plain_label("", "muted", wrap=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.used)
        column.addWidget(self.details)

    def show_audit(self, audit: Audit | None) -> None:
        self._audit = audit
        self._refresh()

    def show_fit(self, account: Account) -> None:
        """The fit also leaves out the gaps that lack a risk factor, of which the audit knows nothing."""
        if account is not self.fit:
            self.fit = account
            self._refresh()
            self.fit_changed.emit()

    def _follow_study(self) -> None:
        before, study = self._study, self._document.study
        self._study = study
        if before.data is not study.data or before.specification != study.specification:
            self.fit = None
            self._refresh()
            self.fit_changed.emit()

    def _refresh(self) -> None:
        audit = self._audit
        account = self.fit or (audit.account if audit else None)
        if account is None:
            self.used.setText("Checking the visits…")
            self.details.hide()
            return
        self.used.setText(
            f"{_share(account.rows_used, account.rows_read, 'row')} and "
            f"{_share(account.patients_used or 0, account.patients_read or 0, 'patient')} "
            f"{'usable, before risk factors' if self._study.specification.columns and not self.fit else 'used'}"
        )
        reasons = []
        for reason, rows in account.rows_left_out.items():
            patients = account.patients_left_out.get(reason)
            whole = f", {counted(patients, 'patient')}" if patients else ""
            reasons.append(f"{reason} ({counted(rows, 'row')}{whole})")
        parts = [f"Not used: {'; '.join(reasons)}."] if reasons else []
        as_read = self._study.specification.assumptions.noise is None
        if as_read and audit and audit.unchanging and audit.account.rows_used == account.rows_used:
            parts.insert(0, f"These include {counted(audit.unchanging, 'patient')} whose state never changed.")
        say(self.details, "\n".join(parts))


def _share(part: int, whole: int, noun: str) -> str:
    return counted(whole, noun) if part == whole else f"{part:,} of {counted(whole, noun)}"


class ExactEnds(QWidget):
    """A tick box for each end among the visits, and a menu of the stages. A column of dates needs neither."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.boxes: dict[str, QCheckBox] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._heading = plain_label("Exactly dated", "muted")
        self._grid.addWidget(self._heading, 0, 0)
        self.stages = QMenu(self)
        self._more = QToolButton()
        self._more.setAccessibleName("Choose a stage that is exactly dated")
        self._more.setToolTip("For a state whose date of onset is known, such as decompensation")
        self._more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._more.setMenu(self.stages)
        self._grid.addWidget(self._more, 0, 3, Qt.AlignmentFlag.AlignRight)

    def refresh(self, visits: VisitList) -> None:
        model = self._document.study.model
        among_visits = set(meanings(visits))
        ends = [
            name
            for name, absorbing in zip(model.names, model.absorbing, strict=True)
            if name in among_visits and (name in visits.exact or absorbing or model.kind(name) is not Kind.STAGE)
        ]
        if ends != list(self.boxes):
            self._rebuild(ends)
        for name, box in self.boxes.items():
            box.setChecked(name in visits.exact)
            tip = f"Tick this if the rows with {name} give the very day that it happened, not a later visit."
            box.setToolTip(plain_tooltip(tip))
        # Nobody knows the day on which a measurement crossed a cut.
        others = among_visits.difference(ends, visits.state_coding.bands)
        self._offer_stages([name for name in model.names if name in others])
        self._heading.setVisible(bool(ends))
        self._more.setText("Add a stage" if ends else "Mark a stage as exactly dated")
        self.setVisible(bool(ends or self.stages.actions()))

    def _offer_stages(self, names: list[str]) -> None:
        for action in self.stages.actions():
            self.stages.removeAction(action)
            action.deleteLater()  # not at once: it may be the one that was just chosen
        for name in names:
            self.stages.addAction(plain_caption(name)).triggered.connect(partial(self._toggle, name))
        self._more.setVisible(bool(names))

    def _rebuild(self, ends: list[str]) -> None:
        for box in self.boxes.values():
            box.hide()
            box.deleteLater()
        self.boxes = {}
        metrics = self.fontMetrics()
        across = 2 if all(metrics.horizontalAdvance(name) < 5 * metrics.height() for name in ends) else 1
        for position, name in enumerate(ends):
            caption = metrics.elidedText(name, Qt.TextElideMode.ElideRight, 11 * metrics.height())
            box = self.boxes[name] = QCheckBox(plain_caption(caption))
            box.setAccessibleName(f"{name} is exactly dated")
            box.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
            box.clicked.connect(partial(self._toggle, name))
            self._grid.addWidget(box, position // across, 1 + position % across)
        self._grid.setColumnStretch(3, 1)

    def _toggle(self, state: str, *_: object) -> None:
        study = self._document.study
        if isinstance(study.data, VisitList):
            data = set_exact(study.data, state, state not in study.data.exact)
            self._document.edit(replace(study, data=data), "exactly dated")
