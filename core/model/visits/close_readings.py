"""Different stages within a month are two readings of one liver. Taken as a move, they make the rates far too high."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from enum import StrEnum

import numpy as np

from core.model.basics import Bools, Ints, Progress, no_progress
from core.model.data import TextColumn, VisitList
from core.model.findings import Finding, Severity
from core.model.language.numbers import DAYS_PER_YEAR
from core.model.language.phrases import counted
from core.model.recipe.labels import with_coded_states
from core.model.recipe.times import Clock
from core.model.specification import Specification
from core.model.states import Model
from core.model.visits import histories
from core.model.visits.ledger import Entries, Ledger, file_row

CLOSE_DAYS = 30
CLOSE_READINGS = "close_readings"  # the kind of finding
_PAIRS_NAMED = 8


class Keep(StrEnum):
    FIRST = "first"
    LAST = "last"
    WORST = "worst"


def _window(clock: Clock) -> float:
    return CLOSE_DAYS / DAYS_PER_YEAR * clock.per_year + clock.instant


def _readings(ledger: Ledger, entries: Entries) -> tuple[Entries, Bools, Bools]:
    """The known states; whether each is a stage read soon after another; and whether it then differs from it."""
    known = entries.take(entries.label < len(ledger.model.states))
    stage = ~(ledger.labels.final | ledger.labels.ongoing)[known.label]
    close = known.follows() & stage & np.roll(stage, 1) & (np.diff(known.time, prepend=0.0) <= _window(ledger.clock))
    return known, close, close & (np.diff(known.label, prepend=0) != 0)


def remark_on_close_readings(ledger: Ledger, entries: Entries) -> None:
    known, _, differs = _readings(ledger, entries)
    if not len(at := np.flatnonzero(differs)):
        return
    pairs = [
        " and ".join(str(file_row(ledger.visits, int(row))) for row in known.row[[later - 1, later]])
        for later in at[np.argsort(known.row[at])[:_PAIRS_NAMED]]
    ]
    message = (
        f"The stage changes within {CLOSE_DAYS} days in {counted(len(at), 'pair')} of visits: rows {'; '.join(pairs)}"
        f"{'; …' if len(at) > len(pairs) else ''}. These are more likely two readings of one liver than a real change, "
        "and they make the rates too high. Keep the first, the last or the worst reading of each."
    )
    ledger.remark(CLOSE_READINGS, message, Severity.WARNING, "--close-readings first, last or worst")


def unless_misread(findings: Iterable[Finding], specification: Specification) -> tuple[Finding, ...]:
    """Where misreading or noise is allowed for, two readings of one liver are no fault: they show how readings vary."""
    assumed = specification.assumptions
    needless = [CLOSE_READINGS] if assumed.misreading or assumed.noise is not None else []
    if assumed.noise is not None:
        needless.append("unchanging")  # readings that stay in one band still show how the value moves
    return tuple(finding for finding in findings if finding.kind not in needless)


def keep_one_reading(model: Model, visits: VisitList, keep: Keep, progress: Progress = no_progress) -> VisitList:
    """Leaves out the other rows, until no stage changes within the window. Two stages on one day count too."""
    while True:
        ledger = Ledger(model, with_coded_states(visits), progress)
        known, close, differs = _readings(ledger, histories.in_order(ledger, histories.readable_rows(ledger)))
        if not differs.any():
            return visits
        kept_for: dict[int, int] = {}
        for group in _groups(known, close, differs, _window(ledger.clock)):
            choice = {Keep.FIRST: 0, Keep.LAST: -1, Keep.WORST: int(np.argmax(known.label[group]))}[keep]
            rows = known.row[group].tolist()
            kept_for |= {row: rows[choice] for row in rows if row != rows[choice]}
        visits = replace(
            visits,
            left_out=visits.left_out.union(kept_for),
            events={state: _handed_on(column, kept_for, ledger.clock) for state, column in visits.events.items()},
            last_seen=None if visits.last_seen is None else _handed_on(visits.last_seen, kept_for, ledger.clock),
        )


def _groups(known: Entries, close: Bools, differs: Bools, window: float) -> Iterator[Ints]:
    """Each group runs for one window from the reading before a change."""
    end = 0
    for start in (np.flatnonzero(differs) - 1).tolist():
        if start >= end:
            end = start + 2
            while end < len(close) and close[end] and known.time[end] - known.time[start] <= window:
                end += 1
            yield np.arange(start, end)


def _handed_on(column: TextColumn, kept_for: dict[int, int], clock: Clock) -> TextColumn:
    """A death or a last contact that stands on a row that is left out is copied to the row that stays."""
    times, codes = clock.times(column), column.codes.copy()
    for row, kept in kept_for.items():
        if (column[row] and not column.levels[codes[kept]]) or times[row] > times[kept]:
            codes[kept], times[kept] = codes[row], times[row]
    return replace(column, codes=codes)
