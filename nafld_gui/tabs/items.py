"""A section's paragraphs, charts and tables, down the page. Small ones stand two abreast."""

from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from core.model.states import Model
from core.results.analysis import Analysis
from core.results.presentation.charts import Chart, LineChart
from core.results.presentation.sections import Item
from core.results.presentation.tables import Table
from nafld_gui.controls.widgets import plain_label
from nafld_gui.figures import FigureView
from nafld_gui.tables import TableView

_Key = tuple[str, str]
_MOST_NARROW_COLUMNS = 4


def _is_narrow(item: Item) -> bool:
    if not isinstance(item, Table):
        return isinstance(item, LineChart)
    if item.pivot:
        columns = len(item.pivot.rows) + len({row[item.pivot.across] for row in item.rows})
    else:
        columns = sum(bool(column.heading) and column.key not in ("upper", "note") for column in item.columns)
    return columns < _MOST_NARROW_COLUMNS and not item.detail


def _in_sight(view: QWidget) -> bool:
    """A widget's own visible region leaves out what its opaque children cover."""
    return any(not part.visibleRegion().isEmpty() for part in (view, *view.findChildren(QWidget)))


class ItemList(QWidget):
    """An item keeps its widget for as long as its name is shown, and with it the focus and any fold."""

    def __init__(self) -> None:
        super().__init__()
        self._views: dict[_Key, QWidget] = {}
        self._shown: dict[_Key, Item] = {}
        self._arranged: list[tuple[_Key, bool]] = []
        self._model: Model | None = None
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(28)
        self._grid.setVerticalSpacing(10)
        for side in range(2):
            self._grid.setColumnStretch(side, 1)

    def show_items(self, items: Iterable[Item], analysis: Analysis) -> None:
        """Under a dragged slider, what is out of sight waits for the analysis that follows its release."""
        model, keyed = analysis.model, dict[_Key, Item]()
        for item in items:
            if not isinstance(item, str):
                keyed["table" if isinstance(item, Table) else "chart", item.name] = item
            elif keyed and (last := next(reversed(keyed)))[0] == "text":
                keyed[last] = f"{keyed[last]}\n{item}"
            else:
                keyed["text", str(len(keyed))] = item
        for key, item in keyed.items():
            if analysis.only and key in self._shown and not _in_sight(self._views[key]):
                keyed[key] = self._shown[key]
            elif item is not self._shown.get(key) or model != self._model:
                self._fill(key, item, model)
        self._shown, self._model = keyed, model
        self._arrange([(key, _is_narrow(item)) for key, item in keyed.items()])
        self.setVisible(bool(keyed))

    def _fill(self, key: _Key, item: Item, model: Model) -> None:
        view = self._views.get(key)
        if isinstance(item, Table):
            view = view if isinstance(view, TableView) else TableView(self)
            view.set_table(item, model)
        elif isinstance(item, Chart):
            view = view if isinstance(view, FigureView) else FigureView(self)
            view.set_chart(item)
        else:
            view = view if isinstance(view, QLabel) else plain_label(wrap=True)
            view.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            view.setText(item)
        if key not in self._views:
            view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)  # equal halves
            self._views[key] = view

    def _arrange(self, wanted: list[tuple[_Key, bool]]) -> None:
        if wanted == self._arranged:
            return
        self._arranged = wanted
        for key, view in list(self._views.items()):
            self._grid.removeWidget(view)
            if key not in self._shown:
                view.hide()
                self._views.pop(key).deleteLater()
        at = line = 0
        while at < len(wanted):
            (key, narrow), following = wanted[at], wanted[at + 1 : at + 2]
            abreast = [key, *(other for other, small in following if narrow and small and other[0] == key[0])]
            for side, one in enumerate(abreast):
                self._grid.addWidget(self._views[one], line, side, 1, 3 - len(abreast))
                self._views[one].show()
            at, line = at + len(abreast), line + 1
