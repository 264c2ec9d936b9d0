#!/usr/bin/env python3
"""Set up NAFLD Progression in this folder and start it.

python run.py [FILE]            open the program
python run.py test [OPTIONS]    run the tests; the options go to pytest
"""

import os
import sys

# Any Python must be able to read this file and say what is wrong, so the work itself is in packaging/launcher.py.
OLDEST_PYTHON = (3, 11)

if __name__ == "__main__":
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            "NAFLD Progression needs Python 3.11 or later, and this is Python " + sys.version.split()[0] + ".\n"
            "If a newer one is installed, try: python3 run.py\n"
            "Otherwise install one from https://www.python.org/downloads/ and run this again."
        )
    sys.path.insert(0, os.path.join(os.path.dirname(os.path.abspath(__file__)), "packaging"))
    import launcher

    sys.exit(launcher.main(sys.argv[1:]))
