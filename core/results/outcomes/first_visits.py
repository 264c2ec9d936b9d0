"""The patients at their first visit, in all and by group: the first table of a clinical paper."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.model.basics import Bools, Floats, Ints
from core.model.observations import Observations
from core.model.recipe.factors import read_factor
from core.model.study import Study
from core.results.presentation.display import show
from core.results.presentation.tables import Column, Pivot, Style, Table, Value

FIRST_VISITS = "first_visits"
_COLUMNS = (
    Column("characteristic", "Characteristic"),
    Column("level", "Value"),
    Column("group"),
    *(Column(key, style=Style.NUMBER) for key in ("patients", "share", "median", "lower_quartile", "upper_quartile")),
    Column("text"),
)


@dataclass(frozen=True)
class _Characteristic:
    name: str
    values: Floats  # for each patient: a number, or a position among the levels
    levels: Sequence[str] = ()


def first_visits(study: Study, observations: Observations) -> tuple[Table, ...]:
    """Of the patients whom the fit uses. Count tables have none, since they do not tell patients apart."""
    if not observations.by_patient or not len(observations.gap):
        return ()
    first = np.flatnonzero(np.diff(observations.subject, prepend=-1))
    factors = []
    for name in study.specification.columns:
        factor, values = read_factor(observations.factors[name], observations.weight)
        factors.append(_Characteristic(name, values[first], factor.levels))
    grouping = min((each for each in factors if each.levels), key=lambda each: each.name != study.compare, default=None)
    groups = {"All": np.ones(len(first), dtype=bool)}
    if grouping:
        groups |= {f"{grouping.name}: {level}": grouping.values == at for at, level in enumerate(grouping.levels)}

    characteristics = [_Characteristic("Stage", *_stages(study, observations, first))]
    if observations.age is not None:
        characteristics.append(_Characteristic("Age, years", observations.age[first]))
    if observations.female is not None and not _sex_is_a_factor(study):
        characteristics.append(_Characteristic("Sex", ~observations.female[first], ("Female", "Male")))
    characteristics += [each for each in factors if each is not grouping]
    characteristics.append(_Characteristic("Follow-up, years", np.add.reduceat(observations.gap, first)))

    rows: list[dict[str, Value]] = [
        {"characteristic": "Patients", "level": "", "group": group, "patients": size, "text": f"{size:,}"}
        for group, members in groups.items()
        if (size := int(members.sum()))
    ]
    for each in characteristics:
        rows += [row for group, members in groups.items() if members.any() for row in _rows(each, group, members)]
    note = (
        "Patients (per cent of the column), or the median (lower and upper quartile). It covers the patients whom the "
        "fit uses, at the first of their visits that it uses."
    )
    pivot = Pivot(("characteristic", "level"), "group", "text")
    return (Table(FIRST_VISITS, "Patients at their first visit", _COLUMNS, tuple(rows), (note,), pivot, detail=True),)


def _sex_is_a_factor(study: Study) -> bool:
    mortality = study.assumptions.mortality
    return mortality is not None and mortality.sex in study.specification.columns


def _stages(study: Study, observations: Observations, first: Ints) -> tuple[Floats, list[str]]:
    present, positions = np.unique(observations.start[first], return_inverse=True)
    names = np.array(study.model.names, dtype=object)
    return positions, [" or ".join(names[observations.sets[label][: len(names)]]) for label in present]


def _rows(characteristic: _Characteristic, group: str, members: Bools) -> Iterator[dict[str, Value]]:
    values, where = characteristic.values[members], {"characteristic": characteristic.name, "group": group}
    for at, level in enumerate(characteristic.levels):
        patients = int((values == at).sum())
        share = patients / len(values)
        text = f"{patients:,} ({show(share, Style.PERCENT)})"
        yield {**where, "level": level, "patients": patients, "share": share, "text": text}
    if not characteristic.levels:
        low, median, high = np.quantile(values, [0.25, 0.5, 0.75]).tolist()
        numbers = {"patients": len(values), "median": median, "lower_quartile": low, "upper_quartile": high}
        yield {**where, "level": "Median", **numbers, "text": f"{show(median)} ({show(low)} to {show(high)})"}
