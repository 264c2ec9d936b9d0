import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.model.findings import Refusal
from nafld_gui.data.pasting import place_block, split_block
from nafld_gui.grid.clipboard import block_text

STATES = ("Susceptible", "NAFLD", "Liver death", "Other death")
HEAD = "\t".join(STATES)
COUNTS = [["330", "163", "45", "12"], ["5", "185", "45", "15"]]


def pasted(text, row=0, column=0, states=STATES, rows=None):
    return place_block(split_block(text), states, rows or states[:2], row, column)


def filled(paste):
    return {cell: text for cell, text in paste.cells.items() if text}


def cells(states=STATES):
    return {(states[i], states[j]): text for i, row in enumerate(COUNTS) for j, text in enumerate(row)}


@pytest.mark.parametrize(
    "text",
    [
        "330\t163\t45\t12\r\n5\t185\t45\t15\r\n",
        "330 163 45 12\n5  185 45 15",
        "330 (60%)\t163 (29.6%)\t45 (8,2 %)\t12 (2)\n5 (2%)\t185(74%)\t45 (18%)\t6% (15)\n",
        "Susceptible 330 (60%) 163 (30%) 45 (8%) 12 (2%)\nNAFLD 5 (2%) 185 (74%) 45 (18%) 15 (6%)",
        "330;163;45;12\n5;185;45;15",
        "330,163,45,12\n5,185,45,15",
        "330\t163\t45\t12\t550\n5\t185\t45\t15\t250\n",
        "330\t163\t45\t12\t550\n5\t185\t45\t15\t250\n335\t348\t90\t27\t800\n",
        "330\t163\t45\t12\n5\t185\t45\t15\n0\t0\t0\t0\n0\t0\t0\t0\n",
        "330\t163\t45\t12\t\n5\t185\t45\t15\t\n\t\t\t\t\n",
        f"{HEAD}\n330\t163\t45\t12\n5\t185\t45\t15\n",
        "Susceptible\t330\t163\t45\t12\nNAFLD\t5\t185\t45\t15\n",
        f"{HEAD}\nSusceptible\t330\t163\t45\t12\nNAFLD\t5\t185\t45\t15\n",
        f"After 1 year\n\nFrom\t{HEAD}\tTotal\nnafld \t5\t185\t45\t15\t250\nSusceptible\t330\t163\t45\t12\t550\n"
        "Total\t335\t348\t90\t27\t800\n",
        '\tNAFLD\t"Other\ndeath"\tLiver death\tSusceptible\nSusceptible\t163\t12\t45\t330\nNAFLD\t185\t15\t45\t5\n',
    ],
)
def test_every_usual_form_gives_the_same_cells(text):
    paste = pasted(text)
    assert filled(paste) == cells()
    assert not paste.doubts


def test_numbered_states_are_headings_only_on_both_edges():
    states = ("1", "2", "3", "4")
    assert pasted("\t1\t2\t3\t4\n1\t330\t163\t45\t12\n2\t5\t185\t45\t15", states=states).cells == cells(states)
    assert pasted("\t1\n2\t3", states=states).cells == {
        ("1", "1"): "",
        ("1", "2"): "1",
        ("2", "1"): "2",
        ("2", "2"): "3",
    }


def test_a_square_block_skips_an_end_state_that_comes_first():
    paste = pasted("0\t0\t0\n1\t2\t3\n4\t5\t6", states=("A", "B", "C"), rows=("B", "C"))
    assert paste.cells["B", "A"] == "1"
    assert paste.cells["C", "C"] == "6"


def test_a_bare_block_lands_at_the_cell_and_keeps_bad_text():
    assert pasted("7\tmany", row=1, column=2).cells == {("NAFLD", "Liver death"): "7", ("NAFLD", "Other death"): "many"}
    assert list(pasted("lots\t7").cells.values()) == ["lots", "7"]


@pytest.mark.parametrize(
    "text",
    [
        f"\t{HEAD}\tTotal\nSusceptible\t330\t163\t45\t12\t551\nNAFLD\t5\t185\t45\t15\t250",
        "Healthy\tNAFLD\tLiver\tOther\n330\t163\t45\t12\n5\t185\t45\t15",
    ],
)
def test_wrong_totals_and_strange_headings_raise_a_doubt(text):
    paste = pasted(text)
    assert paste.cells == cells()
    assert paste.doubts


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("1\t2\t3\t4\t99", 0),
        ("1\t2\t9", 2),
        ("1\n2\n9", 0),
        ("NAFLD\tHealthy\tLiver\tOther\n1\t2\t3\t4", 0),
        ("NAFLD\tNAFLD\n1\t2", 0),
        ("1\t" * 60_000, 0),
    ],
    ids=["too wide", "no room", "too tall", "out of order", "repeated", "huge"],
)
def test_a_block_that_does_not_fit_is_refused(text, column):
    with pytest.raises(Refusal, match="Nothing was pasted"):
        pasted(text, column=column)


def test_a_formula_is_copied_as_text_and_comes_back():
    block = [["=A1", "-5"], ["", "3"]]
    assert block_text(block) == "'=A1\t-5\n\t3\n"
    assert split_block(block_text(block)) == block


@given(st.lists(st.sampled_from([*STATES, "Total", "1", "2", "x", '"', "\t", "\t", "\n", " ", ","]), min_size=1))
def test_any_text_is_placed_in_the_grid_or_refused(parts):
    try:
        paste = pasted("".join(parts))
    except Refusal as refusal:
        assert refusal.findings[0].kind == "paste_misfit"
    else:
        assert {name for cell in paste.cells for name in cell} <= set(STATES)


@pytest.mark.parametrize("dash", ["-", "–", "—"])
@pytest.mark.parametrize("gap", ["\t", " "])
def test_a_dash_means_none_and_the_totals_still_add_up(dash, gap):
    states = ("F0", "F1", "F2")
    text = f"From F0 F1 F2 Total\nF0 8 5 {dash} 13\nF1 {dash} 4 2 6\nTotal 8 9 2 19".replace(" ", gap)
    paste = pasted(text, states=states)
    assert list(paste.cells.values()) == ["8", "5", "0", "0", "4", "2"]
    assert not paste.doubts


def test_rows_from_a_pdf_with_cells_missing_are_refused_rather_than_shifted():
    with pytest.raises(Refusal, match="differ in length"):
        pasted("Susceptible 330 163 45 12\nNAFLD 185 45 15")
