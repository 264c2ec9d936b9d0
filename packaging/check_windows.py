"""The Windows installer, tried on Windows or in a fresh Wine prefix."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import windows
import wine
from commands import Failure, run
from product import CONSOLE_PROGRAM, NAME, PACKAGE, STUDY_SUFFIX, VERSION, WINDOW_PROGRAM
from trial import AWKWARD_NAME, Trial, expect

UNINSTALL_KEY = rf"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\{PACKAGE}"
SUFFIX_KEY = rf"HKCU\Software\Classes\{STUDY_SUFFIX}"
STUDY_KEY = r"HKCU\Software\Classes\NAFLDProgression.Study"


def check() -> None:
    trial = Trial.start("windows", windows.SETUP)
    if windows.NATIVE:
        try_installer(trial, run, str, Path(os.environ["APPDATA"]))
    else:
        with wine.session(trial.folder / "wine") as system:
            try_installer(trial, system.run, wine.windows_path, trial.folder / "wine" / "drive_c" / "users")


def older_setup(folder: Path) -> Path:
    """An earlier version, with a file that this one no longer has."""
    (folder / "program" / "obsolete").mkdir(parents=True)
    (folder / "program" / "obsolete" / "library.dll").touch()
    windows.make_setup(folder / "program", "0.0.1", folder, folder / "older-setup.exe")
    return folder / "older-setup.exe"


def try_installer(trial: Trial, execute: Callable[..., str], spelt: Callable[[Path], str], profile: Path) -> None:
    def registry(key: str) -> str:
        try:
            return execute("reg", "query", key, "/s", capture=True)
        except Failure:
            return ""

    def shortcuts() -> list[Path]:
        return list(profile.glob(f"**/Start Menu/Programs/{NAME}.lnk"))

    if registry(UNINSTALL_KEY):
        raise Failure(f"{NAME} is installed here, and this check would remove it. Uninstall it first.")
    home = trial.folder / AWKWARD_NAME
    program = home / NAME
    # NSIS wants the folder last and without quotes, which a command line gets from separate words.
    execute(older_setup(trial.folder / "older"), "/S", *f"/D={spelt(program)}".split(" "))
    expect((program / "obsolete").exists(), "an older version installs into a folder with spaces and accents")
    study = program / f"my study{STUDY_SUFFIX}"
    study.touch()

    execute(windows.SETUP, "/S")
    expect((program / f"{WINDOW_PROGRAM}.exe").exists(), "the installer upgrades it in place")
    expect(not (program / "obsolete").exists() and study.exists(), "the old files are gone, and the user's are kept")
    expect(VERSION in registry(UNINSTALL_KEY), "Installed apps lists the new version")
    expect(len(shortcuts()) == 1, "the Start menu has one entry")
    opens = "NAFLDProgression.Study" in registry(SUFFIX_KEY) and f'{WINDOW_PROGRAM}.exe" "%1"' in registry(STUDY_KEY)
    expect(opens, f"{STUDY_SUFFIX} files open in the program")

    trial.self_test(execute, program / f"{WINDOW_PROGRAM}.exe", home / "self-test")
    trial.console(execute, program / f"{CONSOLE_PROGRAM}.exe", home / "self-test")

    execute(program / "uninstall.exe", "/S")
    # The uninstaller hands over to a copy of itself and returns at once. Its last act is to remove this key.
    deadline = time.monotonic() + 300
    while registry(UNINSTALL_KEY) and time.monotonic() < deadline:
        time.sleep(1)
    expect(list(program.rglob("*")) == [study], "uninstalling leaves the user's study and nothing else")
    left = shortcuts() or any(map(registry, (UNINSTALL_KEY, SUFFIX_KEY, STUDY_KEY)))
    expect(not left, "the Start menu entry and the registry keys are gone")
