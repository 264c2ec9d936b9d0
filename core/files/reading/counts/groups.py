"""The extra columns that tell repeated rows apart, and so may be groups."""

from typing import NamedTuple

from core.files.reading.contract import Guess
from core.files.reading.counts.entries import CountEntry, report_at
from core.files.reading.counts.tally import Tally
from core.files.reading.counts.words import is_total
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import state_key
from core.model.basics import MAX_FACTORS
from core.model.findings import Severity
from core.model.language.phrases import counted, quoted, quotes
from core.model.language.text import folded

_MOST_LEVELS = 20  # a column with more is offered, but not kept unasked
_SAMPLE = 20_000  # entries looked at in each column


class _ExtraColumn(NamedTuple):
    name: str
    varies: bool
    tells_rows_apart: bool  # it differs between rows that have the same gap and states
    is_group: bool  # it does so with only a few levels
    marks_totals: bool  # one of those levels is “All” or the like


def split_by_group(tally: Tally, patients: bool, decisions: Decisions) -> None:
    """Adds the entries up, apart for each level of the columns kept. `patients`: rows are meant to repeat."""
    columns = _extra_columns(tally, decisions)
    telling = [column.name for column in columns if column.tells_rows_apart]
    kept = _answered([column.name for column in columns], decisions)
    if decisions.recipe.factors is None and not decisions.recipe.plain:
        groups = [column.name for column in columns if column.is_group]
        kept = list(dict.fromkeys((*kept, *groups)))[:MAX_FACTORS]
    options = tuple((column.name, column.name) for column in columns if column.varies or column.name in kept)
    if options:
        decisions.record(Guess("factors", "Keep as groups", "\n".join(kept), options))
    summed = [] if patients else [column.name for column in columns if column.marks_totals]
    tally.add_up(kept, summed)
    if set(kept) & set(telling):
        text = (
            f"rows with the same gap and states are told apart by {quotes(kept)}, so each group has its own tables. "
            "They are added up in the fit, unless they are a trial's arms or the group is used as a risk factor."
        )
        decisions.report("groups", text, Severity.NOTE)
    if tally.repeats and not patients:
        _report_repeats(tally.repeats, [name for name in telling if name not in kept], decisions)


def _extra_columns(tally: Tally, decisions: Decisions) -> list[_ExtraColumn]:
    """What a sample of the entries shows about each column or title that plays no part in the layout."""
    entries = [entry for entry in tally.entries if not entry.is_total]
    sample = entries[:: len(entries) // _SAMPLE + 1]
    blocks = dict.fromkeys(entry.block for entry in entries)
    names = list(dict.fromkeys(name for block in blocks for name in (*block.columns, *block.titles)))
    keys = [tally.key(entry) for entry in sample]
    distinct_keys = len(set(keys))
    columns = []
    for position, name in enumerate(names):
        decisions.progress("Looking for groups", position / len(names))
        values = [state_key(entry.extra(name)) for entry in sample]
        levels = len(set(values))
        telling = len(set(zip(keys, values, strict=True))) > distinct_keys
        is_group = telling and levels <= _MOST_LEVELS and 2 * levels <= len(sample)
        marks_totals = telling and any(is_total(entry.extra(name)) for entry in sample)
        columns.append(_ExtraColumn(name, levels > 1, telling, is_group, marks_totals))
    return columns


def _answered(names: list[str], decisions: Decisions) -> list[str]:
    kept: dict[str, None] = {}
    for wanted in filter(str.strip, decisions.recipe.named_columns):
        alike = [name for name in names if folded(name) == folded(wanted)]
        if alike:
            kept[wanted if wanted in alike else alike[0]] = None
        else:
            spare = [name for name in names if name != "Sheet"]
            remedy = f"Choose from {quotes(spare, 30)}." if spare else "Add it to the file, beside the counts."
            decisions.report("unknown_column", f"there is no column {quoted(wanted)} to use as a group. {remedy}")
    if len(kept) > MAX_FACTORS:
        decisions.report(
            "too_many_factors", f"{len(kept)} groups are over the limit of {MAX_FACTORS} columns. Keep fewer."
        )
    return list(kept)


def _report_repeats(repeats: list[tuple[CountEntry, CountEntry]], telling: list[str], decisions: Decisions) -> None:
    first, again = repeats[0]
    elsewhere = f" of sheet {quoted(first.block.sheet)}" if first.block.sheet != again.block.sheet else ""
    advice = f"The rows differ in {quotes(telling)}, a possible group." if telling else "Check that none is a copy."
    report_at(
        again,
        "repeated_rows",
        (
            f"{again.source} → {again.target} at this gap is also in row {first.row + 1}{elsewhere}. "
            f"Repeated counts are added up: {counted(len(repeats), 'repeat')} in all. {advice}"
        ),
        decisions,
        Severity.WARNING,
    )
