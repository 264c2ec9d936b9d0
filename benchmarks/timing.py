"""Timing whole processes."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

NAFLD = Path(sys.executable).with_name("nafld")


@dataclass(frozen=True)
class Timing:
    seconds: float
    megabytes: float
    output: str
    log_likelihood: float = float("nan")
    processor_seconds: float = float("nan")  # unlike `seconds`, it hardly changes when the machine is busy


def run(*command: object, may_refuse: bool = False) -> Timing:
    began = time.perf_counter()
    child = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
    assert child.stdout
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status and not (may_refuse and os.waitstatus_to_exitcode(status) == 2):
        sys.exit(f"This failed: {' '.join(map(str, command))}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Timing(time.perf_counter() - began, megabytes, output, processor_seconds=usage.ru_utime + usage.ru_stime)


def nafld(*arguments: object, runs: int = 3, may_refuse: bool = False) -> Timing:
    """The middle of several runs of the command, with its log-likelihood."""
    with tempfile.TemporaryDirectory() as out:
        timings = [run(NAFLD, *arguments, "--out", out, may_refuse=may_refuse) for _ in range(runs)]
        middle = sorted(timings, key=lambda timing: timing.seconds)[runs // 2]
        if not (summary := Path(out, "summary.csv")).exists():
            return middle
        with summary.open(encoding="utf-8-sig") as file:
            value = next(row["value"] for row in csv.DictReader(file) if row["name"] == "log_likelihood")
    return replace(middle, log_likelihood=float(value or "nan"))
