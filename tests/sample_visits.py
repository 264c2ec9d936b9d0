"""A small register, the ways to write it down, and the gaps that it holds, worked out by plain loops."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from core.files.reading.cells.source import source_from_text
from core.files.reading.reader import read
from core.model.findings import Severity
from core.model.visits.gaps import observe_visits


@dataclass
class Person:
    name: str
    visits: list  # (date, stage)
    died: date | None
    seen: date | None
    cause: str
    diabetic: bool


def people(count=40, seed=3):
    rng, found = random.Random(seed), []
    for number in range(count):
        day, visits = date(1996, 1, 1) + timedelta(rng.randrange(3000)), []
        for _ in range(rng.randint(1, 4)):
            other = f"F{rng.randrange(5)}"
            visits.append((day, visits[-1][1] if visits and day.day % 2 else other))
            day += timedelta(rng.randrange(200, 1500))
        dead = rng.random() < 0.3
        cause = rng.choice(("Liver", "Other")) if dead else ""
        found.append(
            Person(f"NH-{7300 + number}", visits, day if dead else None, None if dead else day, cause, number % 3 == 0)
        )
    return found


def true_gaps(cohort, ends=True, death=lambda person: "Death"):
    """(days, from, to, exact) for every gap, sorted."""
    gaps = []
    for person in cohort:
        history = [(day, stage, False) for day, stage in person.visits]
        if ends:
            history.append((person.died, death(person), True) if person.died else (person.seen, "alive", False))
        gaps += [((two[0] - one[0]).days, one[1], *two[1:]) for one, two in pairwise(history)]
    return sorted(gaps)


def gaps_of(study):
    found, names = observe_visits(study.model, study.data), study.model.names
    names = [*names, *["alive"] * (len(found.sets) - len(names))]
    entries = zip(found.gap.tolist(), found.start, found.end, found.exact.tolist(), strict=True)
    return sorted((round(gap * 365.25, 3), names[start], names[end], exact) for gap, start, end, exact in entries)


HEADINGS = ["Patient ID", "Biopsy date", "Fibrosis stage", "Date of death", "Last contact", "Diabetes"]


def register_rows(cohort, write=date.isoformat, on=lambda visit, visits: True):
    """`on` says which of a patient's rows hold the death and the last contact."""
    rows = [list(HEADINGS)]
    for person in cohort:
        for at, (day, stage) in enumerate(person.visits):
            ends = [write(end) if end and on(at, len(person.visits)) else "" for end in (person.died, person.seen)]
            rows.append([person.name, write(day), stage, *ends, "Yes" if person.diabetic else "No"])
    return rows


def read_rows(rows, answers=None):
    return read(source_from_text("\n".join("\t".join(map(str, row)) for row in rows), "list.txt"), answers or {})


def read_lines(text, answers=None):
    """`text` has commas between cells and a bar between rows."""
    return read_rows([line.split(",") for line in text.split("|")], answers)


def kinds(findings, least=Severity.WARNING):
    return {finding.kind for finding in findings if finding.severity >= least}
