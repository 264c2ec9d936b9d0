from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from core.fitting.likelihood.choice import likelihood_of
from core.fitting.likelihood.forward import ForwardLikelihood
from core.fitting.processes.building import build_process
from core.fitting.processes.process import Block
from core.model.rows import study_rows
from core.model.specification import Assumptions, Effect, Mortality, Sharing
from core.model.states import Kind, Model, State, propose_arrows
from core.model.study import Study
from tests import histories, oracle

STATES = (
    *oracle.chain(3, 0).states,
    State("Ascites"),
    State("Liver death", Kind.DEATH),
    State("Other death", Kind.DEATH),
)
MODEL = Model(
    STATES, tuple(arrow for arrow in propose_arrows(STATES) if arrow not in (("F0", "Ascites"), ("F1", "Ascites")))
)
PARTS = ("age", "periods", "table", "misreading", "ties", "phases", "dated", "factor")
EVERY_COMBINATION = [parts for count in range(len(PARTS) + 1) for parts in combinations(PARTS, count)]
MISREADING = {("F0", "F1"): "", ("F1", "F0"): "0.1", ("F1", "F2"): "", ("F2", "F1"): ""}
VISITS = histories.cohort(
    MODEL, np.where(MODEL.absorbing[MODEL.targets], 0.04, 0.25), 14, np.random.default_rng(3), longest_gap=4.0
)


def built(parts):
    assumptions = Assumptions(
        age="age" if {"age", "table"} & set(parts) else "",
        periods="2, 4.5" if "periods" in parts else "",
        mortality=Mortality(histories.TABLE, "Other death", {"F0": "1.5"}, "sex") if "table" in parts else None,
        misreading=MISREADING if "misreading" in parts else {},
        same_rates=((("F1", "F0"), ("F2", "F1")),) if "ties" in parts else (),
        fixed_rates={("F0", "Liver death"): "0.01"} if "ties" in parts else {},
        phases=("F1",) if "phases" in parts else (),
    )
    effects = [Effect(name) for name, part in (("age", "age"), ("diabetes", "factor")) if part in parts]
    study = Study(MODEL, VISITS, effects=tuple(effects), assumptions=assumptions)
    rows = study_rows(study)
    if "dated" in parts:  # nobody may then pass through it unseen
        rows = histories.with_dated(rows, MODEL.index["Ascites"])
    process, random = build_process(study.specification, rows), np.random.default_rng(len(parts))
    effects = random.normal(0, 0.4, len(process.acts))
    parameters = random.uniform(0.05, 0.4, process.size)
    process.block(parameters, Block.EFFECTS)[:] = effects
    return process, rows, parameters


def test_the_cohort_has_every_kind_of_observation():
    _, rows, _ = built(("dated",))
    assert set(rows.end[rows.exact]) == {3, 4, 5} and (rows.start == 3).any()


def test_the_gradient_agrees_with_finite_differences_and_is_analytic_for_every_combination_of_parts():
    for parts in EVERY_COMBINATION:
        process, rows, parameters = built(parts)
        likelihood, step = likelihood_of(process, rows), np.random.default_rng(0).normal(size=process.size) * parameters
        values, gradients, _ = likelihood.evaluate(parameters + 1e-5 * np.outer([0, 1, -1], step))
        assert 2e-5 * gradients[0] @ step == pytest.approx(values[1] - values[2], rel=1e-5), parts
        curvature = likelihood.evaluate((parameters + 1e-20j * step)[None])[1][0].imag / 1e-20
        assert curvature == pytest.approx((gradients[1] - gradients[2]) / 2e-5, rel=1e-4, abs=1e-5), parts


@pytest.mark.parametrize("parts", [*((part,) for part in PARTS), PARTS], ids="+".join)
def test_the_value_is_that_of_the_forward_equations(parts):
    process, rows, parameters = built(parts)
    hidden, design, cuts = process.chain.hidden, process.design, process.timescales.cuts
    base, effects = process.base_rates(parameters[None])[0], process.block(parameters, Block.EFFECTS)

    def rates_at(k, years):
        person = {"diabetes": rows.factors["diabetes"][k]}
        person["age"] = rows.age[k] + years if rows.age is not None else None
        if len(cuts):
            period = next(factor for factor in design.factors if factor.name == "period")
            person["period"] = period.levels[sum(rows.elapsed[k] + years > cuts)]
        rates = base * np.exp((design.row(person)[design.term_of] * effects) @ process.acts)
        if "table" in parts:
            ratio = histories.table_rate(person["age"], rows.female[k]) / process.timescales.background.typical_rate
            rates = np.where([target == "Other death" for _, target in hidden.arrows], rates * ratio, rates)
        return rates

    def jumps_of(k):
        return [*(cuts - rows.elapsed[k]), *(np.array(histories.BANDS) - rows.age[k] if "table" in parts else ())]

    reading, entry = np.eye(6), None
    if "misreading" in parts:
        a, b, c = process.block(parameters, Block.MISREADING)
        reading[:3, :3] = [
            [1 / (1 + a), a / (1 + a), 0],
            [0.1, 0.9 / (1 + b), 0.9 * b / (1 + b)],
            [0, c / (1 + c), 1 / (1 + c)],
        ]
        entry = np.zeros(6)
        entry[process.readings.entry_states] = [1, *process.block(parameters, Block.ENTRY)]
        entry /= entry.sum()
    closed = [3] if "dated" in parts else []
    expected = histories.log_likelihood(
        hidden, process.chain.state_of, rows, rates_at, jumps_of, reading=reading, entry=entry, closed=closed
    )
    likelihood = ForwardLikelihood(process, rows)
    assert likelihood.evaluate(parameters[None])[0][0] == pytest.approx(expected, abs=0.02 if process.ages else 1e-7)
    if process.ages:
        fine = ForwardLikelihood(process, rows, 0.25)
        assert fine.evaluate(parameters[None])[0][0] == pytest.approx(expected, abs=1e-5)


def test_with_every_state_dated_it_is_a_sum_of_hazards():
    study = Study(MODEL, VISITS, effects=(Effect("age", Sharing.COMMON),), assumptions=Assumptions(age="age"))
    rows = study_rows(study)
    direct = [
        (MODEL.names[i], MODEL.names[j]) in MODEL.arrows or i == j for i, j in zip(rows.start, rows.end, strict=True)
    ]
    rows = rows.take(np.flatnonzero(direct))
    rows = replace(rows, exact=rows.start != rows.end, dated=frozenset(range(6)))
    process = build_process(study.specification, rows)
    term, rates = process.design.term(0), np.linspace(0.02, 0.3, len(MODEL.arrows))
    q, slope, ages = oracle.q_matrix(MODEL, rates), 0.9 / term.scale, rows.age - term.centre
    hazards = q[rows.start, rows.start] * (np.exp(slope * (ages + rows.gap)) - np.exp(slope * ages)) / slope
    events = np.log(q[rows.start, rows.end][rows.exact]) + slope * (ages + rows.gap)[rows.exact]
    value = likelihood_of(process, rows).evaluate(np.append(rates, 0.9)[None])[0][0]
    assert value == pytest.approx(hazards.sum() + events.sum(), abs=1e-9)


def test_a_history_of_500_visits_does_not_underflow():
    model = oracle.chain(4, 0)
    visits = histories.cohort(
        model, np.full(6, 2.0), 2, np.random.default_rng(0), visits=500, misreading=0.25, longest_gap=1
    )
    misreading = dict.fromkeys(model.arrows, "0.25")
    study = Study(model, visits, assumptions=Assumptions(misreading=misreading, true_start=True))
    process, rows = build_process(study.specification, study_rows(study)), study_rows(study)
    rates, reading = np.full(6, 0.001), histories.neighbours(model, 0.25)
    value, gradient, _ = likelihood_of(process, rows).evaluate(rates[None])
    expected = histories.log_likelihood(model, np.arange(4), rows, lambda k, t: rates, lambda k: (), reading=reading)
    assert expected < 2 * np.log(1e-308)
    assert value[0] == pytest.approx(expected, rel=1e-7) and np.isfinite(gradient).all()


def test_predicted_readings_and_true_states_follow_from_the_likelihood():
    process, rows, parameters = built(("misreading", "phases", "age"))
    likelihood = ForwardLikelihood(process, rows)
    last = np.flatnonzero((np.diff(rows.subject, append=-1) != 0) & (rows.end < 3))[0]

    def chance(reading):
        ends = np.where(np.arange(len(rows.gap)) == last, reading, rows.end)
        return np.exp(ForwardLikelihood(process, replace(rows, end=ends)).evaluate(parameters[None])[0][0])

    predicted, chances = likelihood.predict(parameters[None])[0, last, :3], np.array([chance(k) for k in range(3)])
    assert predicted / predicted.sum() == pytest.approx(chances / chances.sum())
    start, end = likelihood.true_states(parameters)
    assert start.sum(1) == pytest.approx(1) and end.sum(1) == pytest.approx(1)
    reading = process.readings.chances(process.block(parameters[None], Block.MISREADING))[0]
    assert (end[last] > 0).tolist() == (reading[:, rows.end[last]] > 0).tolist()
