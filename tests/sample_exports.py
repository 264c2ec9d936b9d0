"""An invented FibroScan export, as a hospital would write it, and ways to import and update it."""

import random
from datetime import date, timedelta

from core.files.reading.answers import as_recipe, parse_computed, parse_rule
from core.files.reading.cells.source import source_from_text
from core.files.reading.route import import_source, update_study
from core.model.findings import errors
from core.model.import_recipe import Recipe


def scans(patients=30):
    """One dict for each scan. More patients give the same first ones. The ends stand on each patient's first row."""
    rng, rows = random.Random(5), []
    for number in range(patients):
        born, day = date(1940 + number % 30, 3, 17), date(2010, 1, 15) + timedelta(rng.randrange(900))
        own = []
        for _ in range(3):
            row = {"MRN": f"H{4100 + number}", "DOB": born, "Scan date": day, "LSM (kPa)": rng.randrange(40, 220) / 10}
            row |= {"IQR/Med (%)": rng.randrange(5, 38), "ASAT": rng.randrange(20, 90), "ALAT": rng.randrange(20, 90)}
            row |= {"PLT": rng.randrange(90, 320), "BMI": rng.randrange(220, 400) / 10, "Diabetes": "YN"[number % 2]}
            own.append(row | dict.fromkeys(("Date of ascites", "Date of death", "Last contact"), ""))
            day += timedelta(rng.randrange(300, 900))
        own[0]["Date of ascites"] = day - timedelta(20) if number % 5 == 0 else ""
        own[0]["Date of death" if number % 3 == 0 else "Last contact"] = day
        rows += own
    return rows


def text_of(rows):
    return "\n".join(["\t".join(rows[0]), *("\t".join(map(str, row.values())) for row in rows)])


def recipe(answers=None, rules=(), compute=()):
    given = as_recipe({"cut": "10,15"} if answers is None else answers)
    return Recipe(
        given.answers, given.meaning, tuple(map(parse_rule, rules)), tuple(map(parse_computed, compute)), given.factors
    )


def imported(rows, answers=None, rules=(), compute=()):
    return import_source(source_from_text(text_of(rows), "scans.txt"), recipe(answers, rules, compute))


def updated(study, rows, answers=None):
    return update_study(study, source_from_text(text_of(rows), "newer.txt"), as_recipe(answers or {}))


def without(rows, name):
    return [{key: value for key, value in row.items() if key != name} for row in rows]


def refusal(reading):
    """The one error of a reading that gives no study."""
    [error] = errors(reading.findings)
    assert reading.study is None
    return error


def factor(study, name):
    return next(column for column in study.data.factors if column.name == name).values()
