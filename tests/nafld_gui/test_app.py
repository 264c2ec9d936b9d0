"""The `nafld-gui` command, each time in a process of its own."""

import subprocess
import sys
from pathlib import Path

import pytest

from core.files.study.file import save_study
from core.model.editing.examples import wong_example

ROOT = Path(__file__).parents[2]
# Runs the command, and prints the value of an expression once it has one.
WATCHED = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFileOpenEvent
from nafld_gui import app, application

class Watched(application.MainWindow):
    def __init__(window):
        super().__init__()
        {before}
        window.watch = QTimer(window, interval=10, timeout=window.look)
        window.watch.start()

    def look(window):
        if seen := window.runner.current and ({expression}):
            window.watch.stop()
            print(seen)
            application.Application.exit()

application.MainWindow = Watched
sys.exit(app.main())
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, timeout=300)


def watch(expression, *arguments, before=""):
    run = python("-c", WATCHED.format(expression=expression, before=before), *arguments)
    assert run.returncode == 0, run.stderr
    assert "Traceback" not in run.stderr
    return run.stdout.strip()


@pytest.fixture
def study(tmp_path):
    save_study(wong_example(), tmp_path / "mon étude.nafld")
    return tmp_path / "mon étude.nafld"


def test_it_opens_on_the_fitted_example_without_loading_what_that_does_not_need():
    later = {"docx", "xlsxwriter", "python_calamine", "nafld_gui.help.window", "nafld_gui.importing.preview"}
    seen = watch(f"window.runner.analysis.study.invented, {later} & set(sys.modules)")
    assert seen == "(True, set())"


def test_it_opens_the_study_on_its_command_line(study):
    assert watch("window.study_file.path and window.runner.analysis.study.title", study) == wong_example().title


def test_it_previews_a_data_file_on_its_command_line(tmp_path):
    (path := tmp_path / "counts.csv").write_text("interval,from,to,count\n1,F1,F1,5\n1,F1,F2,3\n")
    assert watch("window.importer.preview and window.importer.preview.study.model.names", path) == "('F1', 'F2')"


def test_it_opens_the_study_that_macos_hands_over(study):
    send = f"QTimer.singleShot(0, lambda: qApp.sendEvent(qApp, QFileOpenEvent({str(study)!a})))"
    assert watch("window.study_file.path and window.runner.analysis.study.title", before=send) == wong_example().title


def test_qt_sees_the_file_on_the_command_line_so_that_macos_does_not_hand_it_over_again(tmp_path):
    save_study(wong_example(), path := tmp_path / "study.nafld")
    assert watch("qApp.arguments()", path) == str(["nafld-gui", str(path)])


def test_the_launcher_that_macos_hands_over_is_not_opened_as_a_file(study, tmp_path):
    (launcher := tmp_path / "nafld-gui").write_text("#!/usr/bin/python3")
    before = f"sys.argv[0] = {str(launcher)!a}; window.opened = []; qApp.file_opened.connect(window.opened.append)"
    for file in (launcher, study):
        before += f"; QTimer.singleShot(0, lambda: qApp.sendEvent(qApp, QFileOpenEvent({str(file)!a})))"
    assert watch("window.study_file.path and [file.suffix for file in window.opened]", before=before) == "['.nafld']"


def test_it_ends_without_an_error_after_edits():
    edits = "window.toolbar.invented.click(); window.document.history.undo()"
    assert watch("window.close()", before=edits) == "True"


def test_the_self_test_passes_and_leaves_its_files(tmp_path):
    out = tmp_path / "mon dossier é"
    run = python("-m", "nafld_gui", "--self-test", out)
    log = (out / "self-test.txt").read_text(encoding="utf-8")
    assert (run.returncode, log.splitlines()[-1]) == (0, "PASSED"), log
    expected = {"window.png", "rates.csv", "report.docx", "report.pdf", "report.html", "import.png", "help.png"}
    expected |= {"ageing.png", "misreading.png"}
    assert expected <= {path.name for path in out.iterdir()}
    assert any(out.glob("tabs/*risk-factors.png"))
    assert any(out.glob("tabs/*working.png"))
    example = "import sys; from core.command.main import main; sys.exit(main(sys.argv[1:], None))"
    assert python("-c", example, "example", "paper", "--out", tmp_path / "command").returncode == 0
    of_command = {path.name: path.read_bytes() for path in (tmp_path / "command").glob("*.csv")}
    assert {path.name: path.read_bytes() for path in out.glob("*.csv")} == of_command


@pytest.mark.parametrize("module", ["nafld_gui.application", "core.results.analyser"])
def test_the_self_test_names_a_part_that_is_missing(tmp_path, module):
    code = f"import sys; sys.modules[{module!r}] = None; from nafld_gui.app import main; sys.exit(main())"
    assert python("-c", code, "--self-test", tmp_path).returncode == 1
    assert module in (tmp_path / "self-test.txt").read_text(encoding="utf-8").partition("FAILED")[2]
