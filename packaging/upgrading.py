"""Working in an earlier release, and finding that work again once this one is installed over it."""

import configparser
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import same_numbers
from commands import Failure
from product import CONSOLE_PROGRAM, NAME, STUDY_SUFFIX, VERSION, WINDOW_PROGRAM
from trial import expect

_CHOICES = {"view": {"appearance": "dark"}, "export": {"european": "true"}}
"""As the View and File menus save them."""


def files_in(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*")}


@dataclass(frozen=True)
class User:
    execute: Callable[..., str]
    execute_until: Callable[..., None]
    program: Path  # the folder that it is installed in
    suffix: str  # of a program's name
    documents: Path
    data_folder: Path  # where the program keeps its settings

    @contextmanager
    def keeping_work(self) -> Iterator[None]:
        """Goes around the upgrade."""
        if self._settings_file.exists():
            raise Failure(f"This check would change your settings. Move {self._settings_file} away first.")
        expect(VERSION not in (earlier := self._command("--version").strip()), f"{earlier} is installed first")
        work = self.documents / "earlier work"
        self.execute(self._window, "--self-test", work)
        study = work / f"study{STUDY_SUFFIX}"
        self._command("analyse", study, "--intervals", "wald", "--out", work / "before")
        self._open(study)
        settings = self._settings()
        settings.read_dict(_CHOICES)
        with self._settings_file.open("w", encoding="utf-8") as file:
            settings.write(file, space_around_delimiters=False)
        saved, recent = study.read_bytes(), self._recent()

        yield

        expect(VERSION in self._command("--version"), f"version {VERSION} has taken its place")
        expect(study.read_bytes() == saved, "the earlier release's study is untouched")
        self._command("analyse", study, "--intervals", "wald", "--out", work / "after")
        same_numbers.compare(work / "before", work / "after", "rates.csv", without=("note", "caution"))
        # The window lists a study only once it has opened it, and rewrites the list from the one that it read.
        self._open(Path(shutil.copyfile(study, work / f"copy{STUDY_SUFFIX}")))
        expect(self._recent().endswith(f", {recent}"), "the new window opens that study, and keeps the recent files")
        expect(all(self._settings()[group] == chosen for group, chosen in _CHOICES.items()), "the settings are kept")

    @property
    def _window(self) -> Path:
        return self.program / (WINDOW_PROGRAM + self.suffix)

    @property
    def _settings_file(self) -> Path:
        return self.data_folder / "settings" / f"{NAME}.ini"

    def _command(self, *arguments: str | Path) -> str:
        return self.execute(self.program / (CONSOLE_PROGRAM + self.suffix), *arguments, capture=True)

    def _settings(self) -> configparser.ConfigParser:
        settings = configparser.ConfigParser(interpolation=None)
        settings.read(self._settings_file, encoding="utf-8")
        return settings

    def _recent(self) -> str:
        return self._settings().get("files", "recent", fallback="")

    def _open(self, study: Path) -> None:
        self.execute_until(lambda: study.name in self._recent(), self._window, study)
