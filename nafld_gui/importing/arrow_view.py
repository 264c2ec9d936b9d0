"""The proposed arrows, as a diagram and as tick boxes."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from core.model.states import Arrow, Kind, Model, arrow_text
from core.results.presentation.charts import Diagram
from nafld_gui.controls.widgets import plain_label
from nafld_gui.figures import DiagramView

_HINT = "Tick the direct moves. A stage that is skipped between visits needs no arrow."


class ArrowView(QWidget):
    chosen = Signal(Model)

    def __init__(self) -> None:
        super().__init__()
        self._model: Model | None = None
        self._offered: list[Arrow] = []
        self._diagram = DiagramView()
        self._hint = plain_label(_HINT, "muted", wrap=True)
        self.ticks = QListWidget()
        self.ticks.setAccessibleName("Arrows")
        self.ticks.setUniformItemSizes(True)
        self.ticks.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.ticks.itemChanged.connect(self._tick)
        column = QVBoxLayout(self)
        column.setContentsMargins(10, 6, 10, 10)
        column.addWidget(self._diagram, 1)
        column.addWidget(self._hint)
        column.addWidget(self.ticks, 1)

    def show_model(self, model: Model) -> None:
        """The arrows in use are listed first, but none moves while the user is ticking."""
        stages = model.of_kind(Kind.STAGE)
        possible = [(source, target) for source in stages for target in model.names if source != target]
        offered = list(dict.fromkeys([*model.arrows, *possible]))
        self.ticks.blockSignals(True)
        if set(offered) != set(self._offered):
            self._offered = offered
            self.ticks.clear()
            self.ticks.addItems(list(map(arrow_text, offered)))
        for row, arrow in enumerate(self._offered):
            self.ticks.item(row).setCheckState(
                Qt.CheckState.Checked if arrow in model.arrows else Qt.CheckState.Unchecked
            )
        self.ticks.blockSignals(False)
        self._model = model
        self._diagram.set_chart(Diagram(name="diagram", title="States and arrows", model=model))

    def _tick(self, item: QListWidgetItem) -> None:
        ticked = (self.ticks.item(row).checkState() is Qt.CheckState.Checked for row in range(self.ticks.count()))
        arrows = tuple(arrow for arrow, on in zip(self._offered, ticked, strict=True) if on)
        if not arrows:
            item.setCheckState(Qt.CheckState.Checked)
        elif self._model:
            self.chosen.emit(replace(self._model, arrows=arrows))
