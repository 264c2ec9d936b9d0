"""Rows that are hidden or struck through in a workbook. Only the user knows whether they count, so that is asked."""

from dataclasses import replace

from core.files.reading.contract import Sheet
from core.files.reading.decisions import Decisions
from core.model.language.phrases import counted, quoted

_ANSWERS = {"leave": "Leave them out", "use": "Use them like any other row"}


def without_unwanted_rows(sheet: Sheet, decisions: Decisions) -> Sheet:
    """The sheet with those rows emptied, if the user says so. Raises a Refusal while the question is open."""
    unwanted: set[int] = set()
    for key, rows, how in (
        ("struck", sheet.struck, "struck through"),
        ("hidden", sheet.hidden, "hidden or filtered out"),
    ):
        if not rows:
            continue
        question = (
            f"The sheet {quoted(sheet.name)} has {counted(len(rows), 'row')} {how}, starting at row {rows[0] + 1:,}. "
            "Should such rows be left out?"
        )
        if decisions.choose(key, f"Rows that are {how}", None, _ANSWERS, question) == "leave":
            unwanted.update(rows)
    if not unwanted:
        return sheet
    return replace(sheet, rows=[[] if number in unwanted else row for number, row in enumerate(sheet.rows)])
