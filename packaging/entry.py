"""Where both frozen programs start. They hold the same code, and their file names tell them apart."""

import os
import sys
from pathlib import Path

# PyInstaller points this at the bundled libraries, which must not reach a viewer that the program opens.
if sys.platform == "linux":
    os.environ.pop("LD_LIBRARY_PATH", None)
    if "LD_LIBRARY_PATH_ORIG" in os.environ:
        os.environ["LD_LIBRARY_PATH"] = os.environ["LD_LIBRARY_PATH_ORIG"]

if Path(sys.executable).stem.lower() == "nafld":
    from nafld_gui import console

    sys.exit(console.main())
else:
    from nafld_gui import app

    sys.exit(app.main())
