"""The main results before and after a study is updated from a newer file."""

from dataclasses import replace

from core.model.basics import Progress, no_progress
from core.model.findings import Refusal
from core.model.states import arrow_text
from core.model.study import Study
from core.results.analyser import Analyser
from core.results.analysis import Analysis
from core.results.estimation.headline import interval_text
from core.results.presentation.display import show, show_interval
from core.results.presentation.tables import Column, Style, Table

_COLUMNS = (Column("result", "Result"), Column("before", "Before"), Column("after", "After"))


def before_and_after(earlier: Study, after: Analysis, progress: Progress = no_progress) -> Table:
    """The size of the data, the headlines and the rates, for the earlier study and for the updated one.

    The earlier study is analysed here, for the same length of time as the headlines of `after` speak of. Its column is
    empty if it gives no results.
    """
    try:
        before = Analyser().analyse(replace(earlier, answer_time=after.headline_time), progress)
    except Refusal:
        before = None
    old, new = _main_results(before) if before else {}, _main_results(after)
    rows = tuple({"result": name, "before": old.get(name, ""), "after": new.get(name, "")} for name in {**new, **old})
    notes: tuple[str, ...] = ()
    if before and before.for_whom != after.for_whom:
        notes = (f"The earlier results are for {before.who}, and the new ones for {after.who}.",)
    return Table("update", "Before and after the update", _COLUMNS, rows, notes)


def _main_results(analysis: Analysis) -> dict[str, str]:
    account, results = analysis.account, {}
    if account.patients_used is not None:
        results = {"Patients used": f"{account.patients_used:,}", "Visits used": f"{account.rows_used:,}"}
    for headline in analysis.headlines:
        results[headline.label] = f"{headline.figure} ({headline.interval})" if headline.interval else headline.figure
    # The headlines may come to speak of other states, but the rates always have the same arrows. Chances have none.
    for row in () if analysis.study.from_chances else analysis.tables["rates"].rows:
        limits = show_interval(row.get("lower"), row.get("upper"), Style.RATE, " to ")
        rate = str(row.get("sign") or show(row["estimate"], Style.RATE))
        name = f"Rate per year, {arrow_text((str(row['from']), str(row['to'])))}"
        results[name] = f"{rate} ({interval_text(limits)})" if limits else rate
    return results
