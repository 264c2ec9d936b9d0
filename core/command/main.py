"""The `nafld` command. It exits 0 with results, or 2 with a message and no result file."""

import io
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from core.command.arguments import parser
from core.command.progress import progress_line
from core.model.findings import Refusal, Severity
from core.options.options import Options

if TYPE_CHECKING:
    from core.results.analysis import Analysis

ReportWriter = Callable[["Analysis", Path, bool], object]
_MOST_FAULTS = 20


def _run(arguments: Namespace, write_report: ReportWriter) -> None:
    # Imported here so that --help and a mistyped option answer at once.
    from core.command.printing import summary_text
    from core.files.atomic import refuse_to_replace
    from core.files.export.result_files import write_tables
    from core.files.export.table_text import printable
    from core.model.validation.checks import placed
    from core.options.running import analyse_example, analyse_file

    out = Path(arguments.out)
    if arguments.command == "report" and out.suffix.lower() not in (".docx", ".pdf", ".html", ".pptx"):
        raise Refusal.of("bad_option", f"--out: “{out.name}” must end in .docx, .pdf, .html or .pptx.")
    options = Options.of(vars(arguments))
    source = None if arguments.command == "example" else Path(arguments.file)
    with progress_line(sys.stderr) as progress:
        if source is None:
            analysis, reading = analyse_example(arguments.name, options, progress)
        else:
            analysis, reading = analyse_file(source, options, progress)
    inputs = [Path(path) for path in (source, *options.input_files()) if path]
    if arguments.command == "report":
        refuse_to_replace(inputs, [out])
        write_report(analysis, out, arguments.full)
        written = f"The report is {out}"
    else:
        written = f"{len(write_tables(analysis, out, inputs=inputs))} tables are in {out}"
    for finding in analysis.findings:
        message = (placed(finding) if finding.severity is Severity.ERROR else finding).for_scripts
        print(f"{'Note' if finding.severity is Severity.NOTE else 'Warning'}: {printable(message)}", file=sys.stderr)
    print(f"{summary_text(analysis, reading, updated=options.update is not None)}\n\n{written}")


def main(arguments: Sequence[str], write_report: ReportWriter) -> int:
    """The report's figures are drawn with Qt, which the core does not load; so its writer is passed in."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    try:
        _run(parser().parse_args(arguments), write_report)
    except Refusal as refusal:
        for finding in refusal.findings[:_MOST_FAULTS]:
            print(f"Error: {finding.for_scripts}", file=sys.stderr)
        if (more := len(refusal.findings) - _MOST_FAULTS) > 0:
            print(f"There are {more:,} more to correct.", file=sys.stderr)
        return 2
    except MemoryError:
        print("Error: There is not enough memory. Use fewer rows, states, times or refits.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the files are written; only the summary's reader has gone
        sys.stdout = io.StringIO()
    return 0
