"""Gathers the licence texts of what is frozen into the program. Runs inside the pinned environment."""

import platform
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from commands import ROOT, Failure, run

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_TEXT_IS_IN_RESOURCES = {"pyside6_essentials", "shiboken6"}  # Their wheels hold Qt's commercial terms at most.


def _copy(file: Path, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, copy)


def gather_distribution(name: str, folder: Path) -> str:
    """Copy an installed library's licence files into a folder of its name, and give its name and version."""
    distribution = metadata.distribution(name)
    files = [file for file in distribution.files or () if file.parts[0].endswith(".dist-info")]
    texts = [file for file in files if _LICENCE_FILE.search(str(file)) and "Qt-Commercial" not in file.name]
    if not texts and name.lower() not in _TEXT_IS_IN_RESOURCES:
        raise Failure(f"{name} comes with no licence text. Add one to resources/licences and name it in notices.py.")
    for text in texts:
        _copy(Path(text.locate()), folder / name / "-".join(part for part in text.parts[1:] if part != "licenses"))
    return f"{name} {distribution.version}"


def _gather_python(folder: Path) -> str:
    places = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    texts = [text for place in places for text in place.glob("LICENSE*.txt")]
    if not texts:
        raise Failure(f"There is no LICENSE.txt in {sys.base_prefix}. Build with a Python that has its licence.")
    _copy(texts[0], folder / "Python" / "LICENSE.txt")
    # wine.py puts here the licences of the libraries that come with its Python.
    # Not by copytree, which calls a function that Wine 8 lacks.
    for text in Path(sys.base_prefix).glob("licences/*/*"):
        _copy(text, folder / text.parent.name / text.name)
    return f"Python {platform.python_version()}"


def _gather_debian(library: Path, folder: Path) -> str:
    owner = run("dpkg-query", "--search", f"*/{library.resolve().name}", capture=True).partition(":")[0]
    _copy(Path("/usr/share/doc", owner, "copyright"), folder / owner / "copyright")
    return run("dpkg-query", "--show", "--showformat=${Package} ${Version}", owner, capture=True)


def gather(folder: Path, modules: Iterable[str], system_libraries: Iterable[Path]) -> None:
    """Fill `folder` for a program with these Python modules and these libraries of a Debian system."""
    providers = metadata.packages_distributions()
    names = {name for module in modules for name in providers.get(module.partition(".")[0], ())} - {"nafld"}
    versions = [
        _gather_python(folder),
        *(gather_distribution(name, folder) for name in sorted(names | {"pyinstaller"})),
        *(_gather_debian(library, folder) for library in system_libraries),
    ]
    _copy(ROOT / "LICENSE", folder / "MIT.txt")
    (folder / "versions.txt").write_text("\n".join(versions) + "\n", encoding="utf-8")
