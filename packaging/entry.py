"""Where both frozen programs start. They hold the same code, and their file names tell them apart."""

import os
import sys
from pathlib import Path

# PyInstaller points this at the bundled libraries, which must not reach a viewer that the program opens.
if sys.platform == "linux":
    os.environ.pop("LD_LIBRARY_PATH", None)
    if "LD_LIBRARY_PATH_ORIG" in os.environ:
        os.environ["LD_LIBRARY_PATH"] = os.environ["LD_LIBRARY_PATH_ORIG"]
    # A second copy of this program must then set that path again for itself.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"
    # Qt learns of GNOME's dark mode from GTK, which does not ship, or from the desktop portal, which Qt 6.9 asks
    # only when told to. It reads KDE's settings by itself.
    if "KDE" not in os.environ.get("XDG_CURRENT_DESKTOP", ""):
        os.environ["QT_QPA_PLATFORMTHEME"] = "xdgdesktopportal"

# Wine 8 aborts when Qt asks for the system's theme. Only the installer's check sets this variable.
if os.environ.get("NAFLD_UNDER_WINE"):
    from PySide6.QtGui import QGuiApplication

    QGuiApplication.setDesktopSettingsAware(False)

# A frozen program has no Python to start, so it is its own second process for reading a workbook.
if sys.argv[1:2] == ["--read-workbook"]:
    from core.files.reading.cells import workbook_process

    workbook_process.serve(Path(sys.argv[2]))
elif Path(sys.executable).stem.lower() == "nafld":
    from nafld_gui import console

    console.run()
else:
    from nafld_gui import app

    sys.exit(app.main())
