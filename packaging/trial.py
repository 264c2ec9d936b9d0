"""The steps that the check of every installer shares."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import same_numbers
from commands import Failure, run, say
from environment import project_environment
from product import BUILD, CONSOLE_PROGRAM, LARGEST_INSTALLER, fresh_folder

AWKWARD_NAME = "Études du foie é ü"
"""For each folder that a user chooses."""


def expect(holds: object, claim: str) -> None:
    if not holds:
        raise Failure(f"FAILED: {claim}")
    say(f"ok: {claim}")


def _source_program() -> Path:
    return project_environment().program(CONSOLE_PROGRAM)


@dataclass(frozen=True)
class Trial:
    """One run of a check. What it leaves in `folder`, the screenshots above all, is for a person to look at."""

    folder: Path

    @classmethod
    def start(cls, system: str, *installers: Path) -> "Trial":
        for installer in installers:
            if not installer.exists():
                raise Failure(f"There is no {installer}. First run: python packaging/build.py {system}")
            size, limit = installer.stat().st_size, LARGEST_INSTALLER
            expect(size < limit, f"{installer.name} is under {limit / 1e6:.0f} MB ({size / 1e6:.1f} MB)")
        trial = cls(fresh_folder(BUILD / "check" / system))
        run(_source_program(), "example", "--out", trial.from_source, capture=True)
        return trial

    @property
    def from_source(self) -> Path:
        return self.folder / "from-source"

    def self_test(self, execute: Callable[..., object], program: Path, out: Path) -> None:
        try:
            execute(program, "--self-test", out)
        except Failure as failure:
            reasons = [file.read_text("utf-8", errors="replace") for file in out.glob("*.txt")]
            raise Failure("\n".join([str(failure), *reasons])) from failure
        log = (out / "self-test.txt").read_text("utf-8").splitlines()
        expect(log[-1] == "PASSED", f"the self-test passes; see {out / 'window.png'}")
        say(next(line for line in log if line.startswith("Seconds until")))

    def console(self, execute: Callable[..., object], program: Path, self_tested: Path) -> None:
        """Try the installed `nafld`, on the workbook that the self-test left in `self_tested`."""
        out, workbook = self_tested / "command", self_tested / "counts.xlsx"
        execute(program, "example", "--out", out / "example", capture=True)
        same_numbers.compare(self.from_source, out / "example")
        execute(program, "analyse", workbook, "--out", out / "workbook", capture=True)
        run(_source_program(), "analyse", workbook, "--out", self.folder / "workbook-from-source", capture=True)
        same_numbers.compare(self.folder / "workbook-from-source", out / "workbook")
        for name, signature in (("report.docx", b"PK"), ("report.pdf", b"%PDF"), ("talk.pptx", b"PK")):
            execute(program, "report", workbook, "--out", out / name, capture=True)
            expect((out / name).read_bytes().startswith(signature), f"the command writes {name} from a workbook")
