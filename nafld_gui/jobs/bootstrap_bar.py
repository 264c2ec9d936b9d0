"""Runs one of the two bootstraps on request, and says how things stand with it."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from core.model.basics import MAX_REFITS, MAX_SEED
from core.model.language.phrases import quoted
from core.results.estimation.requests import Request, Run
from nafld_gui.controls.basics import button, row
from nafld_gui.controls.editing import commit_typing
from nafld_gui.controls.fields import Field
from nafld_gui.controls.widgets import plain_label, restyle
from nafld_gui.document import Document
from nafld_gui.jobs.runner import Runner

_STATUS = {
    Request.BOOTSTRAP_INTERVALS: {
        Run.NOT_RUN: "The bootstrap has not been run, so Wald intervals are shown.",
        Run.STALE: "The bootstrap is out of date, so Wald intervals are shown.",
        Run.DONE: "The bootstrap is up to date.",
    },
    Request.BOOTSTRAP_TEST: {
        Run.NOT_RUN: "The bootstrap test checks the fit again, by simulation.",
        Run.STALE: "The bootstrap test is out of date, so it is not shown.",
        Run.DONE: "The bootstrap test is up to date.",
    },
}
_LIMITS = {"refits": (1, MAX_REFITS), "seed": (0, MAX_SEED)}


class BootstrapBar(QWidget):
    def __init__(self, document: Document, runner: Runner, request: Request, caption: str) -> None:
        super().__init__()
        self._document, self._runner, self._request = document, runner, request
        self._faults: dict[str, str] = {}
        self._asked = False
        self._wanted = request is Request.BOOTSTRAP_INTERVALS
        self.status = plain_label(wrap=True)
        self.refits = Field(
            "Refits",
            "How many times the model is refitted. More refits give steadier results, but take longer.",
            partial(self._set, "refits"),
        )
        self.seed = Field("Seed", "The same seed gives the same results.", partial(self._set, "seed"), digits=4)
        self.run = button(caption, "Runs once. After an edit to the data or the model, run it again.", self._run)
        self.setLayout(row((self.status, 1), self.refits, self.seed, self.run, spacing=10))
        document.changed.connect(self._follow_edit)
        runner.finished.connect(self._settle)
        runner.idle.connect(self._settle)
        self._follow_edit()

    def _follow_edit(self) -> None:
        study = self._document.study
        self._asked = False
        for name, field, value in (("refits", self.refits, study.refits), ("seed", self.seed, study.seed)):
            self._faults.pop(name, None)
            field.show_text(str(value))
        self._refresh()

    def _settle(self) -> None:
        self._asked = False
        self._refresh()

    def _refresh(self) -> None:
        analysis = self._runner.analysis
        state = analysis.runs[self._request] if analysis else Run.UNAVAILABLE
        text = "The bootstrap is running…" if self._asked else _STATUS[self._request].get(state, "")
        waiting = state is Run.STALE or (state is Run.NOT_RUN and self._request is Request.BOOTSTRAP_INTERVALS)
        self.status.setText(" ".join(self._faults.values()) or text)
        restyle(self.status, "role", "error" if self._faults else "warning" if waiting else "muted")
        # The test is on offer to everyone, so its settings wait until it has been asked for.
        self._wanted |= self._asked or state in (Run.DONE, Run.STALE)
        for field in (self.refits, self.seed):
            field.setVisible(self._wanted)
        done = state is Run.DONE and self._runner.current
        if done and self.run.hasFocus():
            self.seed.box.setFocus()
        self.run.setEnabled(state is not Run.UNAVAILABLE and not done and not self._faults)

    def _set(self, name: str, text: str) -> None:
        (least, most), digits = _LIMITS[name], text.replace(",", "").replace(" ", "")
        field = self.refits if name == "refits" else self.seed
        self._faults.pop(name, None)
        if digits.isdecimal() and len(digits) < 20 and least <= (value := int(digits)) <= most:
            study = self._document.study
            changed = replace(study, refits=value) if name == "refits" else replace(study, seed=value)
            self._document.edit(changed, f"change the {name}")
        else:
            reach = f"from {least} to {most:,}" if name == "refits" else "of up to 18 digits"
            self._faults[name] = f"{quoted(text)} cannot be the {name}. Type a whole number {reach}."
        field.mark(self._faults.get(name, ""))
        self._refresh()

    def _run(self) -> None:
        commit_typing(self.window())
        if not self._faults:
            self._runner.request(self._request)
            self._asked = True
            self._refresh()
