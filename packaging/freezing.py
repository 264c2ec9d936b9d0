"""Running PyInstaller with the pinned libraries."""

from collections.abc import Callable, Sequence
from pathlib import Path

from commands import run, say
from environment import Environment
from product import BUILD, PACKAGING, REQUIREMENTS, TOOLS, WINDOW_PROGRAM, fresh_folder


def pinned_environment(name: str, platform_tags: Sequence[str] = ()) -> Environment:
    """An environment with the installers' libraries; `platform_tags` picks wheels for an older system than this."""
    environment = Environment(TOOLS / name)

    def install() -> None:
        wheels = fresh_folder(environment.folder / "wheels")
        tags = [f"--platform={tag}" for tag in platform_tags]
        environment.pip("download", "--quiet", "--only-binary=:all:", *tags, "--dest", wheels, "-r", REQUIREMENTS)
        environment.pip("install", "--quiet", *wheels.iterdir())

    environment.ensure(REQUIREMENTS, install)
    return environment


def frozen_folder(system: str) -> Path:
    return BUILD / system / "frozen" / WINDOW_PROGRAM


def icon_folder(system: str) -> Path:
    """Where the spec draws the icons, in PyInstaller's own working folder."""
    return BUILD / system / "work" / "nafld" / "icons"


def freeze(system: str, python: Path, execute: Callable[..., object] = run) -> None:
    say("Freezing the program.")
    folder = fresh_folder(BUILD / system)
    execute(
        *(python, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", PACKAGING / "nafld.spec"),
        *("--distpath", folder / "frozen", "--workpath", folder / "work"),
    )
