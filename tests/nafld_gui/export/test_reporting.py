import errno
import io
import os
import re
import subprocess
import sys
import threading
import zipfile
from base64 import b64decode
from dataclasses import replace

import docx
import pytest
from lxml import html
from PySide6.QtCore import QRectF
from PySide6.QtWidgets import QFileDialog, QLineEdit, QMainWindow, QMessageBox, QProgressBar
from python_calamine import CalamineWorkbook

from core.about import DISCLAIMER
from core.files.export.workbook import workbook_bytes
from core.files.report.outline import extras_on_offer, outline
from core.model.basics import no_progress
from core.model.data import TextColumn
from core.results.analyser import Analyser
from nafld_gui.export import reporting
from nafld_gui.export.dialogs import ReportDialog, TableForm, TablesDialog
from nafld_gui.export.report_pages import lay_out
from nafld_gui.figures.drawing import Label
from tests.sample_analyses import analysis_of, renamed
from tests.sample_register import example_register


@pytest.fixture
def window(qtbot):
    window = QMainWindow()
    window.statusBar()
    qtbot.addWidget(window)
    window.show()
    return window


def choose(window, path):
    (dialog,) = (dialog for dialog in window.findChildren(QFileDialog) if dialog.isVisible())
    dialog.setDirectory(str(path.parent))
    dialog.findChild(QLineEdit, "fileNameEdit").setText(path.name)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
    dialog.accept()


def said(qtbot, window):
    qtbot.waitUntil(lambda: bool(window.statusBar().currentMessage()), timeout=60_000)
    return window.statusBar().currentMessage()


def message_box(qtbot, window):
    qtbot.waitUntil(lambda: window.findChild(QMessageBox) is not None, timeout=60_000)
    return window.findChild(QMessageBox)


def full_report(analysis, suffix):
    return reporting.report_bytes(analysis, suffix, extras_on_offer(analysis))


def save_report(window, *ticked):
    reporting.save_report(window, analysis_of("two"))
    dialog = window.findChild(ReportDialog)
    for name in ticked:
        dialog.ticks[name].click()
    dialog.accept()


def export_all(window, form):
    reporting.export_all_tables(window, analysis_of("two"))
    [dialog] = [dialog for dialog in window.findChildren(TablesDialog) if dialog.isVisible()]
    dialog.forms[form].click()
    window.statusBar().clearMessage()
    return dialog


def lettered(analysis, monkeypatch):
    """Each text that is painted into the PDF, with its place on the page in millimetres."""
    found, paint = [], Label.paint

    def spy(label, painter):
        box, scale = painter.transform().mapRect(label.box), 25.4 / painter.device().logicalDpiX()
        found.append((label.text, QRectF(box.topLeft() * scale, box.size() * scale)))
        paint(label, painter)

    with monkeypatch.context() as patch:
        patch.setattr(Label, "paint", spy)
        assert full_report(analysis, ".pdf").startswith(b"%PDF")
    return [(text, box) for text, box in found if text]


def text_of(analysis, suffix, monkeypatch):
    if suffix == ".pdf":
        above_footer = (text for text, box in lettered(analysis, monkeypatch) if box.top() < 278)
        return " ".join(above_footer)  # a paragraph may run on to the next page
    data = full_report(analysis, suffix)
    if suffix == ".html":
        return " ".join(html.fromstring(data).body.xpath(".//text()"))
    return " ".join(docx.Document(io.BytesIO(data)).element.body.xpath(".//w:t/text()"))


@pytest.mark.parametrize("suffix", [".docx", ".pdf", ".html"])
def test_each_report_holds_the_papers_results_with_every_warning(suffix, monkeypatch):
    analysis = analysis_of("paper")
    text = "".join(text_of(analysis, suffix, monkeypatch).split())
    wanted = [
        "Example from Attia's paper",
        "Hypothetical data",
        "63 in 100",
        "0.008",
        "uncertain",
        "0.001 – 0.042",
        DISCLAIMER,
    ]
    wanted += [analysis.methods, *(finding.message for finding in analysis.findings)]
    wanted += [one.title for one in (*analysis.tables.values(), *analysis.charts.values())]
    assert [one for one in wanted if "".join(one.split()) not in text] == []
    assert not re.search(r"\de-\d|p=0(?![.\d])", text)


@pytest.mark.parametrize("suffix", [".docx", ".pdf", ".html"])
def test_labels_stay_text_and_control_characters_spoil_no_file(suffix, monkeypatch):
    analysis = Analyser().analyse(renamed(("=A1", "<b>x", "@a & b", "x\x0b\x01y"), "<script>x</script>\x00"))
    text = text_of(analysis, suffix, monkeypatch)
    assert [one for one in ("=A1 → <b>x", "<b>x → @a & b", "=A1 → x y", "<script>x</script>") if one not in text] == []


@pytest.mark.parametrize("name", ["published", "nine", "long", "sparse"])
def test_nothing_leaves_the_pdfs_margins(name, monkeypatch):
    page = QRectF(19.5, 17, 171, 272)
    assert [text for text, box in lettered(analysis_of(name), monkeypatch) if not page.contains(box)] == []


def test_the_word_file_has_every_figure_and_tables_that_fit_the_page():
    analysis = analysis_of("wong")
    document = docx.Document(io.BytesIO(full_report(analysis, ".docx")))
    (section,) = document.sections
    room = section.page_width - section.left_margin - section.right_margin
    assert len(document.inline_shapes) == len(analysis.charts)
    widths = [shape.width for shape in document.inline_shapes]
    widths += [sum(column.width for column in table.columns) for table in document.tables]
    assert widths == pytest.approx([room] * len(widths), rel=0.002)
    assert "For research and teaching" in section.footer.paragraphs[0].text


def test_the_web_page_needs_no_other_file():
    page = html.fromstring(full_report(analysis_of("markup"), ".html"))
    sources = page.xpath("//@src")
    assert len(sources) == len(analysis_of("markup").charts)
    assert all(b"<svg" in b64decode(source.removeprefix("data:image/svg+xml;base64,")) for source in sources)
    assert set(page.xpath("//@href")) == {f"#{name}" for name in page.xpath("//@id")}
    assert page.xpath("//script | //link") == []


def test_no_patients_identifier_or_date_reaches_a_report_or_the_workbook(monkeypatch):
    study = example_register()
    ids = TextColumn.of("ID", (f"SECRET{name}" for name in study.data.patient.values()))
    analysis = Analyser().analyse(replace(study, data=replace(study.data, patient=ids, left_out=frozenset({0, 1, 9}))))
    with zipfile.ZipFile(io.BytesIO(workbook_bytes(analysis))) as book:
        texts = [book.read("xl/sharedStrings.xml").decode(), text_of(analysis, ".pdf", monkeypatch)]
    for text in texts:
        assert "left out by hand" in text
        assert not re.search(r"SECRET|\d{4}-\d\d-\d\d", text)


def test_the_command_writes_a_report_with_no_screen(tmp_path):
    (tmp_path / "counts.csv").write_text("interval,from,to,count\n1,Alive,Alive,80\n1,Alive,Dead,20\n")
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    command = [sys.executable, "-c", "from nafld_gui.console import main; raise SystemExit(main())"]
    done = subprocess.run(
        [*command, "report", tmp_path / "counts.csv", "--out", tmp_path / "r.PDF"],
        env={name: value for name, value in os.environ.items() if name not in screens},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert re.search(rb"/BaseFont /\S*Inter", (tmp_path / "r.PDF").read_bytes())


@pytest.mark.parametrize(("typed", "saved"), [("r.pdf", "r.pdf"), ("r", "r.docx"), ("v1.2", "v1.2.docx")])
def test_the_name_chooses_the_kind_of_report(qtbot, window, tmp_path, typed, saved):
    save_report(window)
    choose(window, tmp_path / typed)
    assert said(qtbot, window) == f"Saved {tmp_path / saved}"
    assert (tmp_path / saved).read_bytes().startswith(b"%PDF" if saved == "r.pdf" else b"PK")


def test_the_window_lives_while_a_report_is_written_and_cancel_writes_nothing(qtbot, window, tmp_path, monkeypatch):
    go, threads = threading.Event(), []

    def held(analysis, suffix, extras, progress):
        threads.append(threading.current_thread())
        go.wait(30)
        return b"report"

    monkeypatch.setattr(reporting, "report_bytes", held)
    save_report(window)
    choose(window, tmp_path / "r.pdf")
    qtbot.waitUntil(lambda: bool(threads) and window.findChild(QProgressBar) is not None)
    window.findChild(QProgressBar).window().reject()
    go.set()
    threads[0].join(30)
    assert list(tmp_path.iterdir()) == []


def test_a_full_disk_is_explained_and_the_earlier_report_kept(qtbot, window, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "r.html"
    path.write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    save_report(window)
    choose(window, path)
    assert "“r.html” could not be saved: the disk is full" in message_box(qtbot, window).text()
    assert [one.read_text() for one in tmp_path.iterdir()] == ["earlier"]


def test_a_tick_reaches_the_report(qtbot, window, tmp_path):
    save_report(window, "Times")
    choose(window, tmp_path / "r.html")
    said(qtbot, window)
    chapters = html.parse(tmp_path / "r.html").xpath("//h2/text()")
    assert ("Times" in chapters, "Projection" in chapters) == (True, False)


def test_the_workbook_is_exported(qtbot, window, tmp_path):
    export_all(window, TableForm.WORKBOOK).accept()
    choose(window, tmp_path / "all.xlsx")
    said(qtbot, window)
    assert analysis_of("two").tables["rates"].title in CalamineWorkbook.from_path(tmp_path / "all.xlsx").sheet_names


def test_each_export_of_all_tables_makes_a_new_folder_and_replaces_nothing(qtbot, window, tmp_path):
    earlier = tmp_path / "Two states tables"
    earlier.mkdir()
    (earlier / "Contents.csv").write_text("mine")
    dialog = export_all(window, TableForm.FOLDER)
    dialog.style_choice.setCurrentIndex(1)
    dialog.accept()
    choose(window, tmp_path)
    assert said(qtbot, window).endswith(f"tables in {earlier} (2)")
    assert (earlier / "Contents.csv").read_text() == "mine"
    assert "Tab;Table;File" in (tmp_path / "Two states tables (2)" / "Contents.csv").read_text(encoding="utf-8")

    export_all(window, TableForm.STATISTICIANS).accept()
    choose(window, tmp_path)
    said(qtbot, window)
    rates = (tmp_path / "Two states result files" / "rates.csv").read_text(encoding="utf-8-sig")
    assert rates.startswith("from,to,")


@pytest.mark.parametrize("name", ["paper", "published", "wong", "register", "scenarios", "sparse"])
def test_no_page_of_the_report_is_nearly_empty(qapp, name):
    *pages, last = lay_out(outline(analysis_of(name)), {}, no_progress)
    filled = [(page[-1][0] + page[-1][1].height) / 970 for page in (*pages, last)]
    assert min(filled[:-1]) > 0.5
    assert filled[-1] > 0.2
