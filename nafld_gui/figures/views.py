"""The widgets that show a chart, with Copy and Save."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, QSettings, QSize, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton, QVBoxLayout, QWidget

from core.results.presentation.charts import Chart
from nafld_gui.controls.tool_buttons import copy_action, small_button
from nafld_gui.controls.widgets import plain_label
from nafld_gui.dialogs.files import announce, ask_for_file, save_bytes
from nafld_gui.figures.canvas import Canvas
from nafld_gui.figures.diagram import natural_size, row_width
from nafld_gui.figures.printing import Print

_TITLED = "export/figure_titles"
_FORMATS: dict[str, tuple[str, Callable[[Print], bytes]]] = {
    ".png": ("PNG picture, 300 dpi", Print.png),
    ".svg": ("SVG drawing", Print.svg),
    ".pdf": ("PDF", Print.pdf),
}


def _with_title() -> bool:
    """Whether figures leave with their title and caption. A journal wants them without."""
    return bool(QSettings().value(_TITLED, True, type=bool))


def _title_action() -> QAction:
    """One tick is shared by the menus of all figures, so that none of them is ever out of date."""
    application = QGuiApplication.instance()
    assert application is not None
    if not (action := application.findChild(QAction, _TITLED, Qt.FindChildOption.FindDirectChildrenOnly)):
        action = QAction("Copy and save with the title and caption", application)
        action.setObjectName(_TITLED)
        action.setCheckable(True)
        action.triggered.connect(lambda ticked: QSettings().setValue(_TITLED, ticked))
    action.setChecked(_with_title())
    return action


def _printed(chart: Chart) -> Print:
    return Print(chart, titled=_with_title())


def copy_figure(chart: Chart) -> None:
    data = QMimeData()
    data.setImageData(_printed(chart).image())
    QGuiApplication.clipboard().setMimeData(data)


class _SharedCanvas(Canvas):
    """Its actions, which are also its context menu: Copy, one Save for each format, and a tick that both obey."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.addAction(copy_action(self, "Copy figure"))
        self.actions()[0].triggered.connect(self._copy)
        for suffix, (name, _) in _FORMATS.items():
            action = QAction(f"Save as {name}…", self)
            action.setData(suffix)
            action.triggered.connect(self._ask_to_save)
            self.addAction(action)
        self.title_action = _title_action()
        self.addAction(self.title_action)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def event(self, event: QEvent) -> bool:
        # Claims the keys, which would be ambiguous beside a Copy of the whole window.
        if isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Copy):
            if event.type() == QEvent.Type.KeyPress:
                self._copy()
            event.accept()
            return True
        return bool(super().event(event))

    def _copy(self) -> None:
        if self.chart is not None:
            copy_figure(self.chart)
            announce(self, f"Copied the figure “{self.chart.title}”")

    def _ask_to_save(self) -> None:
        if self.chart is not None:
            first = self.sender().data()
            kinds = {suffix: _FORMATS[suffix][0] for suffix in (first, *_FORMATS)}
            ask_for_file(self, "Save figure", self.chart.title, kinds, partial(_save, self.window(), self.chart))


def _save(parent: QWidget, chart: Chart, path: Path) -> None:
    save_bytes(parent, path, _FORMATS[path.suffix.lower()][1](_printed(chart)))


class DiagramView(_SharedCanvas):
    """The bare diagram. `arrow_clicked` carries the arrow: the names of its two states."""

    _measured: tuple[object, object, QSize] = (None, None, QSize())

    def sizeHint(self) -> QSize:
        """Remembered, since a layout asks dozens of times for each chart."""
        look = self.look
        if self.chart is None:
            return self.minimumSizeHint()
        if self._measured[0] is not self.chart or self._measured[1] is not look:
            size = natural_size(self.chart.model, look, 40 * look.em).toSize()
            self._measured = self.chart, look, size + QSize(6, 6)
        return QSize(self._measured[2])

    def row_width(self) -> int:
        """The least at which the stages lie in one row with their names whole."""
        return round(row_width(self.chart.model, self.look)) if self.chart else 0

    def minimumSizeHint(self) -> QSize:
        return QSize(18 * self.look.em, 9 * self.look.em)


class FigureView(QWidget):
    """A chart under its title and over its caption. `marker_moved` carries the x to which the user moved the marker."""

    marker_moved = Signal(float)

    def __init__(self, parent: QWidget | None = None, *, captioned: bool = True) -> None:
        """Without `captioned`, its owner shows the caption. A saved figure has it either way."""
        super().__init__(parent)
        self._captioned = captioned
        self.canvas = _SharedCanvas(self)
        self.canvas.marker_moved.connect(self.marker_moved)
        self._title = plain_label(role="heading", wrap=True)
        self._caption = plain_label(role="muted", wrap=True)
        copy, *saves = self.canvas.actions()
        self.copy_button, self.save_button = small_button("Copy"), small_button("Save")
        self.copy_button.setToolTip("Copy the figure. Under Save, you can leave out its title and caption.")
        self.copy_button.clicked.connect(copy.trigger)
        menu = QMenu(self.save_button)
        menu.addActions(saves)
        self.save_button.setMenu(menu)
        self.save_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        row = QHBoxLayout()
        row.setSpacing(6)
        row.addWidget(self._title, 1)
        row.addWidget(self.copy_button)
        row.addWidget(self.save_button)
        column = QVBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addLayout(row)
        column.addWidget(self.canvas, 1)
        column.addWidget(self._caption)
        self.setLayout(column)
        self._caption.hide()
        self.setTabOrder(self.copy_button, self.save_button)
        self.setTabOrder(self.save_button, self.canvas)

    @property
    def chart(self) -> Chart | None:
        return self.canvas.chart

    def set_chart(self, chart: Chart) -> None:
        self._title.setText(chart.title)
        self._caption.setText(chart.caption)
        self._caption.setVisible(self._captioned and bool(chart.caption))
        self.copy_button.setAccessibleName(f"Copy the figure {chart.title}")
        self.save_button.setAccessibleName(f"Save the figure {chart.title}")
        self.canvas.set_chart(chart)

    def set_marker(self, x: float | None) -> None:
        self.canvas.set_marker(x)
