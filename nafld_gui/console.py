"""Starts the `nafld` command. Qt is loaded only if a report is asked for."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from nafld_gui.start import load_quickly

if TYPE_CHECKING:
    from core.results.analysis import Analysis


def _write_report(analysis: "Analysis", path: Path, full: bool) -> None:
    from nafld_gui.export.reporting import write_report

    write_report(analysis, path, full)


def main(arguments: Sequence[str] | None = None) -> int:
    load_quickly()
    from core.command.main import main as run_command

    return run_command(sys.argv[1:] if arguments is None else arguments, _write_report)


def run() -> NoReturn:
    """The installed command. It leaves without freeing every object first, which would take a tenth of a short run.

    Nothing is lost by that: each file is complete and closed when `main` returns.
    """
    status = main()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):  # the reader of a pipe has gone, or there is no such stream
            stream.flush()
    os._exit(status)
