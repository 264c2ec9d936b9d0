"""How many patients a trial of a scenario needs, to show that more of them improve or that fewer worsen."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from core.fitting.following.treatment import Regimen
from core.fitting.intervals.profile import Z
from core.model.basics import Floats
from core.model.planning.trials import TrialPlan
from core.results.planning.reported import BETTER, WORSE, Enrolment
from core.results.planning.what_if import TRIAL
from core.results.presentation.caveats import Caveat, Concern
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.sections import View
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import in_years, joined, listed, named

_CHANGES = {BETTER: "better", WORSE: "worse"}
_ENDPOINTS = {BETTER: "Improvement", WORSE: "Worsening"}
_SHADES = {BETTER: 2, WORSE: 1}  # green and red, like the Summary's bars
_MOST_PATIENTS = 1e9
_CHARTED = np.arange(6, 37) / 12  # the times between biopsies, as multiples of the one planned
_NO_DIFFERENCE = "The arms do not differ in this, so no trial could show a difference."
_AS_READ = "This ignores errors in staging, so a real trial may need several times as many."


def patients_per_arm(control: Floats, treated: Floats, power: float, dropout: float) -> Floats:
    """For a two-sided test of two shares at 5%, rounded up. NaN where the shares do not differ."""
    mean, difference = (control + treated) / 2, np.abs(control - treated)
    if_alike = Z * np.sqrt(2 * mean * (1 - mean))
    if_not = NormalDist().inv_cdf(power) * np.sqrt(control * (1 - control) + treated * (1 - treated))
    patients = ((if_alike + if_not) / np.where(difference > 1e-12, difference, np.nan)) ** 2 / (1 - dropout)
    return np.where(patients < _MOST_PATIENTS, np.ceil(patients), np.nan)


class TrialSize(NamedTuple):
    """Each is [gap, BETTER or WORSE]. The first gap is the planned one, and the others are for the chart."""

    gaps: Floats
    control: Floats
    treated: Floats
    per_arm: Floats


def trial_size(enrolment: Enrolment, plan: TrialPlan, regimen: Regimen) -> TrialSize:
    """Everybody in the treated arm accepts the treatment, whatever its uptake would be in practice."""
    gaps = plan.gap.years * np.append(1, _CHARTED)
    control, treated = (enrolment.changed(gaps, arm)[0].clip(0, 1) for arm in (None, regimen._replace(uptake=1.0)))
    return TrialSize(gaps, control, treated, patients_per_arm(control, treated, plan.power, plan.dropout))


@dataclass(frozen=True, eq=False)
class Trials:
    enrolment: Enrolment
    plan: TrialPlan
    sizes: Mapping[str, TrialSize]  # by scenario

    @property
    def _gap(self) -> str:
        gap = self.plan.gap
        return in_years(gap.years) if gap.amount == gap.years else f"{gap.amount:g} {gap.unit}"

    @cached_property
    def _caveats(self) -> tuple[Caveat, ...]:
        """A size has no interval, so nothing need be said of those."""
        context = self.enrolment.context
        caveats = (
            Caveat(context.beyond(self.plan.gap.years), Concern.EXTRAPOLATED),
            Caveat(context.doubtful_rates, Concern.UNCERTAIN),
            *context.for_cohort.caveats(personal=False),
        )
        return tuple(caveat for caveat in caveats if caveat.text and caveat.concern is not Concern.TOO_NARROW)

    def _rows(self, name: str, change: int) -> Iterator[dict[str, Value]]:
        size = self.sizes[name]
        row: dict[str, Value] = {"scenario": name, "gap": self.plan.gap.years, "change": _CHANGES[change]}
        yield row | {"quantity": "control", "estimate": float(size.control[0, change])}
        yield row | {"quantity": "treated", "estimate": float(size.treated[0, change])}
        if math.isnan(patients := size.per_arm[0, change]):
            yield row | {"quantity": "per_arm", "note": _NO_DIFFERENCE}
        else:
            yield row | {"quantity": "per_arm", "estimate": int(patients)}

    @cached_property
    def table(self) -> Table:
        rows, worded = [], []
        for name in self.sizes:
            for change, endpoint in _ENDPOINTS.items():
                control, treated, per_arm = self._rows(name, change)
                rows += [control, treated, per_arm]
                shares = {"control": control["estimate"], "treated": treated["estimate"]}
                worded.append(per_arm | shares | {"endpoint": f"{endpoint} by at least one stage"})
        names, shares_enrolled = self.enrolment.context.model.names, self.enrolment.shares
        mix = [f"{shares_enrolled[at]:.0%} in {named(names[at])}" for at in np.flatnonzero(shares_enrolled)]
        notes = (
            f"The trial enrols {listed(mix)}, as reported. It has {100 * self.plan.power:.3g}% power at a two-sided "
            f"5%, and allows for a dropout of {100 * self.plan.dropout:.3g}%.",
        )
        title = f"The size of a trial that lasts {self._gap}"
        columns = (
            Column("scenario", "Scenario" if len(self.sizes) > 1 else ""),
            Column("endpoint", "Endpoint"),
            Column("control", "Control arm", Style.PERCENT),
            Column("treated", "Treated arm", Style.PERCENT),
            Column("estimate", "Patients per arm", Style.NUMBER),
            Column("note"),
        )
        for_reading = Table("trial_size", title, columns, tuple(worded), notes, caveats=self._caveats)
        in_file = tuple(map(Column, ("scenario", "gap", "change", "quantity", "estimate", "note")))
        return replace(for_reading, columns=in_file, rows=tuple(rows), for_reading=for_reading)

    def _answer(self, name: str) -> str:
        size = self.sizes[name]
        if np.isnan(size.per_arm[0]).all():
            return f"“{name}” makes no difference to the stages yet, so no trial could show one. Give it an effect."
        change = int(np.nanargmin(size.per_arm[0]))
        control, treated = size.control[0, change], size.treated[0, change]
        what = f"{'more' if treated > control else 'fewer'} {'improve' if change == BETTER else 'worsen'}"
        return joined(
            f"A trial of {self._gap} needs {size.per_arm[0, change]:,.0f} patients in each arm to show that {what} on "
            f"“{name}” ({show(treated, Style.PERCENT)} against {show(control, Style.PERCENT)}).",
            "" if self.enrolment.allows_for_error else _AS_READ,
        )

    def view(self, name: str, chart_name: str) -> View:
        size, gap = self.sizes[name], self.plan.gap
        if np.isnan(size.per_arm[0]).all():
            return View(TRIAL, self._answer(name), (self.table,))
        times, series = size.gaps * gap.unit.per_year, []
        easiest = np.nanmin(size.per_arm[0])
        for change, endpoint in _ENDPOINTS.items():
            if size.per_arm[0, change] <= 10 * easiest:  # a far larger trial would flatten the other's curve
                series.append(Series(endpoint, times[1:], size.per_arm[1:, change], shade=_SHADES[change]))
                series.append(Series("", times[:1], size.per_arm[:1, change], shade=_SHADES[change], line=Line.POINTS))
        context = self.enrolment.context
        chart = LineChart(
            name=chart_name,
            title="Patients needed, by the trial's length",
            x_label=f"Length of the trial, in {gap.unit}",
            y_label="Patients per arm",
            y_style=Style.PEOPLE,
            series=tuple(series),
            model=context.model,
            invented=context.invented,
            caveats=self._caveats,
        )
        return View(TRIAL, self._answer(name), (chart, self.table))
