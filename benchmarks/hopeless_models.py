"""How long the worst models take, beside the paper's example. Processor time of whole processes.

python benchmarks/hopeless_models.py [FOLDER]

Each CSV file in FOLDER is read with every answer to each question that it raises; a doubted label stays a stage.
The slowest way is reported, and then the slowest with every risk factor on every arrow too.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from cohorts import OPTIONS, cohort
from core.files.reading.cells.source import load_source
from core.files.reading.reader import read
from core.model.data import factor_names
from core.model.findings import errors
from timing import nafld

_FACTORS = ("age", "bmi", "diabetes")


def ways(file: Path, answers: dict[str, str]) -> Iterator[tuple[list[str], list[str]]]:
    """The options for each way through the reader's questions, and those that add the risk factors."""
    reading = read(load_source(file, answers), answers)
    question = next((guess for guess in reading.guesses if guess.value is None and guess.key not in answers), None)
    if question and question.options:
        for value, _ in question.options:
            yield from ways(file, {**answers, question.key: value})
        return
    doubted = {f"kind:{each.place.name}": "stage" for each in errors(reading.findings) if each.place.field == "label"}
    if doubted.keys() - answers.keys():
        yield from ways(file, answers | doubted)
        return
    factors = factor_names(reading.study.data) if reading.study else ()
    yield [f"--answer={key}={value}" for key, value in answers.items()], [f"--covariate={name}" for name in factors]


def main(scratch: Path, folder: Path | None) -> None:
    paper = nafld("example", runs=5).processor_seconds
    print(f"The paper's example takes {paper:.2f} s.\n\n| Case | Ways | Slowest | Times as long |\n|---|--:|--:|--:|")

    def slowest(title: str, file: Path, each: list[list[str]]) -> None:
        seconds = max(nafld("analyse", file, *options, runs=1, may_refuse=True).processor_seconds for options in each)
        print(f"| {title} | {len(each)} | {seconds:.2f} s | {seconds / paper:.1f} |", flush=True)

    both = [[*OPTIONS, *(f"{flag}={name}" for name in _FACTORS)] for flag in ("--covariate", "--common-effect")]
    for visits in (320, 330, 340):
        slowest(f"{visits} visits of about 60 patients, 3 risk factors, 13 arrows", cohort(scratch, visits), both)
    for file in sorted(folder.glob("*.csv")) if folder else ():
        found = list(ways(file, {}))
        slowest(file.name, file, [answers for answers, _ in found])
        if with_factors := [answers + factors for answers, factors in found if factors]:
            slowest(f"{file.name}, with risk factors", file, with_factors)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), Path(sys.argv[1]) if sys.argv[1:] else None)
