"""Random tables in random layouts read back exactly. Small counts among numbered states look most like headings."""

import os
import random

import pytest

from tests.sample_counts import counts, reading

ROUNDS = 60 * int(os.environ.get("MANGLING_ROUNDS", "1"))
STATES = [
    ["1", "2", "3", "4"],
    ["0", "1", "2", "3", "4"],
    ["1", "2"],
    ["F0", "F1", "F2", "F3"],
    ["State 1", "State 2", "State 3"],
    ["No NAFLD", "Simple steatosis", "Not NASH", "Liver-related death"],
]


def as_list(tables, states, rng):
    order = rng.sample(range(4), 4)
    rows = [[gap, a, b, n] for (gap, a, b), n in tables.items() if n or len(tables) < 9 or rng.random() < 0.5]
    if rng.random() < 0.5:
        rng.shuffle(rows)
    heading = rng.choice([["interval", "from", "to", "count"], ["Years", "Start state", "End state", "N"]])
    return [[row[column] for column in order] for row in [heading, *rows]]


def as_row_per_gap(tables, states, rng):
    moves, gaps = sorted({move[1:] for move in tables}), sorted({move[0] for move in tables})
    heading = rng.choice(["({}, {})", "{}->{}", "{} to {}"])
    return [["Δt", *(heading.format(*move) for move in moves)], *([g, *(tables[g, *m] for m in moves)] for g in gaps)]


def as_grids(tables, states, rng):
    corner, totals, zero = rng.choice(["", "From \\ To", "Baseline"]), rng.random() < 0.5, rng.choice([0, "", "-"])
    title, space = rng.choice(["{} years", "Δt = {}", "Table: visits {} years apart"]), rng.choice([[], [[]]])
    rows = []
    for gap in sorted({move[0] for move in tables}):
        body = [[a, *(tables[gap, a, b] for b in states)] for a in states if (gap, a, a) in tables]
        rows += [[title.format(gap)], [corner, *states, *["Total"] * totals]]
        rows += [[row[0], *(n or zero for n in row[1:]), *[sum(row[1:])] * totals] for row in body]
        rows += [["Total", *map(sum, list(zip(*body, strict=True))[1:]), sum(sum(row[1:]) for row in body)]] * totals
        rows += space
    return rows


@pytest.mark.parametrize("layout", [as_list, as_row_per_gap, as_grids])
def test_random_tables_read_back(layout):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        states, most = rng.choice(STATES), rng.choice([1, 4, 4, 30, 3000])
        sources = states[: rng.randint(2, min(len(states), 3))]
        gaps = rng.sample([0.5, 1, 2, 3, 4], rng.randint(1, 3))
        tables = {(g, a, b): rng.randint(a == b, most) for g in gaps for a in sources for b in states}
        separator, margin = rng.choice("\t;|"), [""] * rng.choice([0, 0, 1])
        text = "\n".join(separator.join(map(str, margin + row)) for row in layout(tables, states, rng))
        result = reading(text, unrelated="continue")  # random counts follow no patients
        assert result.study, (text, result.findings)
        assert counts(result) == {move: n for move, n in tables.items() if n}, text
