"""How long the default model takes where it needs the weak prior, in processor time, beside the paper's example.

    python benchmarks/prior_speed.py [--large] [--also FILE [OPTION ...]]

Each figure is for a whole process, except that for an edit. `--large` adds a register of 30,000 patients.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import biopsy_studies
from cohorts import write
from core.model.data import CountTables, VisitList
from core.model.study import Study
from core.results.analyser import Analyser
from timing import nafld


def write_table(path: Path, study: Study) -> Path:
    assert isinstance(study.data, CountTables)
    rows = ((table.gap, *arrow, count) for table in study.data.tables for arrow, count in table.cells.items())
    return write(path, "years from to count", rows)


def write_register(path: Path, patients: int) -> Path:
    data = biopsy_studies.register(patients, np.random.default_rng(1)).study.data
    assert isinstance(data, VisitList)
    columns = (data.patient, data.time, data.state, data.factors[0])
    cells = ([column.levels[code] for code in column.codes] for column in columns)
    return write(path, "patient years stage age_at_entry", zip(*cells, strict=True))


def edit_seconds(study: Study) -> float:
    """The work between a changed count and the window's next picture."""
    assert isinstance(study.data, CountTables)
    analyser, table = Analyser(), study.data.tables[0]
    analyser.analyse(study)
    times = []
    for count in range(5, 10):
        edited = replace(table, cells={**table.cells, ("F1", "F2"): str(count)})
        began = time.process_time()
        analyser.analyse(replace(study, data=CountTables((edited,))), draft=True)
        times.append(time.process_time() - began)
    return float(np.median(times))


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--also", nargs=argparse.REMAINDER, default=[], help="a file of your own, and its options")
    options = parser.parse_args()
    paper = nafld("example").processor_seconds
    print(f"The paper's example: {paper:.2f} s")

    def report(name: str, *arguments: object) -> None:
        seconds = nafld("analyse", *arguments, runs=1).processor_seconds
        print(f"{name}: {seconds:.2f} s, {seconds / paper:.1f} times the example", flush=True)

    small = biopsy_studies.paired_biopsies(50, np.random.default_rng(1)).study
    report("50 pairs of biopsies", write_table(folder / "pairs.csv", small))
    print(f"An edit to that table: {edit_seconds(small):.2f} s")
    for patients in (100, 3000, 30_000) if options.large else (100, 3000):
        report(f"A register of {patients:,}", write_register(folder / f"{patients}.csv", patients))
    if options.also:
        report(" ".join(options.also), *options.also)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
