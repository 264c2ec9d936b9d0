"""What is said of the columns of times that have no role. One that is passed over in silence could be the deaths."""

from core.files.reading import headings
from core.files.reading.decisions import Decisions, answer_option
from core.files.reading.visits.complications import (
    names_complication,
    remark_on_complications,
)
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.register.survey import unnamed_statuses
from core.files.reading.visits.table import ColumnTable
from core.model.findings import Severity
from core.model.language.phrases import quoted, quotes


def remark_on_length(sample: PatientSample, length: str, spare: list[str], decisions: Decisions) -> bool:
    """Whether a column of codes could be its status. It may as well be a sex, so this is no question."""
    if possible := unnamed_statuses(sample, spare, length, decisions)[:3]:
        message = (
            f"{quoted(length)} looks like the end of each patient's follow-up, but is not used, so nobody counts as "
            f"dead. If a column such as {quotes(possible)} says who had died by then, choose {quoted(length)} as the "
            "last contact."
        )
        command_line = " or ".join(answer_option("status", name) for name in possible)
        decisions.remark("unused_status", message, Severity.WARNING, command_line, "last_seen")
    return bool(possible)


def remark_on_unused(
    table: ColumnTable, spare: list[str], timed: list[str], final: list[str], events: list[str], decisions: Decisions
) -> None:
    """A column of times that is passed over in silence could be the deaths.

    `final` are never before the last visit. `events` are offered as complications.
    """
    unused = [name for name in spare if name in timed or name in final or table.holds_dates(name)]
    telling = [name for name in unused if name in final or headings.end_in(name) or headings.is_last_contact(name)]
    if telling:
        message = f"Not used: {quotes(telling)}. If a column there dates an end or the last contact, choose it as that."
        command_line = "--event STATE=COLUMN, or --last-seen COLUMN with --answer status=COLUMN for who had died"
        decisions.remark("unused_end", message, Severity.WARNING, command_line)
    if named := list(filter(names_complication, events)):
        remark_on_complications(named, decisions)
    if others := [
        name
        for name in unused
        if name not in (*telling, *named) and table.holds_dates(name) and not headings.BIRTH(name)
    ]:
        decisions.remark("unused_dates", f"These columns of dates are not used: {quotes(others)}.")
