"""The likelihood of noisy measurements, against whole matrix exponentials taken one patient at a time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import norm

from core.files.examples.scans import Livers, simulate_scans
from core.fitting.likelihood.measurement import MeasurementLikelihood
from core.fitting.processes.building import build_process
from core.fitting.processes.process import Block
from core.model.life_tables import national_life_table
from core.model.rows import study_rows
from core.model.specification import Effect, Mortality
from tests.sample_scans import register_study, with_undated_events

FACTORS = (Effect("Diabetes"), Effect("BMI"))


def with_limits(study):
    state = study.data.state.with_value(0, "<2.5").with_value(5, ">75").with_value(9, "75")
    return replace(study, data=replace(study.data, state=state))


STUDIES = {
    "scans alone": lambda: with_limits(simulate_scans(Livers.JUMPING, 30, 1).study()),
    "dated events": lambda: register_study(40),
    "undated events": lambda: with_undated_events(register_study(40)),
    "risk factors": lambda: register_study(40, FACTORS, noise="18"),
    "ageing": lambda: register_study(40, [Effect("age")], age="Age", periods="3"),
    "life table": lambda: register_study(40, age="Age", mortality=Mortality(national_life_table("Sweden"), "Death")),
    "phases": lambda: register_study(40, phases=("Decompensated",)),
}


def prepared(name):
    study = STUDIES[name]()
    data = study_rows(study)
    process = build_process(study.specification, data)
    random = np.random.default_rng(0)
    parameters = 0.25 * random.normal(size=process.size)
    process.block(parameters, Block.RATES)[:] = 0.03 * np.exp(process.block(parameters, Block.RATES))
    parameters[process.rate_map.parameter_of[[process.levels.up[0], process.levels.down[0]]]] = 0.006, 0.003
    own = process.block(parameters, Block.MEASUREMENT)
    own[process.levels.positions.wild_log_odds], own[process.levels.positions.log_noise] = -3, np.log(0.2)
    return process, data, parameters


def generator(process, shape, rates):
    """Over the levels and then the other states, from the formula."""
    levels, hidden = process.levels, process.chain.hidden
    others = [state for state in range(len(hidden.states)) if state not in levels.states]
    state_of = np.array([*levels.states[levels.band_of], *others])
    up, down = rates[levels.up[0]], rates[levels.down[0]]
    (b, d), density, matrix = shape.slopes[0], np.exp(shape.log_density[0]), np.zeros((len(state_of),) * 2)
    for k in range(levels.count - 1):
        z, distance = (levels.edges[k + 1] - levels.mean) / levels.spread, levels.centres[k + 1] - levels.centres[k]
        lean = (3 * np.tanh(np.log(up / down) / 3) + d * z) * distance / np.diff(levels.centres).mean()
        for i, j, sign in ((k, k + 1, 1), (k + 1, k, -1)):
            size = np.sqrt(up * down * density[j] / density[i]) / levels.widths[i] / distance
            matrix[i, j] = size * np.exp(b * z + sign * lean / 2)
    for source, target, rate in zip(hidden.sources, hidden.targets, rates, strict=True):
        if target in others:
            matrix[state_of == source, levels.count + others.index(target)] = rate
    return matrix - np.diag(matrix.sum(1)), state_of


def reading_chances(levels, shape, row):
    (low,), (high,) = levels.measurement.ranges(np.array([row]))
    wild, chances = 1 / (1 + np.exp(-shape.wild_log_odds[0, 0])), 0
    for share, spread in ((1 - wild, np.exp(shape.log_noise[0, 0])), (wild, 0.8)):
        if np.log(high) <= levels.floor:
            chances += share * norm.cdf(levels.floor, levels.centres, spread)
        elif low > 0 and np.log(low) >= levels.ceiling:
            chances += share * norm.sf(levels.ceiling, levels.centres, spread)
        else:
            chances += share * norm.pdf(np.log(low), levels.centres, spread)
    return chances


def slow_log_likelihood(process, data, parameters):
    levels, total = process.levels, 0.0
    shape = levels.shape(process.block(parameters[None], Block.MEASUREMENT))
    pieces = 1 if process.is_constant else 12

    def at(gap, years):
        covariates = process.during(data, np.array([gap]), np.array([years]))
        return *generator(process, shape, process.rates(parameters[None], covariates)[0, :, 0]), covariates

    for gap, begins in enumerate(data.begins_history()):
        matrix, state_of, covariates = at(gap, 0.0)
        pad = (0, len(state_of) - levels.count)
        if begins:
            values = [covariates.values[list(process.design.term_of).index(term), 0] for term in levels.tilted_terms]
            shares = np.exp(shape.log_density[0] + shape.tilts[0] @ values * levels.standardised) * levels.widths
            x = np.pad(shares / shares.sum() * reading_chances(levels, shape, data.rows[gap, 0]), pad)
        dated = np.isin(state_of, np.flatnonzero(process.dated))
        for piece in range(pieces):
            matrix = at(gap, (piece + 0.5) / pieces * data.gap[gap])[0]
            x = x @ expm(np.where(dated & ~np.eye(len(x), dtype=bool), 0, matrix) * data.gap[gap] / pieces)
        if data.exact[gap]:
            x = (x @ np.maximum(at(gap, data.gap[gap] - 1e-6)[0], 0)) * (state_of == data.end[gap])
        elif data.end[gap] in levels.states:
            x = x * np.pad(reading_chances(levels, shape, data.rows[gap, 1]), pad)
        else:
            x = x * data.sets[data.end[gap]][process.chain.state_of[state_of]]
        total += np.log(x.sum())
        x = x / x.sum()
    return total


@pytest.mark.parametrize("name", STUDIES)
def test_the_likelihood_is_that_of_the_whole_chain(name):
    process, data, parameters = prepared(name)
    value = MeasurementLikelihood(process, data).evaluate(parameters)[0]
    tolerance = 1e-8 if name == "scans alone" else 0.15  # with events, the splitting of each step is not exact
    assert value == pytest.approx(slow_log_likelihood(process, data, parameters), abs=tolerance)


@pytest.mark.parametrize(("name", "still"), [*((name, False) for name in STUDIES), ("risk factors", True)])
def test_the_gradient_is_the_slope_of_the_likelihood(name, still):
    process, data, parameters = prepared(name)
    likelihood = MeasurementLikelihood(process, data, still=still)
    gradient = likelihood.evaluate(parameters)[1]
    for block in (Block.RATES, Block.EFFECTS, Block.MEASUREMENT):
        direction = process.joined({block: np.random.default_rng(1).normal(size=len(process.positions(block)))})
        step = 1e-6 * direction * (parameters if block is Block.RATES else 1)
        slope = (likelihood.evaluate(parameters + step)[0] - likelihood.evaluate(parameters - step)[0]) / 2e-6
        assert gradient @ direction == pytest.approx(slope, rel=1e-5, abs=1e-5)
