"""The Linux installers: a Debian package and a portable archive."""

import os
import platform
import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

import freezing
import system_packages
from commands import ROOT, Failure, run, say
from linux_libraries import debian_depends
from product import (
    BUILD,
    CONSOLE_PROGRAM,
    DISCLAIMER,
    NAME,
    PACKAGE,
    PUBLISHER,
    STUDY_KIND,
    STUDY_MIME_TYPE,
    STUDY_SUFFIX,
    SUMMARY,
    VERSION,
    WINDOW_PROGRAM,
    fresh_folder,
    release_file,
)

DEB = release_file("linux-amd64.deb")
ARCHIVE = release_file("linux-amd64.tar.xz")
HOME = f"opt/{PACKAGE}"

DESKTOP_ENTRY = f"""\
[Desktop Entry]
Type=Application
Name={NAME}
Comment={SUMMARY}
Exec={WINDOW_PROGRAM} %f
Icon={WINDOW_PROGRAM}
Terminal=false
Categories=Science;MedicalSoftware;
Keywords=liver;Markov;fibrosis;MASLD;
MimeType={STUDY_MIME_TYPE};
StartupWMClass={WINDOW_PROGRAM}
"""
MIME_TYPE = f"""\
<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{STUDY_MIME_TYPE}">
    <comment>{STUDY_KIND}</comment>
    <icon name="{WINDOW_PROGRAM}"/>
    <glob pattern="*{STUDY_SUFFIX}"/>
  </mime-type>
</mime-info>
"""


def freeze_program() -> None:
    if (platform.system(), platform.machine()) != ("Linux", "x86_64") or not shutil.which("dpkg-deb"):
        raise Failure("The Linux installers are built on Debian or Ubuntu, on an x86-64 processor.")
    system_packages.require_programs({"objdump": "binutils", "xz": "xz-utils"}, "the Linux build")
    if advice := system_packages.install_qt_libraries():
        raise Failure(advice)
    # PyInstaller needs Python as a shared library, which Debian's own Python keeps in a package apart.
    libpython = f"libpython{sys.version_info.major}.{sys.version_info.minor}"
    if sys.base_prefix == "/usr" and not system_packages.loads(f"{libpython}.so.1.0"):
        system_packages.require([libpython], "the Linux build")
    os.umask(0o022)  # The installed files keep the permissions that they are made with.
    freezing.freeze("linux", freezing.pinned_environment("linux").python)


def make_installers() -> list[Path]:
    program = freezing.frozen_folder("linux")
    tree = fresh_folder(BUILD / "linux" / "deb")
    shutil.copytree(program, tree / HOME, symlinks=True)
    add_desktop_files(tree, freezing.icon_folder("linux"))
    say("Packing the Debian package.")
    # Inter is built in; DejaVu has the letters and signs that it lacks.
    make_deb(tree, VERSION, [*debian_depends(program), "fonts-dejavu-core"], DEB)
    say("Packing the portable archive.")
    run("tar", "-cJf", ARCHIVE, "--owner=0", "--group=0", "-C", tree / "opt", PACKAGE, env={"XZ_OPT": "-T0"})
    return [DEB, ARCHIVE]


def _write(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)


def add_desktop_files(tree: Path, icons: Path) -> None:
    """The commands, menu entry, file type and icons. dpkg's triggers refresh the desktop's caches of them."""
    share = tree / "usr" / "share"
    _write(share / "applications" / f"{WINDOW_PROGRAM}.desktop", DESKTOP_ENTRY.encode())
    _write(share / "mime" / "packages" / f"{PACKAGE}.xml", MIME_TYPE.encode())
    pictures = {f"{picture.stem}x{picture.stem}": picture for picture in icons.glob("[0-9]*.png")}
    for size, picture in (pictures | {"scalable": ROOT / "resources" / "icon.svg"}).items():
        _write(share / "icons" / "hicolor" / size / "apps" / (WINDOW_PROGRAM + picture.suffix), picture.read_bytes())
    others = f"\nThe libraries in this package have their own licences: /{HOME}/_internal/resources/licences\n"
    _write(share / "doc" / PACKAGE / "copyright", (ROOT / "LICENSE").read_bytes() + others.encode())
    (tree / "usr" / "bin").mkdir()
    for name in (WINDOW_PROGRAM, CONSOLE_PROGRAM):
        (tree / "usr" / "bin" / name).symlink_to(f"/{HOME}/{name}")


def make_deb(tree: Path, version: str, depends: Sequence[str], deb: Path) -> None:
    size = sum(file.lstat().st_size for file in tree.rglob("*"))
    about = f"Estimates the rates of progression, probabilities and life expectancy from patients' visits. {DISCLAIMER}"
    fields = {
        "Package": PACKAGE,
        "Version": version,
        "Architecture": "amd64",
        "Maintainer": PUBLISHER,
        "Installed-Size": size // 1024,
        "Depends": ", ".join(depends),
        "Section": "science",
        "Priority": "optional",
        "Description": "\n ".join([SUMMARY, *textwrap.wrap(about, 78)]),
    }
    _write(tree / "DEBIAN" / "control", "".join(f"{key}: {value}\n" for key, value in fields.items()).encode())
    run("dpkg-deb", "--root-owner-group", "-Zxz", "--build", tree, deb, capture=True)
