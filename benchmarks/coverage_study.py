"""How often each 95% interval holds the truth, and how often each fit test rejects a true model.

    python benchmarks/coverage_study.py [--studies N] [PART ...]

Each simulated study is fitted as a user's is, with no start values. The seeds are fixed, so the figures are repeatable.
"""

import argparse
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any, Generic, TypeVar

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

import biopsy_studies as biopsies
import default_coverage as default
import simulated_studies as simulated
from core.fitting.diagnostics.bootstrap_test import bootstrap_test
from core.fitting.fit import fit_study
from core.fitting.processes.course import Course
from core.fitting.processes.transitions import generator
from core.model.basics import Floats, no_progress
from core.model.rows import study_rows
from core.model.specification import Assumptions
from core.model.study import Intervals, Study
from core.results.analyser import Analyser, one_thread
from core.results.analysis import Analysis
from core.results.estimation.requests import Request
from core.results.fit_tests.goodness import goodness, p_value
from core.results.fit_tests.verdict import LEVEL, verdict
from core.results.presentation.tables import Value
from simulated_studies import Random

Subject = TypeVar("Subject", Study, biopsies.Simulated)

REFITS = 199
FEWEST_REFITS = 19  # with which p can be 0.05

Outcomes = Iterator[tuple[str, float]]
"""Each is averaged over the studies."""


def holds(row: Mapping[str, Value], truth: float) -> bool:
    """An interval that is withheld counts as a miss; a limit that is unbounded holds."""
    lower, upper = row.get("lower"), row.get("upper")
    return isinstance(lower, float) and lower <= truth and (not isinstance(upper, float) or truth <= upper)


def rates_hold(analysis: Analysis, truths: Floats, label: str) -> Outcomes:
    for row, truth in zip(analysis.tables["rates"].rows, truths, strict=True):
        yield f"{label}: {row['transition']} holds", holds(row, truth)


def total_years(analysis: Analysis) -> list[Mapping[str, Value]]:
    return [row for row in analysis.tables["life_expectancy"].rows if row["state"] == "total"]


def intervals(study: Study) -> Outcomes:
    analyser, study = Analyser(), replace(study, refits=REFITS)
    truth = np.linalg.inv(-generator(simulated.PAPER, simulated.PAPER_RATES)[:2, :2])[0].sum()
    for kind in (Intervals.WALD, Intervals.PROFILE, Intervals.BOOTSTRAP):
        requests = list(Request) if kind is Intervals.BOOTSTRAP else []
        analysis = analyser.analyse(replace(study, intervals=kind), requests=requests)
        yield from rates_hold(analysis, simulated.PAPER_RATES, kind.label)
        if kind is not Intervals.PROFILE:
            yield f"{kind.label}: life expectancy holds", holds(total_years(analysis)[0], truth)
    for row in analysis.tables["fit_tests"].rows:
        if row["test"] in ("pearson_bootstrap", "same_rates") and isinstance(p := row.get("p_value"), float):
            yield f"{row['test']} rejects", p <= LEVEL


def automatic(study: Study) -> Outcomes:
    analysis = Analyser().analyse(replace(study, intervals=Intervals.AUTOMATIC))
    yield from rates_hold(analysis, simulated.PAPER_RATES, "Automatic")
    yield "Profile limits are chosen", analysis.intervals is Intervals.PROFILE


def level(study: Study, *, bootstrap: bool = False) -> Outcomes:
    fit = fit_study(study, study_rows(study))
    checks = goodness(fit, {}, no_progress)
    assert checks
    p = checks.adjusted.p_value if checks.adjusted else checks.pearson_p
    yield "A p-value is shown", p is not None
    if p is not None:
        yield "The test shown rejects", p < LEVEL
    yield "The verdict is a poor fit", verdict(checks).poor
    if checks.moves.complete and (pearson := p_value(checks.pearson)) is not None:
        yield "Pearson's χ², shown or not, rejects", pearson < LEVEL
    if bootstrap and checks.testable:
        test = bootstrap_test(fit, checks.moves, FEWEST_REFITS, study.seed, no_progress)
        yield "The bootstrap test rejects", test.p_value <= LEVEL


def life_expectancies(course: Course) -> Floats:
    return np.asarray(course.long_run.years[0, :2, :2].sum(1))


def ageing(study: Study) -> Outcomes:
    truths = life_expectancies(simulated.ageing_course(np.array([simulated.START_AGE])))
    for row, truth in zip(total_years(Analyser().analyse(study)), truths, strict=True):
        yield f"Life expectancy from {row['from']}, {truth:.1f} years, holds", holds(row, truth)


def years_lost(study: Study) -> Outcomes:
    age, analysis = np.array([simulated.START_AGE]), Analyser().analyse(study)
    own, population = simulated.life_table_course(age), simulated.life_table_course(age, np.ones(2))
    truths = life_expectancies(population) - life_expectancies(own)
    for row, truth in zip(analysis.tables["years_lost"].rows, truths, strict=True):
        yield f"Years lost from {row['from']}, {truth:.1f}, holds", holds(row, truth)


def misreading(study: Study) -> Outcomes:
    """The same readings, fitted with the correction and without it."""
    for label, each in (("Corrected", study), ("As read", replace(study, assumptions=Assumptions()))):
        analysis = Analyser().analyse(each)
        yield from rates_hold(analysis, simulated.THREE_RATES, label)
        yield f"{label}: estimate over truth", float(np.mean(analysis.diagram.rates / simulated.THREE_RATES))


def _reached(years: float, target: int) -> Floats:
    """From each stage, by scipy's matrix exponential."""
    rates = generator(simulated.FIBROSIS, simulated.FIBROSIS_RATES)
    rates[target] = 0
    return np.asarray(expm(rates * years)[:, target])


def ladder(study: Study) -> Outcomes:
    """The true stages per year are for the study's own pairs, since the measure depends on their gaps and starts."""
    analysis = Analyser().analyse(replace(study, times="2, 10"), draft=True)
    tables, index, rows = analysis.tables, simulated.FIBROSIS.index, study_rows(study)
    rates = generator(simulated.FIBROSIS, simulated.FIBROSIS_RATES)
    change = np.array([expm(rates * gap)[at] @ np.arange(5) - at for gap, at in zip(rows.gap, rows.start, strict=True)])
    for row in tables["stages_per_year"].rows:
        weight = rows.weight * (row["from"] == "all" or rows.start == index[str(row["from"])])
        if weight.any():
            label = "any stage" if row["from"] == "all" else "one stage"
            yield f"Stages per year from {label} holds", holds(row, weight @ change / (weight @ rows.gap))
    for row in tables["time_until"].rows:
        if (start := index[str(row["from"])]) < (target := index[str(row["to"])]):
            yield "Time until 10% have reached a worse stage holds", holds(row, _time_until(start, target))
    for row in tables["reached"].rows:
        if (start := index[str(row["from"])]) < (target := index[str(row["to"])]):
            truth = _reached(float(row["time"] or 0), target)[start]
            yield f"Having reached a worse stage by {row['time']:g} years holds", holds(row, truth)


@cache
def _time_until(start: int, target: int) -> float:
    return float(brentq(lambda years: _reached(years, target)[start] - 0.1, 0, 1000))


@dataclass(frozen=True)
class Part(Generic[Subject]):
    measure: Callable[[Subject], Outcomes]
    simulate: Callable[[int, Random], Subject]
    size: int  # pairs of visits in count tables, or patients in a list
    studies: int


SIZES = (50, 300, 3000)
with_bootstrap = partial(level, bootstrap=True)
perfect_biopsies = partial(biopsies.paired_biopsies, chance=0.0)
useless_drug = partial(biopsies.trial, ratios=dict.fromkeys(biopsies.TRIAL_RATIOS, 1.0))
PARTS: dict[str, Part[Any]] = {
    **{f"default-pairs-{n}": Part(default.with_and_without, biopsies.paired_biopsies, n, 100) for n in (50, 100, 300)},
    "default-perfect-biopsies": Part(default.with_and_without, perfect_biopsies, 300, 100),
    "default-trial": Part(default.by_default, biopsies.trial, 300, 100),
    "default-useless-drug": Part(default.comparisons, useless_drug, 300, 300),
    "default-register": Part(default.by_default, biopsies.register, 1000, 100),
    "default-rules": Part(default.cheap_against_full, biopsies.register, 300, 2),
    **{f"intervals-{pairs}": Part(intervals, simulated.paper_tables, pairs, 500) for pairs in SIZES},
    **{f"automatic-{pairs}": Part(automatic, simulated.paper_tables, pairs, 300) for pairs in SIZES},
    **{f"ladder-{pairs}": Part(ladder, simulated.fibrosis_tables, pairs, 200) for pairs in (100, 1000)},
    "ageing": Part(ageing, simulated.ageing, 400, 200),
    "years-lost": Part(years_lost, simulated.life_table, 400, 200),
    "misreading": Part(misreading, simulated.misread_visits, 500, 200),
    **{f"level-tables-{pairs}": Part(level, simulated.paper_tables, pairs, 300) for pairs in SIZES},
    "level-five-stages": Part(with_bootstrap, simulated.fibrosis_tables, 300, 400),
    "level-visits": Part(level, simulated.visits, 500, 300),
    "level-dated-deaths": Part(level, simulated.dated_deaths, 500, 300),
    "level-dated-events": Part(level, simulated.dated_events, 300, 300),
    "level-ageing": Part(level, simulated.ageing, 300, 300),
    "level-life-table": Part(level, simulated.life_table, 300, 300),
    "level-misread-tables": Part(level, simulated.misread_tables, 2000, 300),
    "level-misread-visits": Part(level, simulated.misread_visits, 500, 300),
    "level-misread-deaths": Part(level, simulated.misread_deaths, 400, 300),
    "level-phases": Part(level, simulated.phases, 500, 183),
    "bootstrap-visits": Part(with_bootstrap, simulated.visits, 400, 300),
    "bootstrap-dated-deaths": Part(with_bootstrap, simulated.dated_deaths, 400, 300),
}


def run(name: str, part: Part[Any]) -> None:
    outcomes, began = defaultdict(list), time.process_time()
    for seed in range(part.studies):
        subject = part.simulate(part.size, np.random.default_rng([part.size, seed]))
        if isinstance(subject, Study):
            subject = replace(subject, seed=seed)
        for label, outcome in part.measure(subject):
            outcomes[label].append(outcome)
    print(f"{name}: {part.studies} studies of {part.size:,}, in {time.process_time() - began:.0f} s")
    for label, values in outcomes.items():
        print(f"  {100 * np.mean(values):5.1f}% of {len(values)}  {label}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"the start of any of these; by default all: {', '.join(PARTS)}")
    parser.add_argument("--studies", type=int, help="in place of each part's own number")
    options = parser.parse_args()
    if unknown := [wanted for wanted in options.parts if not any(name.startswith(wanted) for name in PARTS)]:
        parser.error(f"there is no part {unknown[0]}")
    with one_thread():
        for name in dict.fromkeys(name for start in options.parts or [""] for name in PARTS if name.startswith(start)):
            run(name, replace(PARTS[name], studies=options.studies or PARTS[name].studies))


if __name__ == "__main__":
    main()
