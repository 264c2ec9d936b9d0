"""Simulated FibroScan readings, whose true course is known. Nobody in them is real.

None of the three kinds of liver follows the model that is fitted to them, so they also show how far it can be trusted.
"""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from core.model.basics import Floats
from core.model.data import StateCoding, TextColumn, VisitList
from core.model.recipe.labels import band_names
from core.model.specification import Assumptions
from core.model.states import Model, State, propose_arrows
from core.model.study import Study

SEED = 2
PEOPLE = 600
CUTS = (8.0, 12.0)
NOISE = 0.2  # the standard deviation of a log reading

_SCANS = 4
_WILD_SHARE, _WILD_NOISE = 0.05, 0.7  # among livers that do not change
_USUAL_STIFFNESS, _SPREAD = 7.6, 0.42  # kPa, and the standard deviation of its log
_GROWTH, _GROWTH_SPREAD = 0.015, 0.035  # of the log, per year
_STAGES = np.log([5.7, 9.8, 16.5])
_FIRST_STAGES = (0.55, 0.25, 0.2)
_STAGE_SPREAD = 0.05  # between patients in one stage
_UP, _DOWN = np.array([0.05, 0.08, 0.0]), np.array([0.0, 0.045, 0.035])  # rates per year out of each stage


class Livers(StrEnum):
    UNCHANGING = "do not change"
    GRADUAL = "change gradually"  # each at a steady rate of its own
    JUMPING = "jump between stages"


def _normal(random: np.random.Generator, *shape: int) -> Floats:
    """From plain uniform draws, because numpy's other distributions may change between versions."""
    return np.asarray(np.sqrt(-2 * np.log1p(-random.random(shape))) * np.cos(2 * np.pi * random.random(shape)))


def _stages(times: Floats, random: np.random.Generator) -> Floats:
    """The stage [patient, time] of a Markov chain, simulated one jump at a time."""
    people = len(times)
    stage = np.searchsorted(np.cumsum(_FIRST_STAGES), random.random(people))
    stages, clock = np.repeat(stage[:, None], times.shape[1], axis=1), np.zeros(people)
    while (clock < times[:, -1]).any():
        leaving = (_UP + _DOWN)[stage]
        clock = clock - np.log1p(-random.random(people)) / leaving
        stage = stage + np.where(random.random(people) < _UP[stage] / leaving, 1, -1)
        stages = np.where(times >= clock[:, None], stage[:, None], stages)
    return stages


def true_stiffness(livers: Livers, times: Floats, random: np.random.Generator) -> Floats:
    """In kPa, at these years [patient, time] since the first scan."""
    people = len(times)
    if livers is Livers.JUMPING:
        return np.asarray(np.exp(_STAGES[_stages(times, random)] + _STAGE_SPREAD * _normal(random, people, 1)))
    start = np.log(_USUAL_STIFFNESS) + _SPREAD * _normal(random, people, 1)
    growth = (_GROWTH + _GROWTH_SPREAD * _normal(random, people, 1)) * (livers is Livers.GRADUAL)
    return np.asarray(np.exp(start + growth * times))


@dataclass(frozen=True, eq=False)
class Scans:
    """Each is [patient, scan]."""

    years: Floats
    truth: Floats
    readings: Floats

    def study(self, cuts: tuple[float, ...] = CUTS) -> Study:
        """With the readings cut into bands, and their noise allowed for."""
        patients = np.arange(1, len(self.years) + 1).repeat(self.years.shape[1])
        visits = VisitList(
            patient=TextColumn.of("Patient", map(str, patients.tolist())),
            time=TextColumn.of("Years", (f"{years:g}" for years in self.years.ravel().tolist())),
            state=TextColumn.of("LSM (kPa)", (f"{value:g}" for value in self.readings.ravel().tolist())),
            state_coding=StateCoding(cuts=cuts, bands=band_names(cuts, "kPa")),
        )
        states = tuple(map(State, visits.state_coding.bands))
        return Study(Model(states, propose_arrows(states)), visits, invented=True, assumptions=Assumptions(noise=""))


def simulate_scans(livers: Livers, people: int, seed: int, scans: int = _SCANS) -> Scans:
    """Each patient is scanned every 1 to 2.5 years. Readings are rounded, and limited, as the device does."""
    random = np.random.default_rng(seed)
    gaps = 1 + 1.5 * random.random((people, scans))
    gaps[:, 0] = 0
    years = np.round(np.cumsum(gaps, axis=1), 2)
    truth = true_stiffness(livers, years, random)
    wild = (random.random(years.shape) < _WILD_SHARE) & (livers is Livers.UNCHANGING)
    readings = truth * np.exp(np.where(wild, _WILD_NOISE, NOISE) * _normal(random, people, scans))
    return Scans(years, truth, np.round(readings, 1).clip(1.5, 75))


def example_scans() -> Study:
    study = simulate_scans(Livers.GRADUAL, PEOPLE, SEED, scans=5).study()
    return replace(study, title="Simulated FibroScan readings")
