"""Damaged files give a result or a clear refusal, never another exception."""

import os
import random
from pathlib import Path

import pytest

from core.files.reading.cells.source import load_source
from core.files.reading.reader import read
from core.model.findings import Refusal, errors
from core.model.validation.checks import check_fit_input
from tests.sample_counts import FORMS

ROUNDS = int(os.environ.get("MANGLING_ROUNDS", "1"))  # raise it for a longer search
PIECES = [
    *',;\t\n\r" -.%()0²٣\0\ufeff→',
    "",
    ",,,",
    "\n\n",
    "Total",
    "1e999",
    "9" * 5000,
    "NA",
    "2 years",
    "n=",
    "Death",
]


def mangled(data, rng):
    for _ in range(rng.randint(1, 5)):
        start = rng.randrange(min(len(data), rng.choice([200, len(data)])) or 1)
        end = start + rng.choice([0, 1, 1, 2, 7, 40])
        elsewhere = data[rng.randrange(len(data) or 1) :][: rng.randint(1, 60)]
        data = data[:start] + rng.choice([rng.choice(PIECES).encode(), rng.randbytes(1), elsewhere]) + data[end:]
    return data


def check(path, rng):
    try:
        source = load_source(path)
    except Refusal as refusal:
        assert path.name in str(refusal)
        return
    answers = {}
    for _ in range(2):
        result = read(source, answers)
        assert all(finding.message for finding in result.findings)
        assert result.study or errors(result.findings)
        if not errors(result.findings):
            assert not errors(check_fit_input(result.study))
        for guess in result.guesses:
            if guess.value is None or rng.random() < 0.15:
                answers[guess.key] = rng.choice(guess.options)[0] if guess.options else rng.choice(PIECES)


@pytest.mark.parametrize("form", FORMS)
def test_text(form, tmp_path):
    rng, path = random.Random(form), tmp_path / "counts.csv"
    for _ in range(8 * ROUNDS):
        path.write_bytes(mangled(FORMS[form].encode(rng.choice(["utf-8"] * 7 + ["utf-16"])), rng))
        check(path, rng)


@pytest.mark.parametrize("name", ["counts.xls", "counts.ods"])
def test_workbooks(name, tmp_path):
    rng, path = random.Random(name), tmp_path / name
    for _ in range(4 * ROUNDS):
        data = bytearray((Path(__file__).parent / "workbooks" / name).read_bytes())
        for _ in range(rng.randint(1, 12)):
            data[rng.randrange(len(data))] = rng.randrange(256)
        path.write_bytes(data)
        check(path, rng)
