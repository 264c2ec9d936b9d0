import re
from dataclasses import replace

import pytest

from core.about import DISCLAIMER
from core.files.export.notices import Paragraph
from core.files.report.outline import ReportHeading, outline
from core.files.report.page_tables import PageTable, page_tables
from core.model.editing.examples import paper_example
from core.results.analyser import Analyser
from core.results.outcomes.first_visits import FIRST_VISITS
from core.results.presentation.display import Cell, Grid
from tests.sample_analyses import analysis_of
from tests.sample_ladders import trial


def prose(report):
    return " ".join(f"{block.lead} {block.text}" for block in report.blocks if isinstance(block, Paragraph))


@pytest.mark.parametrize("name", ["published", "wong", "register", "scenarios", "sparse", "nine_entered"])
def test_the_report_leaves_nothing_out(name):
    analysis = analysis_of(name)
    report = outline(analysis)
    assert sorted(chart.name for chart in report.charts) == sorted(analysis.charts)
    wanted = [analysis.methods, DISCLAIMER, *(finding.message for finding in analysis.findings)]
    wanted += [line.sentence for line in analysis.headlines]
    assert [text for text in wanted if text not in prose(report)] == []
    appendix = report.blocks.index(ReportHeading("Appendix"))
    for detail, blocks in ((False, report.blocks[:appendix]), (True, report.blocks[appendix:])):
        titles = {block.grid.title for block in blocks if isinstance(block, PageTable)}
        belong = (t for t in analysis.tables.values() if (t.detail and t.name != FIRST_VISITS) is detail)
        assert titles == {table.title for table in belong}
    assert ("Hypothetical" in report.footer) == ("invented" in prose(report)) == analysis.study.invented


def test_a_setting_that_was_left_out_is_named():
    assert "Warning: Horizon:" in prose(outline(Analyser().analyse(replace(paper_example(), horizon="-3"))))


def matrix(rows, columns):
    header = (Cell("Row"), *(Cell(f"C{n}", numeric=True) for n in range(columns)))
    body = tuple(
        (Cell(f"R{row}"), *(Cell(f"{row}.{n}", "10.0% – 20.0%", numeric=True) for n in range(columns)))
        for row in range(rows)
    )
    return Grid("Title", header, body, ("A note.",))


def test_a_wide_table_is_cut_into_parts_that_each_name_their_rows():
    whole = matrix(3, 20)
    parts = page_tables("Table 1", whole, "t")
    assert [part.label for part in parts] == ["Table 1.", "Table 1, continued.", "Table 1, continued."]
    assert [part.notes for part in parts] == [[], [], ["A note."]]
    assert [part.grid.rows[2][0].text for part in parts] == ["R2"] * 3
    assert tuple(cell for part in parts for cell in part.grid.rows[2][1:]) == whole.rows[2][1:]
    assert [sum(part.shares) for part in parts] == pytest.approx([1, 1, 1])


def test_intervals_go_under_their_values_only_for_want_of_room():
    assert [part.stacked for columns in (2, 6) for part in page_tables("T", matrix(2, columns), "t")] == [False, True]


def test_a_vast_table_says_that_it_is_cut_short():
    (part,) = page_tables("Table 1", matrix(2000, 2), "reached")
    assert len(part.grid.rows) == 1000
    assert "first 1,000 of 2,000 rows. The export reached.csv has them all" in part.notes[0]


@pytest.mark.parametrize("name", ["published", "wong", "register", "scenarios", "nine_entered"])
def test_the_report_speaks_in_words_and_never_in_a_files_codes(name):
    tables = [block.grid for block in outline(analysis_of(name)).blocks if isinstance(block, PageTable)]
    cells = {cell.text for table in tables for row in (table.header, *table.rows) for cell in row}
    codes = {"mle", "attia", "entered", "wald", "profile", "true", "false"}
    assert [text for text in cells if text in codes or re.search("[a-z]_[a-z]", text)] == []


def test_the_record_keeps_its_codes_in_the_file():
    record = {row["name"]: row["value"] for row in analysis_of("wong").tables["summary"].rows}
    assert (record["method"], record["converged"]) == ("mle", "true")


def test_each_test_of_a_trial_names_its_arm_and_the_gap_as_it_was_typed():
    report = outline(Analyser().analyse(trial()))
    (tests,) = (block.grid for block in report.blocks if isinstance(block, PageTable) and block.grid.title == "Tests")
    labels = [tuple(cell.text for cell in row[:3]) for row in tests.rows]
    assert len(set(labels)) == len(labels)
    assert [label[1:] for label in labels[-2:]] == [("Arm = Placebo", "72 weeks"), ("Arm = Resolvia", "72 weeks")]
    assert "1.38 years" not in prose(report)
