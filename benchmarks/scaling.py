"""What ageing and misreading cost beside the plain model, and how the time grows with the data. Whole processes.

python benchmarks/scaling.py [CASES]

CASES is a folder of reference cases, of whose histories.json the largest are timed too.
"""

import json
import sys
import tempfile
from pathlib import Path

from cohorts import OPTIONS, cohort
from timing import nafld

_KINDS = {"plain": (), "ageing": ("--age", "age"), "misread": ("--misread", "neighbours")}
_LARGE_CASES = ("ageing/olmsted", "life-table/olmsted", "together/clinic")
_OF_THE_PLAIN_MODEL = ("--patient", "--time", "--state", "--exact", "--transitions", "--unknown")


def beside_plain(title: str, file: Path, plain: list[str], options: list[str]) -> None:
    before, after = (nafld("analyse", file, "--plain", *each).seconds for each in (plain, options))
    print(f"| {title} | {before:.2f} s | {after:.2f} s | {after / before:.1f} |", flush=True)


def main(folder: Path, cases: Path | None) -> None:
    print("| Case | Plain model | This model | Times as long |\n|---|--:|--:|--:|")
    beside_plain("28,000 visits, ageing", cohort(folder, 28_000, "ageing"), [*OPTIONS], [*OPTIONS, *_KINDS["ageing"]])
    for name in _LARGE_CASES if cases else ():
        assert cases
        case = json.loads((cases / "histories.json").read_text(encoding="utf-8"))[name]
        pairs = zip(case["args"][::2], case["args"][1::2], strict=True)
        plain = [word for pair in pairs if pair[0] in _OF_THE_PLAIN_MODEL for word in pair]
        beside_plain(name, cases / "data" / case["file"], plain, case["args"])
    print("\n| Model | 100,000 visits | 1,000,000 visits | Times as long |\n|---|--:|--:|--:|")
    for kind, options in _KINDS.items():
        small, large = (
            nafld("analyse", cohort(folder, n, kind), "--plain", *OPTIONS, *options, runs=1) for n in (10**5, 10**6)
        )
        both = " | ".join(f"{each.seconds:.1f} s, {each.megabytes:.0f} MB" for each in (small, large))
        print(f"| {kind.capitalize()} | {both} | {large.seconds / small.seconds:.1f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), Path(sys.argv[1]) if sys.argv[1:] else None)
