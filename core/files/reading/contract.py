"""What the readers take and give. The import preview and the command line both speak this."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from core.model.findings import Finding
from core.model.study import Study

Answers = Mapping[str, str]
"""Corrections of a reader's guesses, by Guess.key."""

UNCALCULATED = "#UNCALCULATED"
"""The text of a cell whose formula has no result, because no spreadsheet has ever calculated it."""

HOW_TO_CALCULATE = "Open the file in a spreadsheet program, let it recalculate, and save it again."


@dataclass(frozen=True)
class Sheet:
    """Cells as stripped text. Row i is row i + 1 of the file; rows may be empty or of unequal length.

    A workbook's numbers are written plainly and its dates as ISO dates.
    """

    name: str
    rows: list[list[str]]
    hidden: tuple[int, ...] = ()  # the filled rows that are hidden or filtered out
    struck: tuple[int, ...] = ()  # the filled rows that are struck through


@dataclass(frozen=True)
class Source:
    """A file or pasted text, split into cells."""

    name: str
    sheets: tuple[Sheet, ...]
    separator: str = ""  # empty for a workbook
    encoding: str = ""


@dataclass(frozen=True)
class Guess:
    """One decision about how to read a source. With `value` None the reader could not tell, and asks."""

    key: str
    label: str
    value: str | None
    options: tuple[tuple[str, str], ...] = ()  # (value, what to call it); none: the answer is typed


@dataclass(frozen=True)
class Reading:
    """How a source was read. `study` is None while a question is open or the layout is not understood.

    Each open question also has an error among the findings. Faults in single cells stay in the study as typed, with an
    error each that names the file, the row, the value and the remedy.
    """

    study: Study | None
    description: str  # "Count tables in long form: 3 tables, 1,000 pairs of visits"
    guesses: tuple[Guess, ...]
    findings: tuple[Finding, ...]
    columns: Mapping[str, str] = field(default_factory=dict)  # of a list of visits: each one's role, or "" for none
