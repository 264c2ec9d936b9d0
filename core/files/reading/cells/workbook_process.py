"""Reads a workbook in a process of its own.

A damaged workbook can make calamine abort, loop or ask for all the memory there is, and none of that can be caught or
cancelled inside the process that holds the user's unsaved study.
"""

import io
import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from core.files.reading import limits
from core.files.reading.cells.delimited import compact
from core.files.reading.contract import Sheet, Source
from core.model.basics import Progress
from core.model.findings import Refusal

_OPTION = "--read-workbook"
_MEMORY = 2_500_000_000
_SECONDS, _SECONDS_PER_BYTE = 20.0, 2e-5  # some thirty times what a sound workbook takes


def serve(path: Path) -> None:
    """All that the second process does. packaging/entry.py calls it in the frozen program."""
    _limit_memory()
    # A windowed program has no sys.stdout, but it does have the pipe that it was started with.
    with open(1, "wb") as pipe:
        pipe.writelines(_messages(path))


def read_workbook(path: Path, progress: Progress) -> Source:
    program = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", __name__]
    messages = _run(program, path, progress)
    rows: dict[str, list[list[str]]] = defaultdict(list)
    hidden: dict[str, list[int]] = defaultdict(list)
    struck: dict[str, list[int]] = defaultdict(list)
    for line in messages:
        progress(f"Reading {path.name}", None)
        message = json.loads(line)
        if "refusal" in message:
            raise Refusal.of(message["refusal"], message["text"], "file")
        rows[message["sheet"]] += compact(message["rows"])
        hidden[message["sheet"]] += message["hidden"]
        struck[message["sheet"]] += message["struck"]
    return Source(path.name, tuple(Sheet(name, rows[name], tuple(hidden[name]), tuple(struck[name])) for name in rows))


def _messages(path: Path) -> Iterator[bytes]:
    """Lines of JSON: batches of rows, or a refusal."""
    from core.files.reading.cells.workbook_cells import workbook_rows

    try:
        for batch in workbook_rows(path):
            yield json.dumps(batch._asdict()).encode() + b"\n"
    except Refusal as refusal:
        yield json.dumps({"refusal": refusal.findings[0].kind, "text": str(refusal)}).encode() + b"\n"


def _run(program: list[str], path: Path, progress: Progress) -> Iterable[bytes]:
    deadline = time.monotonic() + _SECONDS + _SECONDS_PER_BYTE * path.stat().st_size
    search_path = filter(None, (str(Path(__file__).parents[4]), os.environ.get("PYTHONPATH")))
    with subprocess.Popen(
        [*program, _OPTION, str(path)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(search_path), "OPENBLAS_NUM_THREADS": "1"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as process:
        try:
            while time.monotonic() < deadline:
                progress(f"Opening {path.name}", None)
                with suppress(subprocess.TimeoutExpired):
                    output, complaint = process.communicate(timeout=0.1)
                    if process.returncode == 0:
                        return io.BytesIO(output)
                    if b"memory allocation" in complaint:
                        raise limits.too_many_cells(path.name, ", or is damaged")
                    break
        finally:
            process.kill()
    raise limits.damaged(path.name)


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a core dump would hold the patients' data
        with suppress(ValueError, OSError):  # a lower limit is already in force
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))


if __name__ == "__main__":
    serve(Path(sys.argv[2]))
