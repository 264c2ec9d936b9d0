"""What goes into the frozen program, and what is left out of it."""

import re
from pathlib import Path, PurePath

from commands import ROOT
from system_packages import QT_LIBRARIES

_UNUSED_QT = "Concurrent DBus Designer Help Network Qml Quick QuickWidgets Sql Test UiTools Xml"
_UNUSED_SCIPY = "cluster datasets differentiate fftpack integrate interpolate io ndimage odr signal stats"
_UNUSED_PILLOW = "_avif _webp _imagingcms _imagingft _imagingtk ImageTk ImageQt ImageCms"
EXCLUDED_MODULES = [
    *(f"PySide6.Qt{name}" for name in _UNUSED_QT.split()),
    *("pyqtgraph.examples", "pyqtgraph.jupyter", "pyqtgraph.opengl"),
    # scipy loads its parts by name, so PyInstaller takes them all unless it is told which are never used.
    *(f"scipy.{name}" for name in _UNUSED_SCIPY.split()),
    # python-pptx needs Pillow only to measure a PNG picture.
    *(f"PIL.{name}" for name in _UNUSED_PILLOW.split()),
    *("lxml.objectify", "tkinter", "sqlite3", "curses", "readline", "setuptools", "pkg_resources"),
    # The program opens no connection, and hashlib has its own routines, so OpenSSL need not ship.
    *("ssl", "_ssl", "_hashlib"),
]

_QT_PLUGINS = re.compile(
    r"""platforms/(lib)?q(windows|cocoa|xcb|wayland.*|offscreen)\.
    | imageformats/(lib)?q(svg|ico|jpeg)\.
    | platforminputcontexts/lib(compose|ibus)
    | platformthemes/libqxdgdesktopportal
    | wayland-shell-integration/libxdg-shell
    | wayland-graphics-integration-client/libqt-plugin-wayland-egl
    | wayland-decoration-client/ | iconengines/ | styles/""",
    re.VERBOSE,
)
_UNUSED_FILES = re.compile(
    r"""PySide6/(Qt/)?translations/
    | Qt6?(Network|Qml|Quick|Pdf|VirtualKeyboard|EglFS|EglFs|WlShell)
    | opengl32sw\.dll
    # Windows 10 and later have their own of these.
    | (^|/)(ucrtbase|bcryptprimitives|api-ms-win-.*)\.dll""",
    re.VERBOSE,
)

_TRAVELLING_LIBRARIES = re.compile(r"libxcb-(cursor|icccm|image|keysyms|render-util|util)\.")
LINUX_LIBRARIES = {
    **{library: package for library, package in QT_LIBRARIES.items() if not _TRAVELLING_LIBRARIES.match(library)},
    **dict.fromkeys(("libc.so.6", "libm.so.6", "libdl.so.2", "libpthread.so.0", "librt.so.1", "libutil.so.1"), "libc6"),
    "ld-linux-x86-64.so.2": "libc6",
    "libexpat.so.1": "libexpat1",
    "libgcc_s.so.1": "libgcc-s1",
    "libstdc++.so.6": "libstdc++6",
    "libz.so.1": "zlib1g",
}
"""What the Linux program takes from the system, with the Debian packages. The small X helpers that desktops often
lack travel with the program instead, so that the portable archive needs nothing installed."""


def is_wanted(destination: str) -> bool:
    """Whether a file that PyInstaller would put at this place in the program is of use."""
    path = PurePath(destination).as_posix()
    if plugin := re.match(r"PySide6/(?:Qt/)?plugins/(.*)", path):
        return bool(_QT_PLUGINS.match(plugin[1]))
    return not _UNUSED_FILES.search(path)


def data_files(folder: Path, destination: str) -> list[tuple[str, str]]:
    """A folder's files, other than Python's, as PyInstaller's pairs of source file and destination folder."""
    return [
        (str(file), str(destination / file.parent.relative_to(folder)))
        for file in sorted(folder.rglob("*"))
        if file.is_file() and file.suffix not in (".py", ".pyc")
    ]


def project_data() -> list[tuple[str, str]]:
    return data_files(ROOT / "resources", "resources") + data_files(ROOT / "docs", "resources/manual")


def project_modules() -> list[str]:
    """Every module of the project, since some are imported by name and only when first needed."""
    files = [file for package in ("core", "nafld_gui", "resources") for file in (ROOT / package).rglob("*.py")]
    names = (".".join(file.relative_to(ROOT).with_suffix("").parts) for file in files if file.stem != "__main__")
    return sorted(name.removesuffix(".__init__") for name in names)
