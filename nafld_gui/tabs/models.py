"""Kept models beside the present one, and the controls that keep, take up, rename and remove them."""

from PySide6.QtWidgets import QPushButton, QWidget

from core.model.editing import kept as edits
from core.model.study import KeptModel, Study
from core.results.analysis import Analysis
from core.results.presentation.charts import Chart
from core.results.presentation.sections import Item, Topic
from nafld_gui.controls.basics import KeyedChoice, boxed, button, column, row, say
from nafld_gui.controls.fields import Field, fault_label
from nafld_gui.controls.widgets import plain_label, plain_tooltip
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner
from nafld_gui.tabs.items import ItemList
from nafld_gui.tabs.stage import Words

_KEEP = "Store the present arrows, risk factors and assumptions under a name, to compare them with others."
_NONE_KEPT = "To compare two models, save this one for comparison. Then change its arrows, risk factors or assumptions."


class KeepButton(QPushButton):
    def __init__(self, document: Document) -> None:
        super().__init__("Save for comparison")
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
        self._document.edit(edits.keep_model(self._document.study), "save the model for comparison")


class KeptControls(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._at, self._names = 0, list[str]()
        self.choice = KeyedChoice("Saved model", "The saved model that these controls act on", self._choose, 16)
        self.name = Field("Name", "Type a new name for this saved model", self._rename, name="Its name", digits=16)
        self.take_up = button("Use it", "Its arrows, risk factors and assumptions replace the present ones", self._use)
        self.remove = button("Remove", "Forget this saved model. Undo brings it back.", self._remove)
        self.keep, self.fault = KeepButton(document), fault_label()
        self._saved = boxed(row(plain_label("Saved"), self.choice, self.name, self.take_up, self.remove))
        self.setLayout(column(row(self.keep, self._saved, None, spacing=20), self.fault))

    @property
    def _chosen(self) -> KeptModel:
        return self._document.study.kept[self._at]

    def show_study(self, study: Study) -> None:
        names = [kept.name for kept in study.kept]
        new = [at for at, name in enumerate(names) if name not in self._names]
        self._at, self._names = new[0] if new else max(0, min(self._at, len(names) - 1)), names
        self._saved.setVisible(bool(names))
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
        self._document.edit(edits.take_up(self._document.study, self._chosen), "use a saved model")

    def _remove(self) -> None:
        self._document.edit(edits.remove_kept(self._document.study, self._chosen.name), "remove a saved model")


class ModelsPanel(QWidget):
    """The view of Fit tests in which models are saved and compared."""

    def __init__(self, document: Document, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.answer, self.controls, self.items = Words("answer"), KeptControls(document), ItemList()
        self.resume = button("Fit the saved models", "Take up the work that was cancelled", runner.request)
        self.resume.hide()
        self.setLayout(column(self.answer, row(self.resume, None), self.controls, self.items, spacing=6))
        runner.cancelled.connect(self._show_cancelled)

    def show_results(self, analysis: Analysis) -> None:
        section = analysis.sections.get(Topic.MODELS)
        self.items.setEnabled(section is not None)  # until the fits come, these are out of date
        self.resume.hide()
        if section:
            self.answer.say(section.answer)
            self.items.show_items(sorted(section.items, key=_place), analysis)
        elif not analysis.study.kept:
            self.answer.say(_NONE_KEPT)
            self.items.hide()
        elif self._runner.completing:
            self.answer.say("Fitting the saved models…", steady=True)
        else:
            self._show_cancelled()

    def _show_cancelled(self) -> None:
        analysis = self._runner.analysis
        if analysis and analysis.study.kept and analysis.is_draft and Topic.MODELS not in analysis.sections:
            self.answer.say("The saved models have not been fitted.")
            self.resume.show()


def _place(item: Item) -> int:
    """Charts come first, then remarks, then tables."""
    return 0 if isinstance(item, Chart) else 1 if isinstance(item, str) else 2
