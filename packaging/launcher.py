"""What `python run.py` does: set up, and then open the program or run the tests."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import system_packages
from commands import ROOT, Failure, Word, exit_status, say, succeeds
from environment import Environment, project_environment

RESULTS = "nafld-results"
OFFSCREEN = {"QT_QPA_PLATFORM": "offscreen"}
OPTIONS_THAT_NEED_NO_SCREEN = {"--self-test", "--version", "--help", "-h"}


def main(arguments: Sequence[str]) -> int:
    return exit_status(lambda: launch(project_environment(), arguments))


def launch(environment: Environment, arguments: Sequence[str]) -> int:
    if arguments and arguments[0] == "test":
        prepare_qt(environment, OFFSCREEN)
        return hand_over([environment.python, "-m", "pytest", *arguments[1:]], cwd=ROOT)
    if has_screen():
        platform = {}
    elif OPTIONS_THAT_NEED_NO_SCREEN & {argument.partition("=")[0] for argument in arguments}:
        platform = OFFSCREEN
    else:
        subject = arguments[0] if arguments else "the paper's example"
        say(f"There is no screen to open the window on. Analysing {subject} instead, into the folder {RESULTS}.\n")
        command = ["analyse", *arguments] if arguments else ["example"]
        return hand_over([environment.program("nafld"), *command, "--out", RESULTS])
    prepare_qt(environment, platform)
    return hand_over([environment.python, "-m", "nafld_gui", *arguments], env=platform)


def prepare_qt(environment: Environment, platform: Mapping[str, str]) -> None:
    """Install Qt's system libraries. If some cannot be had and Qt would abort for want of them, name them."""
    advice = system_packages.install_qt_libraries()
    start_qt = "from PySide6.QtWidgets import QApplication; QApplication([])"
    if advice and not succeeds(environment.python, "-c", start_qt, env=platform):
        raise Failure(advice)


def hand_over(command: Sequence[Word], *, cwd: Path | None = None, env: Mapping[str, str] | None = None) -> int:
    variables = {**os.environ, **(env or {})}
    if os.name == "posix":
        # Becoming the command lets Ctrl+C and kill reach it, and leaves no process behind.
        os.chdir(cwd or os.curdir)
        os.execve(command[0], tuple(command), variables)
    return subprocess.call(command, cwd=cwd, env=variables)


def has_screen() -> bool:
    if sys.platform != "linux":
        return "SSH_CONNECTION" not in os.environ
    wayland = os.environ.get("WAYLAND_DISPLAY")
    if wayland and Path(os.environ.get("XDG_RUNTIME_DIR", ""), wayland).exists():
        return True
    return bool(os.environ.get("DISPLAY")) and x_server_answers()


def x_server_answers() -> bool:
    """DISPLAY often outlives its server, in containers and detached terminals, and Qt aborts on that."""
    if not system_packages.loads("libxcb.so.1") and system_packages.install_qt_libraries():
        return True  # There is no way to ask, and prepare_qt will name what is missing.
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    answers = not xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return answers
