"""A virtual environment that is made when first needed, and made again when it is broken."""

import hashlib
import importlib.util
import json
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import system_packages
from commands import ROOT, Failure, Word, run, say, succeeds


@dataclass(frozen=True)
class Environment:
    folder: Path

    def program(self, name: str) -> Path:
        return self.folder / "Scripts" / f"{name}.exe" if os.name == "nt" else self.folder / "bin" / name

    @property
    def python(self) -> Path:
        return self.program("python")

    @property
    def _record(self) -> Path:
        return self.folder / "installed.json"

    def pip(self, *arguments: Word) -> None:
        run(self.python, "-m", "pip", "--disable-pip-version-check", "--no-input", *arguments)

    def ensure(self, requirements: Path, install: Callable[[], None]) -> None:
        """Call `install` unless the environment is whole and was last filled from this same `requirements` file."""
        # An environment holds absolute paths, so one that has been moved is out of date too.
        wanted = hashlib.sha256(os.fsencode(self.folder) + requirements.read_bytes()).hexdigest()
        installed, contents = self._read_record()
        whole = self._starts() and all((self.folder / path).exists() for path in contents)
        if whole and installed == wanted:
            return
        say(f"Setting up {self.folder}. This can take a few minutes.")
        if not (whole and succeeds(self.python, "-m", "pip", "--version")):
            self._create()
        self._record.unlink(missing_ok=True)
        try:
            install()
        except Failure as failure:
            raise Failure(
                f"{failure}\nThe libraries could not be installed; the lines above say why. "
                "Check the internet connection and the free disk space, and run this again."
            ) from failure
        self._record.write_text(json.dumps([wanted, self._contents()]), encoding="utf-8")

    def _read_record(self) -> tuple[str, list[str]]:
        try:
            installed, contents = json.loads(self._record.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return "", []
        return installed, contents

    def _starts(self) -> bool:
        return succeeds(self.python, "-I", "-c", "import sys; sys.exit(sys.version_info < (3, 11))")

    def _contents(self) -> list[str]:
        """One file of each installed package: few enough to look for at every start, and kept by an upgrade."""
        packages = "Lib/site-packages" if os.name == "nt" else "lib/python*/site-packages"
        return [path.relative_to(self.folder).as_posix() for path in self.folder.glob(f"{packages}/*/__init__.py")]

    def _create(self) -> None:
        create: list[Word] = [sys.executable, "-m", "venv", "--clear", self.folder]
        # Debian and Ubuntu keep ensurepip in a package of its own. Without it, the system's pip can stand in.
        if not importlib.util.find_spec("ensurepip"):
            if succeeds(*create, "--without-pip") and succeeds(
                sys.executable, "-m", "pip", "--python", self.python, "install", "pip"
            ):
                return
            package = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
            if not system_packages.install([package], "Python's virtual environments"):
                raise Failure(
                    "This Python has neither ensurepip nor pip, so it cannot install libraries.\n"
                    f"On Debian or Ubuntu, an administrator adds what it lacks with: sudo apt-get install {package}"
                )
        run(*create)


def project_environment() -> Environment:
    """The .venv of this clone, with the project installed in place."""
    environment = Environment(ROOT / ".venv")
    environment.ensure(ROOT / "pyproject.toml", lambda: environment.pip("install", "--editable", f"{ROOT}[test]"))
    return environment
