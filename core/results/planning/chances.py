"""Published yearly chances as results: their table and their diagram, which stand in the place of the rates'."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.model.planning.chances import read_chances
from core.model.states import Arrow, arrow_text
from core.model.study import Chance, Study
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import finite
from core.results.presentation.charts import Diagram
from core.results.presentation.sections import Section, Topic
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import named
from core.results.rates.section import RateResults

_NO_RATE = "This model runs in yearly cycles, so it has probabilities and no rates."


def _per_cent(chance: float) -> str:
    """With the figures that were typed, which rounding to one decimal could lose."""
    return f"{np.format_float_positional(100 * chance, precision=4, fractional=False, trim='-')}%"


def _rows(context: ResultContext, typed: Mapping[Arrow, Chance]) -> list[dict[str, Value]]:
    """One for each arrow of the results. A background death has the life table's chance in the first year."""
    model, read = context.model, read_chances(Study(context.fit.model, chances=typed))
    in_one_year = context.course.probabilities(np.ones(1))[0, 0, model.sources, model.targets].tolist()
    rows = []
    for arrow, own, chance in zip(model.arrows, context.prognosis.fitted_arrows, in_one_year, strict=True):
        row: dict[str, Value] = {"from": arrow[0], "to": arrow[1], "transition": arrow_text(arrow), "in_model": chance}
        if own >= 0:
            low, high = map(finite, read.limits[own])
            row |= {"entered": float(read.chances[own]), "lower": low, "upper": high}
            row["range"] = None if low is None or high is None else f"{_per_cent(low)} – {_per_cent(high)}"
            row["source"] = typed[arrow].source
        rows.append(row | {"chance": _per_cent(read.chances[own] if own >= 0 else float(f"{chance:.2g}"))})
    return rows


def chance_results(context: ResultContext, chances: Mapping[Arrow, Chance]) -> RateResults:
    """For a study that runs in yearly cycles."""
    rows = _rows(context, chances)
    keys = (Column("from"), Column("to"), Column("transition", "Transition"))
    typed = tuple(row for row in rows if "entered" in row)
    notes: tuple[str, ...] = ()
    if death := context.ageing.background:
        notes = (f"They apply to those who survive {named(death.name)} in that year, which follows the life table.",)
    shown = (
        *keys,
        Column("chance", "Yearly probability", Style.NUMBER),
        Column("range", "95% range" if any(row["range"] for row in typed) else "", Style.NUMBER),
        Column("source", "Source" if any(row["source"] for row in typed) else ""),
    )
    for_reading = Table("rates", "Yearly probabilities", shown, typed, notes)
    # Programs still find rates.csv, with the same columns. It has no rates to give them.
    rates = replace(
        for_reading,
        columns=(*keys, *map(Column, ("estimate", "se", "lower", "upper", "chance_in_one_year", "note"))),
        rows=tuple(
            {key.key: row[key.key] for key in keys} | {"chance_in_one_year": row["in_model"], "note": _NO_RATE}
            for row in rows
        ),
        for_reading=for_reading,
    )
    diagram = Diagram(
        name="diagram",
        title="States, and yearly probabilities",
        rates=tuple(float(row.get("entered", row["in_model"]) or 0) for row in rows),
        labels=tuple(str(row["chance"]) for row in rows),
        cautions=("",) * len(rows),
        **context.frame(rests=False),
    )
    answer = "The model moves in whole years, with these probabilities of each transition."
    return RateResults(Section(Topic.RATES, answer, (diagram, rates, _chance_file(typed))), diagram, ())


def _chance_file(rows: tuple[dict[str, Value], ...]) -> Table:
    """chances.csv: each chance as it was entered, and what it comes to after any background death."""
    numbers = (("entered", "Entered"), ("lower", "95% range"), ("upper", ""), ("in_model", "After background deaths"))
    columns = (
        Column("from"),
        Column("to"),
        Column("transition", "Transition"),
        *(Column(key, heading, Style.PERCENT) for key, heading in numbers),
        Column("source", "Source"),
    )
    return Table("chances", "The published probabilities in full", columns, rows, detail=True)
