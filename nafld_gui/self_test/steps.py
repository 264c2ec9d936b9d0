"""The self-test's steps. Each goes through the real window, so that a part missing from an installed copy shows."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QEventLoop, QTimer
from PySide6.QtWidgets import QMessageBox, QWidget

from core.model.specification import AGE
from core.model.study import Intervals, Method, Population, Study
from nafld_gui.application import Application
from nafld_gui.window.main_window import FIRST_SIZE
from nafld_gui.window.menus import example_misread_biopsies, example_register, example_scans

if TYPE_CHECKING:
    from core.results.analysis import Analysis

_REFITS = 40
_PAUSE_MS = 5
_SIGNATURES = {
    ".docx": b"PK",
    ".xlsx": b"PK",
    ".pptx": b"PK",
    ".pdf": b"%PDF",
    ".html": b"<!doctype html",
    ".png": b"\x89PNG",
}


class SelfTestFailure(Exception):
    """Something that should hold does not."""


def _expect(holds: object, what: str) -> None:
    if not holds:
        raise SelfTestFailure(f"Expected {what}.")


def _expect_file(path: Path) -> None:
    start = _SIGNATURES.get(path.suffix, b"<")
    _expect(path.read_bytes().lower().startswith(start.lower()), f"{path.name} to be a {path.suffix} file")


def _number(value: object) -> float:
    if not isinstance(value, float):
        raise SelfTestFailure(f"Expected a number, and found {value!r}.")
    return value


class SelfTest:
    def __init__(self, out: Path, faults: list[str]) -> None:
        """`faults` gains each error that Qt or the worker catches."""
        self._out, self._faults = out, faults
        self._drawn: set[int] = set()
        self._app = Application()
        self._window = self._app.new_window()
        self.shown_at = 0.0

    def steps(self) -> Iterator[tuple[str, Callable[[], None]]]:
        yield "Fit and show the example", self.show_example
        yield "Export its tables", self._export_tables
        yield "Save a figure", self._save_figure
        yield "Write the report and the slides", self._write_reports
        yield "Draw every tab", self._draw_every_tab
        yield "Let people age, with a life table", self._age
        yield "Correct for misreading", self._correct_misreading
        yield "Steady a small study with the prior", self._use_the_prior
        yield "Show a register's outcomes", self._show_outcomes
        yield "Tell real change from noise", self._allow_for_noise
        yield "Forecast a burden", self._forecast
        yield "Import a workbook", self._import_workbook
        yield "Read a text file", self._read_text_file
        yield "Run a short bootstrap", self._bootstrap
        yield "Save and open a study", self._save_and_open
        yield "Open Help", self._open_help

    def settle(self) -> None:
        """Waits for the worker and for the screen, and fails on any error met on the way."""
        self._wait(lambda: not self._window.runner.busy)

    def close(self) -> None:
        self._window.document.reset(self._window.document.study)  # so that nothing asks to be saved
        self._window.close()
        self._window.deleteLater()
        self._app.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def show_example(self) -> None:
        window = self._window
        window.show()
        self._wait(lambda: window.runner.analysis or not window.runner.busy)  # profile limits fill in after this
        window.repaint()
        self.shown_at = time.perf_counter()
        _expect(window.results.tabs.isVisible(), "the results to be on screen")
        if self._app.platformName() == "offscreen":  # its pretended screen is small
            window.showNormal()
            window.resize(*FIRST_SIZE)
        self._photograph(window, "window.png")
        self._analysis()

    def _wait(self, done: Callable[[], object]) -> None:
        while True:
            loop = QEventLoop()
            QTimer.singleShot(_PAUSE_MS, loop.quit)
            loop.exec()
            if self._faults:
                raise SelfTestFailure("\n".join(self._faults))
            if done():
                return

    def _analysis(self, study: Study | None = None) -> "Analysis":
        runner = self._window.runner
        if study:
            self._window.document.reset(study)
        self.settle()
        if runner.analysis is None or not runner.current:
            raise SelfTestFailure(f"There are no results: {runner.refusal}")
        return runner.analysis

    def _photograph(self, widget: QWidget, name: str) -> None:
        self.settle()
        path = self._out / name
        path.parent.mkdir(exist_ok=True)
        _expect(widget.grab().save(str(path)), f"to be able to write {path}")

    def _export_tables(self) -> None:
        """These are the files of `nafld example paper`, whose intervals are Wald's as in the paper."""
        from core.files.export.result_files import write_tables
        from core.files.export.workbook import workbook_bytes
        from core.model.editing.examples import paper_example

        analysis = self._analysis(paper_example())
        _expect(self._out / "rates.csv" in write_tables(analysis, self._out), "rates.csv among the tables")
        (self._out / "tables.xlsx").write_bytes(workbook_bytes(analysis))
        _expect_file(self._out / "tables.xlsx")

    def _save_figure(self) -> None:
        from nafld_gui.figures.printing import Print

        diagram = self._analysis().diagram
        for suffix, render in ((".png", Print.png), (".svg", Print.svg), (".pdf", Print.pdf)):
            path = self._out / f"diagram{suffix}"
            path.write_bytes(render(Print(diagram)))
            _expect_file(path)

    def _write_reports(self) -> None:
        from nafld_gui.export.reporting import write_report

        for suffix in (".docx", ".pdf", ".html", ".pptx"):
            path = self._out / f"report{suffix}"
            write_report(self._analysis(), path)
            _expect_file(path)

    def _draw_every_tab(self) -> None:
        from core.model.editing.examples import paper_as_published, paper_example
        from core.model.editing.kept import keep_model
        from core.model.editing.states import add_arrow

        tabs = self._window.results.tabs

        def two_models() -> Study:
            kept = keep_model(paper_example())
            return add_arrow(kept, (kept.model.names[0], kept.model.names[2]))

        for example in (paper_example, paper_as_published, example_register, two_models):
            self._analysis(example())
            for at in filter(tabs.isTabVisible, range(tabs.count())):
                tabs.setCurrentIndex(at)
                self._drawn.add(at)
                name = "".join(letter if letter.isalnum() else "-" for letter in tabs.tabText(at).lower())
                self._photograph(self._window, f"tabs/{example.__name__}-{name}.png")
        missed = {tabs.tabText(at) for at in range(tabs.count()) if at not in self._drawn}
        _expect(not missed, f"an example to show {', '.join(sorted(missed))}")
        tabs.setCurrentIndex(0)

    def _age(self) -> None:
        register = example_register()

        def life_expectancy(age: int) -> float:
            tables = self._analysis(replace(register, person={AGE: str(age)})).tables
            return _number(tables["life_expectancy"].rows[0]["estimate"])

        _expect(life_expectancy(70) < life_expectancy(50), "fewer years to be left at 70 than at 50")
        self._photograph(self._window, "ageing.png")

    def _correct_misreading(self) -> None:
        """The example is simulated, so its true rates are known."""
        from core.files.examples.misread_biopsies import MODEL, RATES

        for row in self._analysis(example_misread_biopsies()).tables["rates"].rows:
            true = RATES[MODEL.direction((str(row["from"]), str(row["to"])))]
            covered = _number(row["lower"]) < true < _number(row["upper"])
            _expect(covered, f"the interval of {row['transition']} to hold the true rate, {true}")
        self._photograph(self._window, "misreading.png")

    def _use_the_prior(self) -> None:
        """Wong's 52 patients are few enough for the prior to matter."""
        from core.model.editing.examples import wong_example

        analysis = self._analysis(replace(wong_example(), method=Method.BAYES))
        _expect(analysis.uses_prior, "the weak prior to be used")
        for row in analysis.tables["rates"].rows:
            ordered = 0 < _number(row["lower"]) < _number(row["estimate"]) < _number(row["upper"])
            _expect(ordered, f"the rate of {row['transition']} to lie above zero, within its interval")

    def _show_outcomes(self) -> None:
        from core.results.presentation.sections import Topic

        rows = self._analysis(example_register()).tables["incidence"].rows
        incidences = [row["estimate"] for row in rows if isinstance(row["estimate"], float)]
        _expect(0 < max(incidences) <= 1, "some patients to have had an event")
        self._window.results.tabs.show_topic(Topic.OUTCOMES)
        self._photograph(self._window, "outcomes.png")
        self._window.results.tabs.setCurrentIndex(0)

    def _allow_for_noise(self) -> None:
        """This is the one step that loads scipy's optimiser, which a frozen program could lack."""
        from core.files.examples.scans import NOISE

        noise = self._analysis(example_scans()).tables["noise"].rows[0]
        covered = _number(noise["lower"]) < 100 * NOISE < _number(noise["upper"])
        _expect(covered, f"the interval of the noise to hold the true {NOISE:.0%}")

    def _forecast(self) -> None:
        """Living or dead, everybody who was there at the start or has joined since must be counted."""
        from core.model.editing.examples import paper_example
        from core.results.presentation.sections import Topic

        newcomers = Population({"NAFLD": "100"}, first_year="2025")
        study = replace(paper_example(), cohort={"NAFLD": "900"}, population=newcomers, horizon="10")
        rows = self._analysis(study).tables["burden"].rows
        people = sum(_number(row["estimate"]) for row in rows if (row["year"], row["quantity"]) == (2034, "people"))
        _expect(math.isclose(people, 900 + 10 * 100, rel_tol=1e-6), f"1,900 people after ten years, and not {people}")
        self._window.results.tabs.show_topic(Topic.PROJECTION)
        self._photograph(self._window, "forecast.png")
        self._window.results.tabs.setCurrentIndex(0)

    def _import_workbook(self) -> None:
        """The example's counts, written to a workbook and read back, must give the example's fit."""
        import xlsxwriter

        from core.model.editing.examples import paper_example
        from nafld_gui.data.table_edits import counts_of

        window, path = self._window, self._out / "counts.xlsx"
        rate = _number(self._analysis(example := paper_example()).tables["rates"].rows[0]["estimate"])
        rows = [(table, *cell) for table in counts_of(example).tables for cell in table.cells.items()]
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ("interval", "from", "to", "count"))
            for row, (table, arrow, count) in enumerate(rows, 1):
                sheet.write_row(row, 0, (float(table.gap), *arrow, int(count)))
        window.document.reset(Study(example.model))
        window.open_file(path)
        self._wait(lambda: window.importer.preview or window.findChild(QMessageBox))
        if (preview := window.importer.preview) is None:
            raise SelfTestFailure("\n".join(box.accessibleDescription() for box in window.findChildren(QMessageBox)))
        self._photograph(preview, "import.png")
        preview.accept()
        # An import proposes its own arrows, which are one more than the paper has.
        study = replace(self._analysis().study, model=example.model)
        imported = _number(self._analysis(study).tables["rates"].rows[0]["estimate"])
        _expect(math.isclose(imported, rate, rel_tol=1e-6), f"the imported workbook to give the rate {rate}")

    def _read_text_file(self) -> None:
        """Telling a file's encoding needs chardet's own data files, which a frozen program could lack."""
        from core.files.reading.cells.source import load_source

        (path := self._out / "counts.txt").write_text("Früher;Später;Anzahl\nMäßig;Schwer;3\n", "utf-16")
        _expect(load_source(path).sheets[0].rows[1][0] == "Mäßig", "a text file to be read in its own encoding")
        path.unlink()

    def _bootstrap(self) -> None:
        from core.results.estimation.requests import Request, Run

        window = self._window
        self._analysis(replace(window.document.study, intervals=Intervals.BOOTSTRAP, refits=_REFITS))
        window.runner.request(*Request)
        analysis = self._analysis()
        _expect(set(analysis.runs.values()) == {Run.DONE}, "both bootstraps to have run")
        _expect(analysis.intervals is Intervals.BOOTSTRAP, "bootstrap intervals to be shown")

    def _save_and_open(self) -> None:
        from core.files.study.file import open_study, save_study

        study, path = self._window.document.study, self._out / "study.nafld"
        save_study(study, path)
        _expect(open_study(path) == study, "the saved study to open unchanged")

    def _open_help(self) -> None:
        from nafld_gui.help import show_about, show_help

        manual = show_help(self._window, page := "model")
        _expect(manual.place == page, f"the manual to have the page “{page}”")
        self._photograph(manual, "help.png")
        manual.close()
        about = show_about(self._window)
        self._photograph(about, "about.png")
        about.close()
