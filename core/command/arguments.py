"""The arguments of the `nafld` command."""

import argparse
from dataclasses import fields
from typing import Any, NoReturn

from core.about import NAME, VERSION
from core.model.findings import Refusal
from core.options.forms import SWITCH
from core.options.options import TOPICS
from core.options.topic import OptionTopic, declaration, flag
from core.options.topics import reading

EXAMPLES = ("paper", "published", "wong", "fibrosis", "register", "ageing", "misread", "scans", "forecast")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Refusal.of("bad_option", f"{message[0].upper()}{message[1:]}. For the options, run: {self.prog} --help")


def _add_topic(parser: argparse.ArgumentParser, topic: OptionTopic[Any]) -> None:
    group = parser.add_argument_group(topic.title)
    for field in fields(topic.options):
        declared = declaration(field)
        help_text = declared.help.replace("%", "%%")
        if declared.form is SWITCH:
            group.add_argument(flag(field.name), action="store_true", help=help_text)
        else:
            action = "append" if declared.form.repeatable else "store"
            group.add_argument(flag(field.name), action=action, metavar=declared.example, help=help_text)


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
    report.add_argument(
        "--out",
        required=True,
        metavar="REPORT",
        help="a file whose name ends .docx, .pdf or .html; or .pptx, for slides",
    )
    report.add_argument("--full", action="store_true", help="include every section, not only the short report")
    for command in (analyse, example):
        command.add_argument("--out", required=True, metavar="FOLDER", help="where the tables go")
    for topic in TOPICS:
        for command in (analyse, report) if topic is reading.TOPIC else (analyse, report, example):
            _add_topic(command, topic)
    return top
