"""Install what build.py made, run it, upgrade to it and remove it. Screenshots are left in build/check/."""

import argparse
import sys

import check_linux
import check_macos
import check_windows
from commands import exit_status, say

CHECKS = {"linux": check_linux.check, "windows": check_windows.check, "macos": check_macos.check}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=CHECKS)
    CHECKS[parser.parse_args().system]()
    say("The installer passed every check.")


if __name__ == "__main__":
    sys.exit(exit_status(main))
