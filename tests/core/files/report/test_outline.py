import re
from dataclasses import replace

import pytest

from core.about import DISCLAIMER
from core.files.export.notices import Paragraph
from core.files.report.outline import ReportHeading, extras_on_offer, outline
from core.files.report.page_tables import PageTable, page_tables
from core.model.editing.examples import paper_example
from core.model.findings import errors
from core.model.validation.checks import placed
from core.results.analyser import Analyser
from core.results.presentation.display import Cell, Grid
from tests.sample_analyses import analysis_of
from tests.sample_ladders import trial


def prose(report):
    return " ".join(f"{block.lead} {block.text}" for block in report.blocks if isinstance(block, Paragraph))


def full(analysis):
    return outline(analysis, extras_on_offer(analysis))


def headings(report):
    return [block.text for block in report.blocks if isinstance(block, ReportHeading)]


def tables(blocks):
    return [block.grid for block in blocks if isinstance(block, PageTable)]


@pytest.mark.parametrize("name", ["published", "wong", "register", "scenarios", "sparse", "nine_entered"])
def test_the_full_report_leaves_nothing_out(name):
    analysis = analysis_of(name)
    report = full(analysis)
    assert sorted(chart.name for chart in report.charts) == sorted(analysis.charts)
    wanted = [*analysis.methods.splitlines(), DISCLAIMER, *(finding.message for finding in analysis.findings)]
    wanted += [line.label for line in analysis.headlines]
    assert [text for text in wanted if text not in prose(report)] == []
    appendix = report.blocks.index(ReportHeading("Appendix", introduced=False))
    for detail, blocks in ((False, report.blocks[:appendix]), (True, report.blocks[appendix:])):
        titles = {table.title for table in tables(blocks)}
        assert titles >= {table.title for table in analysis.tables.values() if table.detail is detail}
    assert ("Hypothetical" in report.footer) == ("invented" in prose(report)) == analysis.study.invented


def test_the_short_report_has_the_counts_a_few_figures_and_one_paragraph_of_cautions():
    analysis = analysis_of("paper")
    report = outline(analysis)
    chapters = ["The question and its answer", "The data", "Rates", "What the model predicts", "Cautions", "Methods"]
    assert headings(report) == chapters
    assert len(report.charts) == 3
    assert [cell.text for cell in tables(report.blocks)[0].rows[0]] == ["Susceptible", "330", "163", "45", "12", "550"]
    cautions = report.blocks[-3].text
    assert report.blocks[-4].text == "Cautions"
    assert analysis.verdict.sentence in cautions
    assert "pin down the rate of Susceptible → Other death" in cautions
    assert "go beyond what was observed" in cautions
    assert not any("poorly" in note for table in tables(report.blocks) for note in table.notes)


def test_a_tick_adds_its_tab_and_nothing_else():
    analysis = analysis_of("wong")
    assert set(headings(outline(analysis, ["Times"]))) - set(headings(outline(analysis))) == {"Times"}


def test_a_registers_short_report_is_a_papers_first_draft():
    report = outline(analysis_of("register"))
    assert report.charts[0].name == "flow"
    assert report.charts[1].at_risk
    titles = [table.title for table in tables(report.blocks)]
    assert titles[0] == "Patients at their first visit"
    assert {"Events per 100 person-years", "Hazard ratios"} <= set(titles)


def test_a_setting_that_was_left_out_is_named():
    analysis = Analyser().analyse(replace(paper_example(), horizon="-3"))
    [fault] = errors(analysis.findings)
    assert placed(fault).message in prose(outline(analysis))


def matrix(rows, columns):
    header = (Cell("Row"), *(Cell(f"C{n}", numeric=True) for n in range(columns)))
    body = tuple(
        (Cell(f"R{row}"), *(Cell(f"{row}.{n}", "10.0% – 20.0%", numeric=True) for n in range(columns)))
        for row in range(rows)
    )
    return Grid("Title", header, body, ("A note.",))


def test_a_wide_table_is_cut_into_parts_that_each_name_their_rows():
    whole = matrix(3, 20)
    parts = page_tables("Table 1", whole)
    assert [part.label for part in parts] == ["Table 1.", "Table 1, continued.", "Table 1, continued."]
    assert [part.notes for part in parts] == [[], [], ["A note."]]
    assert [part.grid.rows[2][0].text for part in parts] == ["R2"] * 3
    assert tuple(cell for part in parts for cell in part.grid.rows[2][1:]) == whole.rows[2][1:]
    assert [sum(part.shares) for part in parts] == pytest.approx([1, 1, 1])


def test_intervals_go_under_their_values_only_for_want_of_room():
    assert [part.stacked for columns in (2, 6) for part in page_tables("T", matrix(2, columns))] == [False, True]


def test_a_vast_table_says_that_it_is_cut_short():
    (part,) = page_tables("Table 1", matrix(2000, 2))
    assert len(part.grid.rows) == 1000
    assert "first 1,000 of 2,000 rows. Export the table" in part.notes[0]


@pytest.mark.parametrize("name", ["published", "wong", "register", "scenarios", "nine_entered"])
def test_the_report_speaks_in_words_and_never_in_a_files_codes(name):
    shown = tables(full(analysis_of(name)).blocks)
    cells = {cell.text for table in shown for row in (table.header, *table.rows) for cell in row}
    codes = {"mle", "attia", "entered", "wald", "profile", "true", "false"}
    assert [text for text in cells if text in codes or re.search("[a-z]_[a-z]", text)] == []


def test_the_record_keeps_its_codes_in_the_file():
    record = {row["name"]: row["value"] for row in analysis_of("wong").tables["summary"].rows}
    assert (record["method"], record["converged"]) == ("mle", "true")


def test_each_test_of_a_trial_names_its_arm_and_the_gap_as_it_was_typed():
    report = full(Analyser().analyse(trial()))
    (tests,) = (block.grid for block in report.blocks if isinstance(block, PageTable) and block.grid.title == "Tests")
    labels = [tuple(cell.text for cell in row[:3]) for row in tests.rows]
    assert len(set(labels)) == len(labels)
    assert [label[1:] for label in labels[-2:]] == [("Arm = Placebo", "72 weeks"), ("Arm = Resolvia", "72 weeks")]
    assert "1.38 years" not in prose(report)


def test_table_one_stays_whole_with_five_groups():
    blocks = outline(analysis_of("register")).blocks
    [table_one] = [table for table in tables(blocks) if table.title == "Patients at their first visit"]
    assert [cell.text for cell in table_one.header[1:]] == ["All patients", "F0", "F1", "F2", "F3", "F4"]
