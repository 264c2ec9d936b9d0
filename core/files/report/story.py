"""The story that a talk tells, slide by slide. The window presents it, and PowerPoint gets the same slides.

It runs from the patients, through the model and what happens to 100 people, to the answers and a treatment. What the
audience should doubt comes last, on a slide of its own.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from core.files.export.notices import HYPOTHETICAL, INVENTED_NOTICE
from core.files.export.table_text import one_line
from core.files.report import question
from core.files.report.cautions import caution_points
from core.model.data import CountTable
from core.model.states import Kind
from core.model.study import Method
from core.results.analysis import Analysis
from core.results.planning.what_if import ACCEPTABILITY, BUDGET, MATTERS_MOST, OUTCOMES, TRIAL, WORTH
from core.results.presentation.charts import BarChart, Chart, SpanChart, is_extrapolated
from core.results.presentation.display import Grid, grid
from core.results.presentation.sections import Headline, Item, Topic, View
from core.results.presentation.tables import Style, Table
from core.results.presentation.wording import joined, listed, named

_MOST_ROWS = 10  # of a table or a bar chart
_MOST_BARS = 8  # of a tornado
_MOST_COLUMNS = 7
_MOST_POINTS = 6
_MOST_NAMED = 5  # states in a sentence
_LONGEST_IN_THREES = 8  # letters in a state's name; with more, three pictures abreast would be mostly legend
_SHADED = "The shaded part lies beyond what was observed."


class Live(Enum):
    """What the presenter can move on a slide."""

    TIME = auto()
    TREATMENT = auto()


@dataclass(frozen=True, eq=False)
class Slide:
    """Under its title and its sentence stand a table and charts side by side, or headlines, or a list of points."""

    title: str
    sentence: str = ""
    table: Grid | None = None
    charts: tuple[Chart, ...] = ()
    headlines: tuple[Headline, ...] = ()
    points: tuple[str, ...] = ()
    live: Live | None = None

    @property
    def note(self) -> str:
        """The small print of its charts."""
        shaded = _SHADED if any(map(is_extrapolated, self.charts)) else ""
        return joined(*dict.fromkeys(chart.caption for chart in self.charts), shaded)


def footer(analysis: Analysis) -> str:
    """What every slide says at its foot."""
    study = analysis.study
    return " · ".join(filter(None, (one_line(study.title), HYPOTHETICAL if study.invented else "")))


def _charts(items: Sequence[Item]) -> list[Chart]:
    return [item for item in items if isinstance(item, Chart) and not item.of_individuals]


def _of_view(title: str, view: View | None) -> Iterator[Slide]:
    """Its sentence and its first chart. A view with no chart is left out."""
    if view and (charts := _charts(view.items)):
        chart = charts[0]
        if isinstance(chart, SpanChart) and chart.bars and len(chart.spans) > _MOST_BARS:
            chart = replace(chart, spans=chart.spans[:_MOST_BARS], caption="Only the largest effects are shown.")
        yield Slide(title, view.answer, charts=(chart,))


def _views(analysis: Analysis, topic: Topic) -> tuple[View, ...]:
    return analysis.sections[topic].views if topic in analysis.sections else ()


# The patients


def _moves_chart(analysis: Analysis, tables: Sequence[CountTable]) -> BarChart:
    """One bar for those who began in each state, in each table."""
    model, labels, counts = analysis.study.model, [], []
    for table in tables:
        gap = f"{table.gap} {table.unit.removesuffix('s') if table.gap == '1' else table.unit}"
        which = ", ".join(filter(None, (table.name, *table.group.values()))) or gap
        for row in question.counts_table(model, table).rows:
            start = f"From {named(str(row['from']))}"
            labels.append(f"{start}, {which}" if len(tables) > 1 else start)
            counts.append([count if isinstance(count := row[f"to {name}"], int) else 0 for name in model.names])
    values = np.array(counts, dtype=float).reshape(len(labels), len(model.names))
    return BarChart(
        name="moves",
        title="Where they were at the next visit",
        model=analysis.model,
        x_label="Share of the patients",
        labels=tuple(f"{label} (n = {total:,.0f})" for label, total in zip(labels, values.sum(1), strict=True)),
        states=model.names,
        values=values / values.sum(1, keepdims=True),
        style=Style.PERCENT,
    )


def _counted_patients(analysis: Analysis, tables: list[CountTable]) -> Slide:
    model = analysis.study.model
    pairs = [sum(int(row["total"] or 0) for row in question.counts_table(model, table).rows) for table in tables]
    sentence = f"There are {sum(pairs):,} pairs of visits" + (f", in {len(tables)} tables." if tables[1:] else ".")
    if len((chart := _moves_chart(analysis, tables)).labels) > _MOST_ROWS:
        tables = [tables[pairs.index(max(pairs))]]
        chart, sentence = _moves_chart(analysis, tables), f"{sentence} This is the largest."
    if len(tables) > 1:
        return Slide("The patients", sentence, charts=(chart,))
    counts = grid(question.counts_table(model, tables[0]))
    if len(counts.header) > _MOST_COLUMNS:
        return Slide("The patients", sentence, charts=(replace(chart, title=counts.title),))
    header = (replace(counts.header[0], text="From"), *counts.header[1:])
    return Slide("The patients", sentence, replace(counts, header=header), (chart,))


def _table_one(table: Table, factors: Collection[str]) -> Grid:
    """All the patients together. A long table keeps the model's risk factors, its start, and the events at its end."""
    whole = grid(table)
    rows = [row[:2] for row in whole.rows]

    def importance(at: int) -> tuple[bool, bool, int]:
        return not rows[at][0].text.startswith(tuple(factors)), at < len(rows) - 3, at

    kept = sorted(sorted(range(len(rows)), key=importance)[:_MOST_ROWS])
    header = (whole.header[0], replace(whole.header[1], text="Median (IQR) or n (%)"))
    return replace(whole, header=header, rows=tuple(rows[at] for at in kept), notes=())


def _patients(analysis: Analysis) -> Iterator[Slide]:
    views = _views(analysis, Topic.OUTCOMES)
    if (tables := question.included_tables(analysis)) and not analysis.study.from_chances:
        yield _counted_patients(analysis, tables)
    elif table := analysis.tables.get("first_visits"):
        sentence = next(view.answer for view in views if any(item is table for item in view.items))
        yield Slide(
            "The patients",
            sentence,
            _table_one(table, analysis.study.specification.columns),
            (_at_the_start(analysis),),
        )
        if not any(item is table for item in views[0].items):
            yield from _of_view("What happened to them", views[0])
    else:
        people = f"The model follows {sum(analysis.cohort.values()):,.0f} people."
        yield Slide("The people", joined(people, analysis.study.rate_source), charts=(_at_the_start(analysis),))


def _at_the_start(analysis: Analysis) -> Chart:
    return replace(analysis.cohort_timeline.people(0), title="Of every 100, at the start", caption="")


# The model and its answers


def _model(analysis: Analysis) -> Slide:
    sentence = "Each arrow is a direct move, and its number is the rate of that move per year."
    if analysis.study.from_chances:
        sentence = "Each arrow is a direct move, and its number is the probability of it within a year."
    corrected = "The rates are corrected for error in the readings." if analysis.as_reported else ""
    doubt = "A dashed arrow has an uncertain rate." if any(analysis.diagram.cautions) else ""
    caption = joined(f"For {analysis.who}." if analysis.person else "", corrected, doubt)
    return Slide("How the disease moves", sentence, charts=(replace(analysis.diagram, title="", caption=caption),))


def people_sentence(analysis: Analysis, step: int) -> str:
    """Where 100 people are at one step of the time slider."""
    model = analysis.model
    people = dict(zip(model.names, analysis.cohort_timeline.people(step).people, strict=True))
    died = sum(people.pop(name) for name in model.of_kind(Kind.DEATH))
    commonest = sorted(filter(people.get, people), key=lambda name: -people[name])[:_MOST_NAMED]
    parts = [
        f"{people[name]} {'is' if people[name] == 1 else 'are'} in {named(name)}"
        for name in people
        if name in commonest
    ]
    if died:
        parts.append(f"{died} {'has' if died == 1 else 'have'} died")
    return f"{f'After {analysis.timeline.said(step)}' if step else 'At the start'}, {listed(parts)}."


def _hundred_people(analysis: Analysis) -> Slide:
    """On paper it has a picture for each of two or three times. In the window, the time runs."""
    last = len(analysis.timeline.times) - 1
    middle = analysis.timeline.step_near(analysis.headline_years)
    steps = (0, middle if 0 < middle < last else last // 2, last)
    charts = []
    for step in steps if max(map(len, analysis.model.names)) <= _LONGEST_IN_THREES else steps[1:]:
        title = f"After {analysis.timeline.said(step)}" if step else "At the start"
        charts.append(replace(analysis.cohort_timeline.people(step), name=f"people_{step}", title=title))
    return Slide("100 people over time", people_sentence(analysis, last), charts=tuple(charts), live=Live.TIME)


def _answers(analysis: Analysis) -> Iterator[Slide]:
    yield Slide("The answers", f"{analysis.for_whom}:" if analysis.for_whom else "", headlines=analysis.headlines)
    for view in _views(analysis, Topic.TIMES) if "recheck" in analysis.tables else ():
        if view.essential:
            yield from _of_view(view.title, view)
    groups = analysis.sections.get(Topic.RISK_FACTORS)
    for position, view in enumerate(_views(analysis, Topic.RISK_FACTORS)):
        if view.essential or (groups and groups.title and not position):
            yield from _of_view(view.title, view)
    for view in _views(analysis, Topic.BURDEN):
        if view.essential:
            yield from _of_view(f"The forecast: {view.title.lower()}", view)


def treatment_slide(analysis: Analysis, scenario: str) -> Slide | None:
    """Under the scenario of this name, or with none if it is not there."""
    own = analysis.scenarios[scenario].views.get(OUTCOMES) if scenario in analysis.scenarios else None
    view = own or next(iter(_views(analysis, Topic.WHAT_IF)), None)
    slide = next(_of_view("What if we treat them?", view), None)
    return slide and replace(slide, live=Live.TREATMENT)


def _treatment(analysis: Analysis, *, live: bool) -> Iterator[Slide]:
    """Without sliders to move, a study with no scenario shows where a treatment would help instead."""
    if not (analysis.scenarios or live):
        matters = next((view for view in _views(analysis, Topic.WHAT_IF) if view.title == MATTERS_MOST), None)
        yield from _of_view("Where a treatment would help most", matters)
        return
    name = next(iter(analysis.scenarios), "")
    yield from filter(None, [treatment_slide(analysis, name)])
    titles = {WORTH: "Is it worth its cost?", ACCEPTABILITY: "How sure is that?", BUDGET: "What it adds to the budget"}
    priced = next(
        (each.name for each in analysis.study.scenarios if each.price and each.name in analysis.scenarios), ""
    )
    for view_title, title in titles.items() if priced else ():
        yield from _of_view(title, analysis.scenarios[priced].views.get(view_title))
    if name:
        yield from _of_view("How large a trial must be", analysis.scenarios[name].views.get(TRIAL))


def _doubts(analysis: Analysis, slides: Sequence[Slide]) -> Slide:
    caveats = [caveat for slide in slides for chart in slide.charts for caveat in chart.caveats]
    verdict = analysis.verdict
    points = [INVENTED_NOTICE if analysis.study.invented else "", *caution_points(analysis, caveats)]
    if analysis.study.method is Method.ENTERED:
        points.append(
            "The model was not fitted to patients here, so it is only as good as the figures that were entered."
        )
    if any(scenario.multipliers for scenario in analysis.study.scenarios):
        points.append("The treatment's effect is assumed. It does not come from these data.")
    points += [analysis.stages, "" if verdict.poor or analysis.study.rate_source else verdict.sentence]
    general = "The model describes groups of people. It cannot tell what will happen to any one patient."
    return Slide("How far to trust this", points=(*[*filter(None, points)][: _MOST_POINTS - 1], general))


def story(analysis: Analysis, *, live: bool) -> list[Slide]:
    """The slides, for the window if they are `live`. No patient's identifier and no file's name can reach them."""
    slides = [*_patients(analysis), _model(analysis), _hundred_people(analysis), *_answers(analysis)]
    slides += _treatment(analysis, live=live)
    return [*slides, _doubts(analysis, slides)]
