"""Count tables as separate studies: stages per year in each, their pooled mean, and the results without each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.fitting.fit import Fit, fit_like
from core.fitting.intervals.profile import Z
from core.fitting.pooling import PooledMean, pool
from core.model.basics import Floats, Progress
from core.model.data import CountTable, CountTables
from core.model.findings import Refusal
from core.model.language.phrases import counted
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Scale
from core.results.presentation.charts import SpanChart
from core.results.presentation.display import UNCERTAIN, show, show_interval
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import joined, named
from core.results.progression.speed import SPEED_AXIS, StagePairs, speed_span, stage_pairs, years_per_stage
from core.results.progression.stage_change import Change, Changes

METHOD = (
    "Stages per year were pooled over the count tables by DerSimonian and Laird's random-effects method, and "
    "heterogeneity is given as I²."
)
DISAGREEING = 0.5  # I²; "substantial" begins here in the Cochrane Handbook
_BORROWED = "All of its patients changed by the same amount, so its variance is taken from the other studies."
_SPEED = Column("estimate", "Stages per year", Style.SPEED)
_POOLED = "Pooled mean"


def table_label(table: CountTable, position: int) -> str:
    gap = f"{table.gap} {table.unit.removesuffix('s' if table.gap == '1' else '')}"
    return f"{table.name or ', '.join(table.group.values()) or f'Table {position + 1}'} ({gap})"


def _cells(value: float, se: float) -> dict[str, Value]:
    return {"estimate": value, "se": se, "lower": value - Z * se, "upper": value + Z * se}


@dataclass(frozen=True, eq=False)
class Studies:
    """The tables in which somebody is seen twice in a stage, each as it was entered."""

    positions: list[int]
    labels: list[str]
    sources: list[str]
    pairs: Floats
    speeds: Floats
    variances: Floats
    alike: list[bool]

    @classmethod
    def of(cls, fit: Fit, data: CountTables) -> "Studies | None":
        """None if fewer than two tables can be compared."""
        rows, found = fit.observations, {}
        for position in np.unique(rows.subject).tolist():
            pairs = StagePairs.of(fit.model, rows, rows.subject == position)
            if people := pairs.weight.sum():
                mean = pairs.weight @ pairs.change / people
                found[position] = people, mean, pairs.weight @ (pairs.change - mean) ** 2, pairs.gap[0]
        if len(found) < 2:
            return None
        people, means, squares, gaps = np.array([*found.values()]).T
        if (alike := squares < 1e-9).all():
            return None
        spread = np.where(alike, squares.sum() / (people - 1)[~alike].sum(), squares / np.maximum(people - 1, 1))
        labels = [table_label(data.tables[position], position) for position in found]
        labels = [
            f"{at + 1}. {text}" if labels.count(text) > 1 else text for at, text in zip(found, labels, strict=True)
        ]
        sources = [data.tables[position].source for position in found]
        return cls([*found], labels, sources, people, means / gaps, spread / people / gaps**2, alike.tolist())

    @cached_property
    def pooled(self) -> PooledMean:
        return pool(self.speeds, self.variances)

    def without(self, study: int) -> PooledMean:
        return pool(np.delete(self.speeds, study), np.delete(self.variances, study))

    def _rows(self) -> list[dict[str, Value]]:
        rows: list[dict[str, Value]] = [
            {"study": label, "source": self.sources[at], "pairs": round(self.pairs[at])}
            | _cells(float(self.speeds[at]), float(np.sqrt(self.variances[at])))
            | {"weight": float(self.pooled.weights[at])}
            | dict.fromkeys(("note", "mark"), _BORROWED if self.alike[at] else "")
            for at, label in enumerate(self.labels)
        ]
        whole: dict[str, Value] = {
            "study": _POOLED,
            "pairs": round(self.pairs.sum()),
            "i_squared": self.pooled.i_squared,
        }
        return [*rows, whole | _cells(self.pooled.mean, self.pooled.se)]

    @property
    def agreement(self) -> str:
        """ "I² = 62%"."""
        return f"I² = {self.pooled.i_squared:.0%}"

    def _answer(self) -> str:
        pooled = self.pooled
        mean = f"{show(pooled.mean, Style.SPEED)} stages a year ({show_interval(*pooled.limits, Style.SPEED, ' to ')})"
        years = years_per_stage(pooled.mean, *pooled.limits)
        inverse = f", or one stage in {show(years[0], Style.YEARS)} years" if years else ""
        agree = "differ by more than chance explains" if pooled.i_squared >= DISAGREEING else "agree fairly well"
        return (
            f"Over {len(self.labels)} studies, the pooled change is {mean}{inverse}. They {agree} ({self.agreement})."
        )

    def view(self, context: ResultContext) -> View:
        rows = self._rows()
        method = f"Observed change over all stages, pooled by random effects, with 95% intervals; {self.agreement}."
        mix = "Studies that start in milder stages have more room to worsen."
        chart = SpanChart(
            name="studies",
            title="Stages per year in each study",
            x_label=SPEED_AXIS,
            spans=tuple(speed_span(str(row["study"]), row, pooled=row is rows[-1]) for row in rows),
            reference=0.0,
            model=context.model,
            invented=context.invented,
            caption=joined(method, mix, _BORROWED if any(self.alike) else ""),
        )
        columns = (
            *(Column("study", "Study"), Column("source", "Source" if any(self.sources) else "")),
            *(Column("pairs", "Paired visits", Style.NUMBER), _SPEED, Column("se")),
            *(Column("lower", "95% interval", Style.SPEED), Column("upper", "", Style.SPEED)),
            *(Column("weight", "Weight", Style.PERCENT), Column("i_squared"), Column("note")),
        )
        return View("Studies", self._answer(), (chart, Table("studies", chart.title, columns, tuple(rows), (method,))))


def refit_without_each(fit: Fit, studies: Studies, progress: Progress) -> list[Fit | None]:
    """None where the other tables cannot be fitted."""
    rows, fits = fit.observations, list[Fit | None]()
    for done, position in enumerate(studies.positions):
        progress(f"Leaving out each of {counted(len(studies.positions), 'table')}", done / len(studies.positions))
        try:
            others = rows.take(np.flatnonzero(rows.subject != position))
            fits.append(fit_like(fit, fit.process.specification, others, progress))
        except Refusal:
            fits.append(None)
    return fits


def _modelled(context: ResultContext, stage: int, time: Floats) -> dict[str, Value]:
    changes, pairs = Changes(context.model), stage_pairs(context)
    worse = context.estimate.over(time, changes.chances, Scale.LOGIT)
    results = {"worse": (worse, (0, stage, changes.kinds.index(Change.WORSE)), Style.PERCENT)}
    texts = {key: (its.quoted(at, style), its.doubtful(at)) for key, (its, at, style) in results.items()}
    if pairs:
        speeds = pairs.modelled(context)
        texts["modelled"] = speeds.quoted(stage, Style.SPEED), speeds.doubtful(stage)
    cells: dict[str, Value] = {}
    for key, (text, doubtful) in texts.items():
        cells[key] = f"{text}, {UNCERTAIN}" if text and doubtful else text or None
    return cells


def leaving_out_view(
    context: ResultContext, studies: Studies, fits: Sequence[Fit | None], context_of: Callable[[Fit], ResultContext]
) -> View:
    """`fits` has one for each study, or none at all if the rates were not fitted to them."""
    pairs, years = stage_pairs(context), context.answer_time.years
    stage = int(pairs.start.min()) if pairs else 0
    start, means = named(context.model.names[context.model.ladder[stage]]), [studies.pooled]
    means += map(studies.without, range(len(studies.labels)))
    rows: list[dict[str, Value]] = [
        {"left_out": label, "i_squared": mean.i_squared, **_cells(mean.mean, mean.se)}
        for label, mean in zip(("None", *studies.labels), means, strict=True)
    ]
    for row, fit in zip(rows, (context.fit, *fits) if fits else (), strict=False):
        if fit:
            row |= _modelled(context if fit is context.fit else context_of(fit), stage, np.array([years]))
    columns = (
        *(Column("left_out", "Left out"), Column("estimate", _POOLED, Style.SPEED), Column("se")),
        *(Column("lower", "95% interval", Style.SPEED), Column("upper", "", Style.SPEED)),
        Column(
            "i_squared",
            "I²",
            Style.PERCENT,
            "The percentage of the variation between studies that is not due to chance.",
        ),
        Column("modelled", f"Modelled from {start}" if fits else "", Style.NUMBER),
        Column("worse", f"Worse from {start} after {context.said(years)}" if fits else "", Style.NUMBER),
    )
    note = joined(
        "Speeds are in stages per year.",
        "The model is fitted again without each table." if fits else "",
        context.beyond(years) if fits else "",
    )
    table = Table("leave_one_out", "The results with each study left out", columns, tuple(rows), (note,))
    others = np.array([mean.mean for mean in means[1:]])
    moving = int(np.abs(others - studies.pooled.mean).argmax())
    answer = (
        f"With one study left out, the pooled change lies from {show(float(others.min()), Style.SPEED)} to "
        f"{show(float(others.max()), Style.SPEED)} stages a year. {studies.labels[moving]} has the most influence."
    )
    return View("Leaving one out", answer, (table,))
