"""The icon in each system's format, drawn from resources/icon.svg. Runs inside the pinned environment."""

import struct
from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from commands import ROOT

SIZES = (16, 24, 32, 48, 64, 128, 256)
_ICNS_SIZES = {b"ic11": 32, b"ic12": 64, b"ic07": 128, b"ic08": 256, b"ic13": 256, b"ic09": 512, b"ic10": 1024}
_MACOS_MARGIN = 0.07  # Apple's icon grid leaves more room around an icon than the other systems do.


def draw(size: int, file: Path, margin: float = 0) -> bytes:
    image = QImage(size, size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        edge, side = size * margin, size * (1 - 2 * margin)
        QSvgRenderer(str(ROOT / "resources" / "icon.svg")).render(painter, QRectF(edge, edge, side, side))
    image.save(str(file))
    return file.read_bytes()


def draw_setup_panel(icon: bytes, file: Path) -> None:
    """The side of the Windows installer's last page, in the proportions that NSIS asks for, sharp at 200%."""
    panel, picture = QImage(328, 628, QImage.Format.Format_RGB888), QImage.fromData(icon)
    panel.fill(QColor("#e8f0fb"))
    with QPainter(panel) as painter:
        painter.drawImage((panel.width() - picture.width()) // 2, 60, picture)
    panel.save(str(file))


def ico(pictures: Mapping[int, bytes]) -> bytes:
    """PNG pictures, by size, in one Windows icon. Qt's own writer takes a single size."""
    directory = struct.pack("<3H", 0, 1, len(pictures))
    offset = len(directory) + 16 * len(pictures)
    for size, picture in pictures.items():
        directory += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(picture), offset)
        offset += len(picture)
    return directory + b"".join(pictures.values())


def icns(pictures: Mapping[bytes, bytes]) -> bytes:
    """PNG pictures, by Apple's type code, in one macOS icon."""

    def block(kind: bytes, body: bytes) -> bytes:
        return kind + struct.pack(">I", 8 + len(body)) + body

    return block(b"icns", b"".join(block(kind, picture) for kind, picture in pictures.items()))


def write_icons(folder: Path) -> None:
    """Write icon.ico, icon.icns, setup.bmp, and 16.png to 256.png."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "icon.ico").write_bytes(ico({size: draw(size, folder / f"{size}.png") for size in SIZES}))
    draw_setup_panel(draw(192, folder / "setup.png"), folder / "setup.bmp")
    apple = {kind: draw(size, folder / f"apple-{size}.png", _MACOS_MARGIN) for kind, size in _ICNS_SIZES.items()}
    (folder / "icon.icns").write_bytes(icns(apple))
