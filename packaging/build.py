"""Build one system's installers into dist/. It sets up its own tools; docs/building.md has the details."""

import argparse
import sys

import linux
import macos
import windows
from commands import exit_status
from product import DIST, accept

SYSTEMS = {"linux": linux, "windows": windows, "macos": macos}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=SYSTEMS)
    parser.add_argument("--freeze-only", action="store_true", help="stop at the frozen program, in build/SYSTEM/frozen")
    options = parser.parse_args()
    system = SYSTEMS[options.system]
    system.freeze_program()
    if not options.freeze_only:
        DIST.mkdir(exist_ok=True)
        for installer in system.make_installers():
            accept(installer)


if __name__ == "__main__":
    sys.exit(exit_status(main))
