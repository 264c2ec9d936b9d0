"""The arguments of the `nafld` command."""

import argparse
from typing import NoReturn

from core.about import NAME, VERSION
from core.model.findings import Refusal
from core.model.numbers import Unit
from core.model.study import Intervals

EXAMPLES = ("paper", "published", "wong", "register")
_PAIR = "NAME=VALUE"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Refusal.of("bad_option", f"{message[0].upper()}{message[1:]}. For the options, run: {self.prog} --help")


def _reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--unit", choices=list(map(str, Unit)), help="of its times; by default, from the column's name, else years")
    for option in ("patient", "time", "state"):
        add(f"--{option}", metavar="COLUMN", help=f"a visit list's {option} column; guessed if left out")
    add("--date-order", choices=["dmy", "mdy"], help="needed only if no date in the file settles it")
    add("--exact", metavar="4,5", help="ends whose rows give the exact time of entry, such as the date of death")
    add("--event", action="append", metavar="STATE=COLUMN", help="a column with the exact time of entry to that end")
    add("--last-seen", metavar="COLUMN", help="a column with the time of the last contact")
    add("--unknown", action="append", metavar="alive=1+2+3", help="a label that means one of these states")
    add("--answer", action="append", metavar=_PAIR, help="settles any other question that the reader asks")


def _model_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model and its rates").add_argument
    add("--transitions", metavar="1:2,2:1", help="the arrows; by default, those that the states' names suggest")
    add("--deaths", metavar="3,4", help="the states that are deaths; by default, guessed from their names")
    add("--method", choices=["mle", "attia"], help="maximum likelihood (the default), or Attia's published method")
    add("--start-rates", action="append", metavar="GAP=.3,.02", help="the published method's start for one table")
    add("--rates", metavar=".29,.02", help="entered rates per year, in the order of --transitions")
    add("--covariate", action="append", metavar="age@1:2+2:3", help="one effect on each arrow, or on each one named")
    add("--common-effect", action="append", metavar="age@1:2+2:3", help="one effect shared by those arrows, or by all")


def _result_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the results").add_argument
    add("--at", metavar="age=50,sex=0", help="the person whom they describe")
    add("--times", metavar="1,5,10", help="the years to tabulate; by default 1, 2, 3, 5, 10 and 20")
    add("--horizon", metavar="YEARS", help="how far charts, years lived and scenarios look; by default 15")
    add("--cohort", metavar="1=2100,2=900", help="people in each state at time 0; by default 1,000, as the data start")
    add("--intervals", choices=list(map(str, Intervals)), help="the kind of 95%% interval; by default wald")
    add("--bootstrap", metavar="REFITS", help="refits for bootstrap intervals; also runs the bootstrap fit test")
    add("--seed", metavar="N", help="of the bootstrap; by default 1")
    add("--hypothetical", action="store_true", help="mark every result as from invented data")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="nafld", description=f"{NAME}: how fatty liver disease moves through its stages.")
    top.add_argument("--version", action="version", version=f"{NAME} {VERSION}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    analyse = commands.add_parser("analyse", aliases=["analyze"], help="analyse a file, and write each table as CSV")
    report = commands.add_parser("report", help="analyse a file, and write the report")
    example = commands.add_parser("example", help="analyse a built-in example, and write each table as CSV")
    example.add_argument("name", nargs="?", choices=EXAMPLES, default=EXAMPLES[0])
    for command in (analyse, report):
        command.add_argument("file", metavar="FILE", help="count tables, a visit list or a saved study")
    report.add_argument("--out", required=True, metavar="REPORT", help="a file whose name ends .docx, .pdf or .html")
    for command in (analyse, example):
        command.add_argument("--out", required=True, metavar="FOLDER", help="where the tables go")
    for command in (analyse, report):
        _reading_options(command)
    for command in (analyse, report, example):
        _model_options(command)
        _result_options(command)
    return top


def defaults() -> dict[str, object]:
    """Every option that bears on the analysis, as it is when not given."""
    options = vars(parser().parse_args(["analyse", "-", "--out", "-"]))
    return {name: value for name, value in options.items() if name not in ("command", "file", "out")}
