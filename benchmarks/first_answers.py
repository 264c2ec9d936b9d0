"""The answer with no options beside the plain model's, on simulated data as clinics have them.

python benchmarks/first_answers.py

Each case is one large study, written to a file and read as a user's would be. The patients are simulated here, move
by move, so that the truth owes nothing to the program's own code.
"""

import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from scipy.linalg import expm

from core.api import analyse
from core.model.basics import Floats

STATES = ("F0", "F1", "F2", "F3", "F4", "Decompensated", "Death")
F4, DECOMPENSATED, DEATH = 4, 5, 6
PATIENTS = 3000
MISREADING = 0.126
OPENED, CLOSED = date(2008, 1, 1), date(2024, 12, 31)
RANDOM = np.random.default_rng(1)

History = list[tuple[float, int]]
"""The time of entry to each state that a patient passes through."""


def rates(progression: float = 1.0, regression: float = 1.0, *, events: bool = True) -> Floats:
    """The true rate matrix, with these hazard ratios."""
    matrix = np.zeros((len(STATES), len(STATES)))
    for stage in range(F4):
        matrix[stage, stage + 1] = 0.12 * progression
        matrix[stage + 1, stage] = 0.07 * regression
    if events:
        matrix[:DECOMPENSATED, DECOMPENSATED] = (0.0005, 0.001, 0.002, 0.008, 0.04)
        matrix[:DEATH, DEATH] = (0.005, 0.005, 0.007, 0.01, 0.02, 0.25)
    return np.asarray(matrix - np.diag(matrix.sum(1)))


def simulate(matrix: Floats, state: int, years: float) -> History:
    path = [(0.0, state)]
    while state != DEATH and (time := path[-1][0] + RANDOM.exponential(-1 / matrix[state, state])) < years:
        exits = matrix[state].clip(0)
        state = int(RANDOM.choice(len(STATES), p=exits / exits.sum()))
        path.append((time, state))
    return path


def biopsies(path: History, times: list[float]) -> Iterator[tuple[float, str]]:
    """The stage as it is reported at each of these times, for as long as the patient is in a stage."""
    for time in times:
        state = [state for entered, state in path if entered <= time][-1]
        if state <= F4:
            error = RANDOM.choice((-1, 0, 1), p=(MISREADING, 1 - 2 * MISREADING, MISREADING))
            yield time, STATES[min(max(state + error, 0), F4)]


def events_as_rows() -> Iterator[str]:
    yield "ID,Years,Stage"
    for patient in range(PATIENTS):
        end = RANDOM.uniform(6, 12)
        path = simulate(rates(), int(RANDOM.integers(5)), end)
        rows = [*biopsies(path, [0, RANDOM.uniform(2, 3), RANDOM.uniform(4, 6)])]
        rows += [(time, STATES[state]) for time, state in path if state > F4]
        rows += [] if path[-1][1] == DEATH else [(end, "alive")]
        yield from (f"{patient},{time:.4f},{label}" for time, label in rows)


def no_last_contact() -> Iterator[str]:
    yield "ID,Biopsy date,Stage,Date of decompensation,Date of death"
    for patient in range(PATIENTS):
        first = OPENED + timedelta(int(RANDOM.integers(3650)))
        path = simulate(rates(), int(RANDOM.integers(5)), (CLOSED - first).days / 365.25)
        dates = {state: first + timedelta(1 + int(365.25 * time)) for time, state in path}
        for time, label in biopsies(path, [0, 2, 4]):
            ends = f"{dates.get(DECOMPENSATED, '')},{dates.get(DEATH, '')}"
            yield f"{patient},{first + timedelta(round(365.25 * time))},{label},{ends}"


def two_groups(column: str, exposed: Floats, gap: float, admitted: tuple[str, ...] = STATES) -> Iterator[str]:
    """Paired biopsies. Every other patient has the `exposed` rates, and only some first readings are `admitted`."""
    yield f"ID,Years,Stage,{column}"
    patient = 0
    while patient < PATIENTS:
        path = simulate(exposed if patient % 2 else rates(events=False), int(RANDOM.integers(5)), gap)
        rows = list(biopsies(path, [0, gap]))
        if rows[0][1] in admitted:
            yield from (f"{patient},{time},{label},{'Yes' if patient % 2 else 'No'}" for time, label in rows)
            patient += 1


def compare(title: str, truth: float, file: Path, table: str, key: dict[str, object], **options: object) -> None:
    """Prints one result, as the default and the plain model give it."""
    scale, decimals = {"effects": (1, 2), "projection": (1, 0)}.get(table, (100, 0))
    plain = {name: value for name, value in options.items() if name != "followed_until"}
    if column := plain.pop("covariate", None):  # the same effects as the default gives
        steps = [(f"F{stage}", f"F{stage + 1}") for stage in range(F4)]
        up, down = "+".join(f"{a}:{b}" for a, b in steps), "+".join(f"{b}:{a}" for a, b in steps)
        plain["common_effect"] = [f"{column}@{up}", f"{column}@{down}"]
    cells = []
    for results in (analyse(file, times="5,10", **options), analyse(file, times="5,10", plain=True, **plain)):
        row = [row for row in results.tables[table] if key.items() <= row.items()][-1]
        value, lower, upper = (scale * float(row[name] or 0) for name in ("estimate", "lower", "upper"))
        cells.append(f"{value:.{decimals}f} ({lower:.{decimals}f} to {upper:.{decimals}f})")
    print(f"| {title} | {scale * truth:.{decimals}f} | {cells[0]} | {cells[1]} |", flush=True)


def main(folder: Path) -> None:
    def written(rows: Iterator[str]) -> Path:
        (path := folder / "study.csv").write_text("\n".join(rows))
        return path

    print("| Result | Truth | With no options | With `--plain` |\n|---|--:|--:|--:|")
    stopped = rates()
    stopped[DECOMPENSATED] = 0
    file, from_f4 = written(events_as_rows()), {"time": 5, "from": "F4"}
    title, truth = "F4 decompensates in 5 years (%), with events as rows", expm(5 * stopped)[F4, DECOMPENSATED]
    compare(title, truth, file, "reached", {**from_f4, "to": "Decompensated"})
    title, truth = "F4 improves in 5 years (%)", expm(5 * rates())[F4, :F4].sum()
    compare(title, truth, file, "stage_change", {**from_f4, "change": "better"})

    file = written(two_groups("Drug", rates(0.6, 2.5, events=False), 1.5, ("F2", "F3")))
    compare("Hazard ratio for regression, in a trial that admits F2 and F3", 2.5, file, "effects", {}, covariate="Drug")

    file, truth = written(no_last_contact()), 1000 * expm(10 * rates())[:DECOMPENSATED, DEATH].mean()
    title = "Dead in 10 years, per 1,000, with no last contact"
    compare(title, truth, file, "projection", {"time": 10, "state": "Death"}, followed_until=CLOSED.isoformat())

    diabetic = rates(2.5, events=False)
    truth = 500 * (expm(10 * diabetic) + expm(10 * rates(events=False)))[:DECOMPENSATED, F4].mean()
    file, title = written(two_groups("Diabetes", diabetic, 4)), "In F4 after 10 years, per 1,000, with diabetes ticked"
    compare(title, truth, file, "projection", {"time": 10, "state": "F4"}, covariate="Diabetes")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
