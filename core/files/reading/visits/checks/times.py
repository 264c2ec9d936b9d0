"""Times that are numbers: whether they are only the visits' numbers, and which unit they are in."""

from dataclasses import replace

import numpy as np

from core.files.reading import headings
from core.files.reading.decisions import Decisions
from core.files.reading.spelling import is_missing, label_key
from core.files.reading.units import UNIT_OPTIONS, unit_in, unit_question
from core.files.reading.visits.cells import mostly, rewritten
from core.files.reading.visits.evidence import ENOUGH, PatientSample, rough_times
from core.files.reading.visits.layouts.layout import RowsAre, VisitLayout
from core.model.data import TextColumn
from core.model.findings import Finding, Place, Refusal
from core.model.language.numbers import Unit
from core.model.language.phrases import quoted, quotes
from core.model.language.text import folded
from core.model.language.units import UNITS
from core.model.language.yes_no import all_yes_or_no

_LONGEST_USUAL_GAP = 6  # in years; as many months would be just as likely
_LONGEST_FOLLOW_UP = 40  # years
_SPACINGS = {"0.25": "3 months", "0.5": "6 months", "1": "1 year", "2": "2 years", "varies": "It varies"}


def with_times_settled(layout: VisitLayout, sample: PatientSample, decisions: Decisions) -> VisitLayout:
    """The layout with its times in one known unit. With no unit, they are years only if that is plausible."""
    table, name = layout.table, layout.time
    if name in table.units:
        decisions.assume("unit", table.units[name].value)
    if table.holds_dates(name) or not table.holds_numbers(name):
        return layout
    for other in layout.spare:
        if units := _units_by_row(layout, sample, other, decisions):
            return _in_one_unit(layout, other, units, decisions)
    if decisions.answers.get("unit") or unit_in(name) or headings.AGE(name):
        return layout
    if _holds_visit_numbers(sample, name):
        return _evenly_spaced(layout, decisions)
    if not unit_question(name) and (doubt := _doubt_about_years(layout, sample, decisions)):
        decisions.choose("unit", "Unit of time", None, UNIT_OPTIONS, f"{doubt} Which unit are these times in?")
    return layout


def _units_by_row(layout: VisitLayout, sample: PatientSample, name: str, decisions: Decisions) -> dict[str, Unit]:
    """The unit that each value of this column stands for, if it names units or goes with far longer times."""
    table, cells = layout.table, layout.table.samples[name]
    named = mostly(lambda text: len(text) > 1 and folded(text) in UNITS, cells)
    if not named and not _sorts_gaps(layout, sample, name):
        return {}
    units = {}
    for value in {label_key(text): text for text in table[name].levels if not is_missing(text)}.values():
        known = UNITS[folded(value)].value if named and folded(value) in UNITS else None
        question = (
            f"The times in {quoted(layout.time)} seem to be in different units, according to {quoted(name)} "
            f"({quotes(table[name].counts())}). Which unit are they in where it is {quoted(value)}?"
        )
        label = f"Unit where {name} is {value}"
        units[label_key(value)] = Unit(decisions.choose(f"unit:{name}={value}", label, known, UNIT_OPTIONS, question))
    return units


def _sorts_gaps(layout: VisitLayout, sample: PatientSample, name: str) -> bool:
    """Whether some patients' gaps are several times as long as the others', according to this column."""
    cells = layout.table.samples[name]
    if not sample.has_few_values(name) or all_yes_or_no(cells) or not sample.is_per_patient(name):
        return False
    gaps, codes = sample.gaps(layout.time), sample.labels(name).codes
    groups = (gaps[(codes == code) & (gaps > 0)] for code in np.unique(codes))
    usual = [float(np.median(group)) for group in groups if len(group) >= ENOUGH]
    return len(usual) > 1 and max(usual) > 6 * min(usual)


def _in_one_unit(layout: VisitLayout, name: str, units: dict[str, Unit], decisions: Decisions) -> VisitLayout:
    table = layout.table
    time, kinds = table[layout.time], table[name]
    unit = max(units.values(), key=lambda unit: unit.per_year)
    factors = [unit.per_year / units[key].per_year if key in units else np.nan for key in map(label_key, kinds.levels)]
    values = rough_times(time, dated=False)
    converted = np.where(values == 0, 0, values * np.array(factors)[kinds.codes])
    if len(lacking := np.flatnonzero(np.isnan(converted) & ~np.isnan(values))):
        message = f"Row {table.file_rows[lacking[0]]}: {quoted(name)} gives no unit for this time. Fill it in."
        raise Refusal.of("no_unit", message, "file")
    texts = (text if np.isnan(value) else f"{value:.10g}" for text, value in zip(time.values(), converted, strict=True))
    decisions.assume("unit", unit.value)
    decisions.remark("units_by_row", f"{quoted(layout.time)} is converted to {unit}, by the units in {quoted(name)}.")
    return replace(
        layout, table=table.setting_aside([name], "the unit of time").with_column(TextColumn.of(layout.time, texts))
    )


def _holds_visit_numbers(sample: PatientSample, name: str) -> bool:
    """0, 1, 2 under “time” are years, as msm's users write them. From 1, or under “Visit”, they are a count."""
    if not sample.counts_visits(name):
        return False
    return np.nanmin(sample.earliest(name)) == 1 or headings.VISIT(name) or not headings.is_time(name)


def _evenly_spaced(layout: VisitLayout, decisions: Decisions) -> VisitLayout:
    name = layout.time
    question = (
        f"{quoted(name)} counts 1, 2, 3… within each patient, like a visit number, and says nothing of the time. "
        "How many years apart are the visits?"
    )
    answer = decisions.choose("visit_gap", "Time between visits", None, _SPACINGS, question)
    if answer == "varies":
        message = (
            f"The visit numbers in {quoted(name)} cannot serve as times. Add a column with the date of each visit."
        )
        raise Refusal(Finding("visit_numbers", message, place=Place("file", guess="time")))
    decisions.assume("unit", Unit.YEARS.value)

    def in_years(text: str) -> str:
        return f"{int(text) * float(answer):g}" if text.isdecimal() else text

    return replace(layout, table=layout.table.with_column(rewritten(layout.table[name], in_years, decisions.progress)))


def _doubt_about_years(layout: VisitLayout, sample: PatientSample, decisions: Decisions) -> str:
    name, gap = layout.time, sample.usual_gap(layout.time)
    length = decisions.answers.get("last_seen", "")
    if not gap and layout.rows_were is RowsAre.PATIENTS and length in layout.table.names:
        longest = float(np.nanmax(sample.times(length), initial=0))
        too_long = longest > _LONGEST_FOLLOW_UP
        return f"{quoted(length)} names no unit, and goes up to {longest:,.0f}." if too_long else ""
    if gap >= _LONGEST_USUAL_GAP:
        return f"{quoted(name)} names no unit. In years, the visits would be about {gap:,.0f} years apart."
    times = sample.times(name)
    named = headings.is_time(name) or layout.rows_were is RowsAre.STAYS
    if gap and not named and not np.nansum(times % 1) and np.nanmin(times) < 1900:
        return f"{quoted(name)} names no unit that is known."
    return ""
