"""Screens with no monitor, for running the window on a build machine."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import system_packages
from commands import Failure


@contextmanager
def x11() -> Iterator[dict[str, str]]:
    """An X server of our own. Gives the variables that lead a program to it."""
    system_packages.require_programs({"Xvfb": "xvfb"}, "a virtual screen")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1440x900x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            number = server.stdout.readline().strip() if server.stdout else ""
            if not number:
                raise Failure("Xvfb did not start.")
            yield {"DISPLAY": f":{number}"}
        finally:
            server.terminate()


@contextmanager
def wayland(socket: Path) -> Iterator[None]:
    """A Wayland compositor of our own, listening at `socket`."""
    system_packages.require_programs({"weston": "weston"}, "a virtual Wayland screen")
    with tempfile.TemporaryDirectory() as private:
        command = ["env", f"XDG_RUNTIME_DIR={private}", "weston", "--backend=headless-backend.so", "--no-config"]
        command += ["--width=1440", "--height=900", "--idle-time=0", f"--socket={socket}"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
            try:
                deadline = time.monotonic() + 60
                while not socket.exists():
                    if server.poll() is not None or time.monotonic() > deadline:
                        raise Failure("Weston did not start.")
                    time.sleep(0.1)
                yield
            finally:
                server.terminate()
