"""PyInstaller's recipe for every system: one folder, with nafld-gui and nafld side by side. Run by build.py."""

import os
import platform
import sys
from pathlib import Path

from PyInstaller.building.api import COLLECT, EXE, PYZ
from PyInstaller.building.build_main import Analysis
from PyInstaller.building.osx import BUNDLE
from PyInstaller.config import CONF

sys.path.insert(0, CONF["specpath"])

import contents
import icons
import linux_libraries
import macos
import notices
import product
from commands import ROOT

work = Path(CONF["workpath"])
icons.write_icons(work / "icons")

analysis = Analysis(
    [str(product.PACKAGING / "entry.py")],
    pathex=[str(ROOT)],
    datas=contents.project_data(),
    hiddenimports=contents.project_modules(),
    excludes=contents.EXCLUDED_MODULES,
)


def wanted(entries):
    return [entry for entry in entries if contents.is_wanted(entry[0])]


binaries, datas, system_libraries = wanted(analysis.binaries), wanted(analysis.datas), []
if sys.platform == "linux":
    binaries = linux_libraries.without_system_libraries(binaries)
    system_libraries = [Path(entry[1]) for entry in binaries if linux_libraries.is_from_system(entry)]

notices.gather(work / "licences", [name for name, _, _ in analysis.pure], system_libraries)
for file, folder in contents.data_files(work / "licences", "resources/licences"):
    datas.append((os.path.join(folder, os.path.basename(file)), file, "DATA"))


def windows_details():
    """What Explorer, the Task Manager and "Open with" show of the program."""
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, product.VERSION.split(".")), 0)
    texts = {
        "CompanyName": product.PUBLISHER,
        "FileDescription": product.NAME,
        "FileVersion": product.VERSION,
        "ProductName": product.NAME,
        "ProductVersion": product.VERSION,
    }
    table = info.StringTable("080904B0", [info.StringStruct(*text) for text in texts.items()])
    language = info.VarStruct("Translation", [0x0809, 1200])
    return info.VSVersionInfo(
        info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([table]), info.VarFileInfo([language])]
    )


options = {}
if sys.platform == "win32":
    options = {"icon": str(work / "icons" / "icon.ico"), "version": windows_details()}
elif sys.platform == "darwin":
    options = {"target_arch": platform.machine(), "codesign_identity": macos.signing_identity()}

modules = PYZ(analysis.pure)
# UTF-8 mode lets accented paths and Greek letters through a C locale and a Windows pipe.
start = [*analysis.scripts, ("X utf8", None, "OPTION")]
programs = [
    EXE(modules, start, name=name, console=console, exclude_binaries=True, upx=False, **options)
    for name, console in ((product.WINDOW_PROGRAM, False), (product.CONSOLE_PROGRAM, True))
]
folder = COLLECT(*programs, binaries, datas, name=product.WINDOW_PROGRAM, upx=False)

if sys.platform == "darwin":
    BUNDLE(
        folder,
        name=macos.APP,
        icon=str(work / "icons" / "icon.icns"),
        bundle_identifier=macos.IDENTIFIER,
        info_plist=macos.info_plist(),
    )
