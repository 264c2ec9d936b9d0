"""The Windows installer, built on Windows or on Linux through Wine."""

import os
import platform
import shutil
from pathlib import Path

import freezing
import system_packages
import wine
from commands import Failure, run, say
from product import (
    BUILD,
    CONSOLE_PROGRAM,
    NAME,
    PACKAGE,
    PACKAGING,
    PUBLISHER,
    STUDY_KIND,
    STUDY_SUFFIX,
    TOOLS,
    VERSION,
    WINDOW_PROGRAM,
    release_file,
)

SETUP = release_file("windows-setup.exe")
NATIVE = platform.system() == "Windows"


def freeze_program() -> None:
    if NATIVE:
        freezing.freeze("windows", freezing.pinned_environment("windows").python)
    elif platform.system() == "Linux":
        with wine.session(TOOLS / "wine", (wine.PYTHON, wine.PYTHON / "Library" / "bin")) as windows:
            freezing.freeze("windows", wine.windows_python(), windows.run)
    else:
        raise Failure("The Windows installer is built on Windows or on Linux.")


def make_installers() -> list[Path]:
    say("Packing the installer.")
    make_setup(freezing.frozen_folder("windows"), VERSION, BUILD / "windows", SETUP)
    return [SETUP]


def file_macros(program: Path) -> str:
    """NSIS macros that install the folder's files, and remove those files and no others."""

    def installed(path: Path) -> str:
        return "\\".join(["$INSTDIR", *(part.replace("$", "$$") for part in path.relative_to(program).parts)])

    paths = sorted(program.rglob("*"))
    folders, files = [path for path in paths if path.is_dir()], [path for path in paths if path.is_file()]
    lines = [
        "!macro InstallFiles",
        *(f'CreateDirectory "{installed(folder)}"' for folder in folders),
        *(f'File "/oname={installed(file)}" "{file}"' for file in files),
        "!macroend",
        "!macro RemoveFiles",
        *(f'Delete "{installed(file)}"' for file in files),
        *(f'RMDir "{installed(folder)}"' for folder in reversed(folders)),
        "!macroend",
    ]
    return "\n".join(lines) + "\n"


def _makensis() -> str:
    if not NATIVE:
        system_packages.require_programs({"makensis": "nsis"}, "the Windows installer")
    usual_place = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if found := shutil.which("makensis") or shutil.which("makensis", path=usual_place):
        return found
    raise Failure("The Windows installer needs NSIS 3. Install it (winget install NSIS.NSIS), and run this again.")


def make_setup(program: Path, version: str, work: Path, setup: Path) -> None:
    file_list, pictures = work / "files.nsh", freezing.icon_folder("windows")
    file_list.write_text(file_macros(program), encoding="utf-8-sig")
    values = {
        # NSIS for Windows makes only 32-bit installers, and a 64-bit Wine runs only 64-bit ones.
        "TARGET": "x86-unicode" if NATIVE else "amd64-unicode",
        "NAME": NAME,
        "VERSION": version,
        "PACKAGE": PACKAGE,
        "PUBLISHER": PUBLISHER,
        "WINDOW_PROGRAM": f"{WINDOW_PROGRAM}.exe",
        "CONSOLE_PROGRAM": f"{CONSOLE_PROGRAM}.exe",
        "STUDY_SUFFIX": STUDY_SUFFIX,
        "STUDY_KIND": STUDY_KIND,
        "KILOBYTES": sum(file.stat().st_size for file in program.rglob("*")) // 1024,
        "ICON": pictures / "icon.ico",
        "PANEL": pictures / "setup.bmp",
        "FILE_LIST": file_list,
        "SETUP": setup,
    }
    definitions = [f"-D{key}={value}" for key, value in values.items()]
    run(_makensis(), "-V2", "-WX", *definitions, PACKAGING / "installer.nsi", env={"LC_ALL": "C.UTF-8"})
