"""A simulated register with any one kind of dirt gives the clean gaps, or a finding of the right kind.

The fit depends on the data through the gaps alone, so the same gaps are the same fit.
"""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta

import pytest

from core.model.data import factor_names
from core.model.findings import Severity
from core.model.recipe.columns import coded_column
from core.model.recipe.factor_doubts import factor_doubts
from tests.sample_registers import LANGUAGES, add_risk_factors, simulate
from tests.sample_visits import gaps_of, kinds, read_rows

SEEDS = range(len(LANGUAGES))


@dataclass
class Dirty:
    rows: list
    truth: list
    findings: set  # the kinds that name the dirt
    settled_by: dict | None = None  # the answers that then give the truth
    unnamed: tuple = ()  # the columns that the user has not named, although the language is not known
    given: dict = field(default_factory=dict)


def end(person):
    return person.died or person.seen


def vital(register):
    return lambda person, at: register.language.dead if person.died else register.language.alive


def final_status(register):
    words = register.language
    rows = register.rows(**{"Final stage": lambda person, at: person.visits[-1][1]})
    return Dirty(rows, register.truth(), {"ask_state"}, {"state": words.stage}, ("state",))


def date_of_entry(register):
    words, step = register.language, register.rng.randint(1, 9)
    register.extras.pop("Report date", None)  # under headings that say nothing, it is as good as the visit's date
    rows = register.rows(**{words.entered: lambda p, at: date(2022, 1, 1) + timedelta(int(p.name) + step * at)})
    rows = [[row[0], row[3], *row[1:3], *row[4:]] for row in rows]
    return Dirty(rows, register.truth(), {"ask_time"}, {"time": words.date}, ("time",))


def unit_in_brackets(register):
    words = register.language
    first = {person.name: person.visits[0][0] for person in register.people}
    heading, *rows = register.rows()
    rows = [[row[0], f"{(row[1] - first[row[0]]).days * 12 / 365.25:.9f}", *row[2:]] for row in rows]
    rows = [[heading[0], words.months, *heading[2:]], *rows]
    return Dirty(rows, register.truth(), {"ask_unit"}, {"unit": "months"}, given={"time": words.months})


def time_of_death_for_everybody(register):
    words = register.language
    rows = register.rows(**{"Date of death": lambda person, at: end(person), words.status: vital(register)})
    answers = {"status": words.status, "death_code": words.dead}
    return Dirty(rows, register.truth(ends=True), {"ask_status", "ask_death_code"}, answers)


def follow_up_with_a_coded_status(register):
    words, codes = register.language, register.rng.choice(["10", "21"])
    columns = {words.length: lambda person, at: end(person), words.status: lambda p, at: codes[0 if p.died else 1]}
    answers = {"status": words.status, "death_code": codes[0]}
    return Dirty(register.rows(**columns), register.truth(ends=True), {"ask_role", "ask_death_code"}, answers)


def unused_date_of_death(register):
    rows = register.rows(**{register.language.length: lambda person, at: person.died or ""})
    return Dirty(rows, None, {"ask_role"})


def shared_ids(register):
    words, half = register.language, len(register.people) // 2
    register.extras.pop("Centre", None)
    rows = register.rows(**{words.centre: lambda person, at: "B" if int(person.name) > half else "A"})
    shared = {str(half + number): str(number) for number in range(1, register.rng.randint(2, 9))}
    rows = [[shared.get(row[0], row[0]), *row[1:]] for row in rows]
    return Dirty(rows, register.truth(), {"ask_same_id"}, {"same_id": "several"})


def start_and_stop(register):
    words = register.language
    rows = [[person.name, one[0], two[0], one[1], two[1]] for person, one, two in register.stays()]
    return Dirty([[words.patient, *words.stay], *rows], register.truth(), set(), unnamed=("time", "state"))


def second_reading_next_day(register):
    rows = register.rows()
    row = register.rng.choice(rows[1:])
    again = [row[0], row[1] + timedelta(register.rng.randint(1, 29)), *row[2:]]
    again[2] = next(stage for stage in register.stages if stage != row[2])
    return Dirty([*rows, again], None, {"close_readings"})


def relabelled(register, labels, old=None):
    """Some of the rows of one stage, the commonest if none is given, take these labels instead."""
    rows = register.rows()
    old = old or max(register.stages, key=[row[2] for row in rows].count)
    for row, label in zip(
        register.rng.sample([row for row in rows if row[2] == old], len(labels)), labels, strict=True
    ):
        row[2] = label
    return rows, old


def misspelt_stage(register):
    old = max(register.stages, key=[row[2] for row in register.rows()].count)
    at = register.rng.randrange(len(old))
    typed = old[:at] + old[at + 1 :] if len(old) > 3 else old + register.rng.choice("?x")
    rows, _ = relabelled(register, [typed], old)
    findings = {"misspelt_label", "odd_label", "substage_label", "ending_label"}
    return Dirty(rows, register.truth(), findings, {f"merge:{old}": f"{old}+{typed}"})


def code_for_not_known(register):
    code = register.rng.choice(["99", "999", "-9", "888"])
    return Dirty(relabelled(register, [code] * register.rng.randint(1, 6))[0], None, {"code_label"})


def label_that_only_ends(register):
    label, rows = (
        register.rng.choice(["Withdrew", "Moved away", "Keskeytti", "Perdu de vue", "Kiesett"]),
        register.rows(),
    )
    last_rows = {row[0]: row for row in rows}
    for person in register.rng.sample(register.people, 12):
        rows.append([person.name, end(person) + timedelta(40), label, *last_rows[person.name][3:]])
    return Dirty(rows, None, {"ending_label"})


def two_words_for_death(register):
    words, rows = register.rng.choice([("Death", "Died"), ("Dead", "Deceased"), ("Décès", "Mort")]), register.rows()
    last_rows = {row[0]: row for row in rows}
    dead = [person for person in register.people if person.died]
    rows += [[p.name, p.died, words[at % 2], *last_rows[p.name][3:]] for at, p in enumerate(dead)]
    return Dirty(rows, None, {"synonym_label"})


DIRT = [
    misspelt_stage,
    code_for_not_known,
    label_that_only_ends,
    two_words_for_death,
    final_status,
    date_of_entry,
    unit_in_brackets,
    time_of_death_for_everybody,
    follow_up_with_a_coded_status,
    unused_date_of_death,
    shared_ids,
    start_and_stop,
    second_reading_next_day,
]


def read_dirty(register, dirty, answers):
    named = {key: value for key, value in register.named.items() if key not in dirty.unnamed}
    return read_rows(dirty.rows, named | dirty.given | answers)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("dirt", DIRT)
def test_dirt_gives_the_clean_gaps_or_its_own_finding(dirt, seed):
    register = add_risk_factors(simulate(seed))
    dirty = dirt(register)
    reading = read_dirty(register, dirty, {})
    if kinds(reading.findings) & dirty.findings:
        if dirty.settled_by is None:
            return
        reading = read_dirty(register, dirty, dirty.settled_by)
    assert not kinds(reading.findings, Severity.ERROR)
    assert gaps_of(reading.study) == dirty.truth


@pytest.mark.parametrize("seed", range(20))
def test_a_clean_register_raises_no_question(seed):
    register = add_risk_factors(simulate(seed, size=(6, 15, 40, 300)[seed % 4]))
    with_ends = seed % 3 > 0
    ends = {"Date of death": lambda p, at: p.died or "", "Last contact": lambda p, at: p.seen or ""}
    reading = register.read(register.rows(**(ends if with_ends else {})))
    assert not kinds(reading.findings)
    assert gaps_of(reading.study) == register.truth(with_ends)
    # A visit's number is fairly taken for a code.
    assert not any(doubts_about(reading, name) for name in factor_names(reading.study.data) if name != "Visit")


@pytest.mark.parametrize("seed", SEEDS)
def test_stages_whose_names_tell_no_order_take_it_from_the_moves(seed):
    names = random.Random(seed).sample(["Oak", "Elm", "Birch", "Tammi", "Nyár", "Saule"], 3 + seed % 2)
    register = simulate(seed, size=400, stages=tuple(names))
    reading = register.read(register.rows(), {"state": register.language.stage})
    assert kinds(reading.findings) == {"assumed_order"}
    assert list(reading.study.model.names) in (names, names[::-1])


def doubts_about(reading, name):
    return kinds(factor_doubts(coded_column(reading.study.data, name)))


FACTOR_DIRT = {
    "missing_code": lambda rng, rare: rng.choice(["999", "-99"]) if rare else f"{rng.gauss(29, 4):.1f}",
    "outlier": lambda rng, rare: f"{rng.gauss(29, 4) * (10 if rare else 1):.1f}",
    "two_units": lambda rng, rare: f"{rng.lognormvariate(1.8, 0.2) * rng.choice([1, 18]):.1f}",
    "coded_groups": lambda rng, rare: rng.choice("1234"),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", FACTOR_DIRT)
def test_dirt_in_a_risk_factor_is_pointed_out(kind, seed):
    register = simulate(seed)
    name = register.rng.choice(["Marker", "Painoindeksi", "Glycémie", "Érték"])
    values = {p.name: FACTOR_DIRT[kind](register.rng, p.name in ("3", "30")) for p in register.people}
    reading = register.read(register.rows(**{name: lambda person, at: values[person.name]}))
    assert doubts_about(reading, name) == {kind}


@pytest.mark.parametrize("spellings", [("Y", "yes", "1", "N", "no", "0"), ("Oui", "oui", "1", "Non", "NON", "0")])
def test_the_spellings_of_yes_are_one_level(spellings):
    register = simulate(0)
    rows = register.rows(Sugar=lambda person, at: spellings[at % 3 if person.diabetic else 3 + at % 3])
    values = coded_column(register.read(rows).study.data, "Sugar").values()
    diabetic = [person.diabetic for person in register.people for _ in person.visits]
    assert len(set(values)) == len(set(zip(values, diabetic, strict=True))) == 2
