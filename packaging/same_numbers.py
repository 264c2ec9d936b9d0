"""Check that two folders of result files hold the same numbers, as two builds of the program must give."""

import argparse
import csv
import math
import sys
from collections.abc import Collection
from itertools import compress
from pathlib import Path

from commands import Failure, exit_status, say

# Fits stop at a tolerance, so two linear algebra libraries agree well beyond the digits shown but not to the last bit.
RELATIVE, ABSOLUTE = 1e-6, 1e-9


def _table(file: Path, without: Collection[str]) -> list[list[str]]:
    rows = list(csv.reader(file.read_text("utf-8-sig").splitlines()))
    kept = [heading not in without for heading in rows[0]]
    return [list(compress(row, kept)) for row in rows]


def _tables(folder: Path, files: str, without: Collection[str]) -> dict[str, list[list[str]]]:
    return {file.name: _table(file, without) for file in folder.glob(files)}


def _agree(one: str, other: str) -> bool:
    try:
        return one == other or math.isclose(float(one), float(other), rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    except ValueError:
        return False


def compare(expected: Path, found: Path, files: str = "*.csv", without: Collection[str] = ()) -> None:
    """`without` names the columns that may differ, as the words of a note do between releases."""
    ours, theirs = _tables(expected, files, without), _tables(found, files, without)
    if not ours or ours.keys() != theirs.keys():
        raise Failure(f"{expected} has the tables {sorted(ours)}, and {found} has {sorted(theirs)}.")
    for name, rows in ours.items():
        if list(map(len, rows)) != list(map(len, theirs[name])):
            raise Failure(f"{name} has one shape in {expected} and another in {found}.")
        for number, (row, other) in enumerate(zip(rows, theirs[name], strict=True), start=1):
            if not all(map(_agree, row, other)):
                raise Failure(f"Row {number} of {name} is {row} in {expected}, and {other} in {found}.")
    say(f"The same numbers in {len(ours)} tables ({sum(len(row) for rows in ours.values() for row in rows):,} cells).")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("expected", type=Path)
    parser.add_argument("found", type=Path)
    options = parser.parse_args()
    sys.exit(exit_status(lambda: compare(options.expected, options.found)))
