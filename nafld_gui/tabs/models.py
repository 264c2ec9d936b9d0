"""Kept models beside the present one, and the controls that keep, take up, rename and remove them."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from core.model.editing import kept as edits
from core.model.findings import Finding
from core.model.study import KeptModel, Study
from core.results.analysis import Analysis
from core.results.presentation.charts import Chart
from core.results.presentation.sections import Section, Topic
from core.results.presentation.tables import Table
from nafld_gui.controls.basics import KeyedChoice, Part, button, column, row, say
from nafld_gui.controls.fields import Field, fault_label
from nafld_gui.controls.widgets import plain_label, plain_tooltip
from nafld_gui.document import Document
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.page import ResultTab
from nafld_gui.tabs.stage import Words

_KEEP = "Store the present arrows, risk factors and assumptions under a name, to compare them with others."


class KeepButton(QPushButton):
    kept = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__("Keep this model")
        self._document = document
        self.setAutoDefault(False)
        self.clicked.connect(self._keep)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        fault = edits.keeping_fault(self._document.study)
        self.setEnabled(not fault)
        self.setToolTip(plain_tooltip(fault or _KEEP))

    def _keep(self) -> None:
        self._document.edit(edits.keep_model(self._document.study), "keep this model")
        self.kept.emit()


class KeptControls(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._at, self._names = 0, list[str]()
        self.choice = KeyedChoice("Kept model", "The kept model that these controls act on", self._choose, 16)
        self.name = Field("Name", "Type a new name for this kept model", self._rename, name="Its name", digits=16)
        self.take_up = button("Use it", "Its arrows, risk factors and assumptions replace the present ones", self._use)
        self.remove = button("Remove", "Forget this kept model. Undo brings it back.", self._remove)
        self.keep, self.fault = KeepButton(document), fault_label()
        top = row(plain_label("Kept"), self.choice, self.name, self.take_up, self.remove, None, self.keep)
        self.setLayout(column(top, self.fault))

    @property
    def _chosen(self) -> KeptModel:
        return self._document.study.kept[self._at]

    def show_study(self, study: Study) -> None:
        names = [kept.name for kept in study.kept]
        new = [at for at, name in enumerate(names) if name not in self._names]
        self._at, self._names = new[0] if new else max(0, min(self._at, len(names) - 1)), names
        if not names:
            return
        used = edits.kept_in_use(study)
        captions = {str(at): kept.name + (" (in use)" if kept is used else "") for at, kept in enumerate(study.kept)}
        self.choice.offer(captions, str(self._at))
        self.name.show_text(names[self._at])
        say(self.fault, "")
        if self._chosen is used and self.take_up.hasFocus():
            self.choice.setFocus()
        self.take_up.setEnabled(self._chosen is not used)

    def _choose(self, key: str) -> None:
        self._at = int(key)
        self.show_study(self._document.study)

    def _rename(self, typed: str) -> None:
        study, old, new = self._document.study, self._chosen.name, " ".join(typed.split())
        fault = edits.name_fault(study, old, new)
        if not fault:
            self._document.edit(edits.rename_kept(study, old, new), "rename a model")
        self.name.mark(fault)
        say(self.fault, fault)

    def _use(self) -> None:
        self._document.edit(edits.take_up(self._document.study, self._chosen), "use a kept model")

    def _remove(self) -> None:
        self._document.edit(edits.remove_kept(self._document.study, self._chosen.name), "remove a kept model")


class ModelsTab(ResultTab):
    topic = Topic.MODELS
    about = "The kept models and the present one, side by side"
    help_page = "comparing-models"

    @staticmethod
    def applies(study: Study) -> bool:
        """Only maxima can be compared. So this tab and the paper's working are never shown together."""
        return bool(study.kept) and study.method.is_fitted

    def build(self) -> Sequence[Part]:
        self.answer, self.controls = Words("answer"), KeptControls(self.document)
        self.remarks, self.charts, self.tables = ItemList(), ItemList(), ItemList()
        self.runner.cancelled.connect(self._show_cancelled)
        self.resume = button("Fit the kept models", "Take up the work that was cancelled", self._resume)
        self.resume.hide()
        top = column(
            self.answer, row(self.resume, None), self.backstage(self.controls), self.charts, self.remarks, spacing=6
        )
        return top, self.tables

    def show_settings(self, study: Study, faults: Sequence[Finding]) -> None:
        self.controls.show_study(study)

    def show_results(self, analysis: Analysis, section: Section | None) -> None:
        for part in (self.remarks, self.charts, self.tables):
            part.setEnabled(section is not None)  # until the fits come, these are out of date
        self.resume.hide()
        if section:
            self.answer.say(section.answer)
            for view, kind in ((self.remarks, str), (self.charts, Chart), (self.tables, Table)):
                view.show_items((item for item in section.items if isinstance(item, kind)), analysis)
        elif self.runner.completing:
            self.answer.say("Fitting the kept models…", steady=True)
        else:
            self._show_cancelled()

    def forget(self) -> None:
        for part in (self.remarks, self.charts, self.tables):
            part.hide()

    def _show_cancelled(self) -> None:
        analysis = self.runner.analysis
        if analysis and analysis.is_draft and self.topic not in analysis.sections:
            self.answer.say("The kept models have not been fitted.")
            self.resume.show()

    def _resume(self) -> None:
        self.runner.request()
