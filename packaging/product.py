"""The names that every installer shares, and the folders that builds use."""

import os
import runpy
import shutil
from pathlib import Path

from commands import ROOT, Failure, say

# Read by its path, since the build scripts run before anything is installed.
_ABOUT = runpy.run_path(str(ROOT / "core" / "about.py"))
NAME: str = _ABOUT["NAME"]
VERSION: str = _ABOUT["VERSION"]
DISCLAIMER: str = _ABOUT["DISCLAIMER"]

PACKAGE = "nafld-progression"
PUBLISHER = f"The {NAME} project"
SUMMARY = "Markov models of fatty liver disease, for liver doctors"
WINDOW_PROGRAM = "nafld-gui"
CONSOLE_PROGRAM = "nafld"
STUDY_SUFFIX = ".nafld"
STUDY_KIND = f"{NAME} study"
STUDY_MIME_TYPE = "application/x-nafld-study"
LARGEST_INSTALLER = 100_000_000

PACKAGING = ROOT / "packaging"
REQUIREMENTS = PACKAGING / "requirements.txt"
BUILD = ROOT / "build"
DIST = ROOT / "dist"
TOOLS = Path(os.environ.get("NAFLD_BUILD_TOOLS") or BUILD / "tools").resolve()
"""Downloaded tool chains, which later builds reuse."""


def release_file(ending: str) -> Path:
    return DIST / f"{PACKAGE}-{VERSION}-{ending}"


def fresh_folder(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def accept(installer: Path) -> None:
    """Report a finished installer, or delete it if it is too large to release."""
    size = installer.stat().st_size
    if size > LARGEST_INSTALLER:
        installer.unlink()
        raise Failure(
            f"{installer.name} came to {size / 1e6:.1f} MB, and the limit is {LARGEST_INSTALLER / 1e6:.0f} MB. "
            "Leave more out in packaging/contents.py."
        )
    say(f"Built {installer} ({size / 1e6:.1f} MB)")
