"""What Qt needs from a Linux system, and installing Debian or Ubuntu packages."""

import ctypes
import os
import shutil
import sys
from collections.abc import Sequence

from commands import Failure, run, say

QT_LIBRARIES = {
    "libdbus-1.so.3": "libdbus-1-3",
    "libEGL.so.1": "libegl1",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libwayland-egl.so.1": "libwayland-egl1",
    "libX11.so.6": "libx11-6",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb.so.1": "libxcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libzstd.so.1": "libzstd1",
}
"""Each library that Qt loads on X11 and Wayland, and the Debian package that holds it."""


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_qt_libraries() -> list[str]:
    return [library for library in QT_LIBRARIES if not loads(library)] if sys.platform == "linux" else []


def install(packages: Sequence[str], purpose: str) -> bool:
    """Install packages with apt, as root or through sudo, saying which. False where that cannot be done."""
    if not shutil.which("apt-get"):
        return False
    as_root = []
    if os.geteuid() != 0:
        if not shutil.which("sudo"):
            return False
        as_root = ["sudo"] if sys.stdin and sys.stdin.isatty() else ["sudo", "--non-interactive"]
    say(f"Installing system packages for {purpose}{' (with sudo)' if as_root else ''}: {' '.join(packages)}")
    apt = [*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=120"]
    apt += ["-o", "Dpkg::Use-Pty=0"]
    try:
        run(*apt, "update", capture=True)
    except Failure:
        # One unreachable third-party source fails the update, and the system's own lists may still serve.
        say("The lists of packages could not all be refreshed. Trying with those at hand.")
    try:
        run(*apt, "install", "--yes", "--no-install-recommends", *packages, capture=True)
    except Failure as failure:
        say(str(failure))
        return False
    return True


def install_qt_libraries() -> str:
    """Install what Qt lacks. Returns nothing if all is there, and otherwise what to ask an administrator for."""
    missing = missing_qt_libraries()
    packages = sorted({QT_LIBRARIES[library] for library in missing})
    if not missing or install(packages, "the window (Qt)"):
        return ""
    return (
        f"The window needs these system libraries, which are missing: {', '.join(missing)}.\n"
        f"On Debian or Ubuntu, an administrator installs them with:\n"
        f"    sudo apt-get install {' '.join(packages)}\n"
        "On another Linux, install the packages that provide them (for example: sudo dnf provides '*/libEGL.so.1')."
    )


def require(packages: Sequence[str], purpose: str) -> None:
    if packages and not install(packages, purpose):
        raise Failure(f"Install these packages for {purpose}, and run this again: {' '.join(packages)}")


def require_programs(programs: dict[str, str], purpose: str) -> None:
    """Make sure of these programs, each given with its Debian packages."""
    missing = [packages for program, packages in programs.items() if not shutil.which(program)]
    require(" ".join(missing).split(), purpose)
