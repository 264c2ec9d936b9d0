"""Which shared libraries the frozen Linux program carries, and which it needs from the system."""

import re
from collections.abc import Iterable
from pathlib import Path

from commands import Failure, run
from contents import LINUX_LIBRARIES

Entry = tuple[str, str, str]
"""One of PyInstaller's files: its place in the program, its source, and its kind."""


def _headers(binaries: Iterable[str | Path]) -> str:
    return run("objdump", "--private-headers", *binaries, env={"LC_ALL": "C"}, capture=True)


def _needed(headers: str) -> set[str]:
    return set(re.findall(r"^\s+NEEDED\s+(\S+)", headers, re.MULTILINE))


def is_from_system(entry: Entry) -> bool:
    return entry[2] == "BINARY" and "/" not in entry[0] and not entry[0].startswith("libpython")


def without_system_libraries(binaries: list[Entry]) -> list[Entry]:
    """Drop what the user's system provides, and what only that needs. Old copies would break its drivers and fonts."""
    candidates = {entry[0]: entry for entry in binaries if is_from_system(entry) and entry[0] not in LINUX_LIBRARIES}
    kept: list[Entry] = []
    added = [entry for entry in binaries if not is_from_system(entry)]
    while added:
        kept += added
        needed = _needed(_headers(source for _, source, kind in added if kind != "SYMLINK"))
        added = [candidates.pop(name) for name in sorted(needed & candidates.keys())]
    return kept


def debian_depends(program: Path) -> list[str]:
    """The packages that hold every library which the frozen files ask for and do not carry."""
    libraries = [file for file in program.rglob("*.so*") if re.search(r"\.so(\.\d+)*$", file.name)]
    return depends_from(_headers(libraries), {file.name for file in libraries})


def depends_from(headers: str, carried: set[str]) -> list[str]:
    needed = _needed(headers) - carried
    if unknown := needed - LINUX_LIBRARIES.keys():
        raise Failure(
            f"The frozen program needs {', '.join(sorted(unknown))}. "
            "Name the Debian package of each in LINUX_LIBRARIES, in packaging/contents.py."
        )
    glibc = max(int(minor) for minor in re.findall(r"\bGLIBC_2\.(\d+)", headers))
    return [f"libc6 (>= 2.{glibc})", *sorted({LINUX_LIBRARIES[library] for library in needed} - {"libc6"})]
