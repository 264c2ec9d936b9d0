"""The one editor for states: their names, kinds and order, what each label in the data means, and any cuts.

It is shown beside the data, in the import preview and in Edit model.
"""

from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from core.model.basics import MAX_STATES
from core.model.data import VisitList
from core.model.editing.labels import read_as_same, set_cuts, set_order
from core.model.editing.states import add_state, rename_state
from core.model.findings import Finding
from core.model.language.phrases import counted, quoted
from core.model.recipe.findings import open_doubts
from core.model.recipe.summaries import Histogram, LabelRole, LabelSummary, histogram, label_summaries
from core.model.states import Kind
from core.model.study import Study
from core.results.presentation.colours import state_colours
from nafld_gui.coding.answers import answers_to
from nafld_gui.coding.bands import BandEditor, middle_of
from nafld_gui.coding.label_row import MEANING_LINES, LabelRow
from nafld_gui.coding.ordering import OrderedRows
from nafld_gui.coding.step import CodingStep, count_label, discard
from nafld_gui.controls.basics import boxed, button, row, say
from nafld_gui.controls.doubt_card import DoubtCard
from nafld_gui.controls.widgets import plain_label
from nafld_gui.document import Document

_MOST_LABELS = 2 * MAX_STATES  # a row of controls for each of thousands would freeze the window


@dataclass(frozen=True)
class StatesSummary:
    labels: list[LabelSummary]
    histogram: Histogram | None
    doubts: dict[str, Finding]  # by label; "" for the order, and the column's name for its cuts


def _summarise(study: Study) -> StatesSummary:
    doubts = {doubt.place.name: doubt for doubt in open_doubts(study)}
    return StatesSummary(label_summaries(study), histogram(study), doubts)


def _reordered(study: Study, stages: list[str]) -> Study:
    """These stages take one another's places. Any others, the bands, stay where they are."""
    waiting = iter(stages)
    return set_order(study, [next(waiting) if name in stages else name for name in study.model.of_kind(Kind.STAGE)])


class StatesStep(CodingStep[StatesSummary]):
    def __init__(self, document: Document) -> None:
        super().__init__(document, _summarise)
        self.setAccessibleName("States")
        self.rows: dict[str, LabelRow] = {}
        self._stages: list[str] = []  # those that have a row
        self._histogram: Histogram | None = None
        self.hint, self._more = plain_label("", "muted", wrap=True), plain_label("", "muted", wrap=True)
        self.cuts_doubt, self.order_doubt, self.bands = DoubtCard(), DoubtCard(), BandEditor(self.apply)
        self.list = OrderedRows()
        self.list.move_wanted.connect(self._move)
        self.cut = button("Cut into bands", "For a measurement, such as kPa or FIB-4", self._start_cutting, link=True)
        self.new_name = QLineEdit()
        self.new_name.setAccessibleName("Name of a new state")
        self.new_name.setPlaceholderText("Name of a new state")
        self.new_name.setAcceptDrops(False)  # a file dropped here is meant for the window
        self.new_name.returnPressed.connect(self._add)
        self.add = button("Add state", "Add a state with this name to the model", self._add)
        line, meaning = self.fontMetrics().height(), plain_label("What it is", "muted")
        meaning.setFixedWidth(MEANING_LINES * line)
        meaning.setIndent(10)
        self._label_heading, self._count_heading = plain_label("", "muted"), count_label()
        self._headings = boxed(row((self._label_heading, 1), self._count_heading, meaning, spacing=6))
        self._headings.setContentsMargins(2 * line + 18, 0, 0, 0)
        self.column.setSpacing(4)
        for part in (self.hint, self.order_doubt, self.bands, self.cuts_doubt, self._headings, self.list, self._more):
            self.column.addWidget(part)
        self.column.addSpacing(4)
        self.column.addWidget(boxed(row((self.new_name, 1), self.add)))
        self.column.addWidget(boxed(row(self.cut, None)))
        self.column.addStretch(1)
        self.refresh()

    def show_summary(self, study: Study, summary: StatesSummary) -> bool:
        self._histogram = summary.histogram
        banded = summary.histogram if summary.histogram and summary.histogram.cuts else None
        visits = study.data if isinstance(study.data, VisitList) else None
        self.bands.setVisible(banded is not None)
        self.cut.setVisible(summary.histogram is not None and not banded)
        if banded:
            self.hint.setText(f"Drag or type the cuts on {quoted(banded.column)}.")
            self.bands.show_bands(banded, state_colours(study.model))
            confirm = partial(self.apply, "confirm the cuts", partial(set_cuts, cuts=banded.cuts))
            self.cuts_doubt.show_doubt(summary.doubts.get(banded.column), [("Keep these cuts", confirm)])
        else:
            self.hint.setText("The mildest stage comes first. Drag a stage to move it, or type to rename it.")
            self.cuts_doubt.show_doubt(None)
        self._label_heading.setText("Other labels" if banded else "State")
        self._count_heading.setText("Rows" if visits else "Patients")
        self._show_labels(study, [each for each in summary.labels if not banded or each.label not in banded.bands])
        doubt = summary.doubts.get("")
        answers = answers_to(study, doubt) if doubt else {}
        apply = partial(self.apply, "order the stages")
        self.order_doubt.show_doubt(doubt, [(text, partial(apply, change)) for text, change in answers.items()])
        return bool(summary.doubts) or any(each.role is LabelRole.UNRECOGNISED for each in summary.labels)

    def _show_labels(self, study: Study, labels: list[LabelSummary]) -> None:
        shown, before = labels[:_MOST_LABELS], self.rows
        self.rows = {each.label: before.get(each.label) or self._new_row(each.label) for each in shown}
        for label in before.keys() - self.rows.keys():
            discard(before[label])
        stages = study.model.of_kind(Kind.STAGE)
        self._stages = [each.label for each in shown if each.role is LabelRole.STATE and each.label in stages]
        self.list.arrange(list(self.rows.values()), [self.rows[name] for name in self._stages])
        for each in shown:
            self.rows[each.label].show_label(study, each)
        self._headings.setVisible(bool(shown))
        more = len(labels) - len(shown)
        say(self._more, f"There are {counted(more, 'more label')}. Correct them among the visits." if more else "")

    def _new_row(self, label: str) -> LabelRow:
        made = LabelRow(label, self.apply)
        made.renamed.connect(partial(self._rename, made))
        self.list.adopt(made, made.grip)
        return made

    def _rename(self, renamed: LabelRow, name: str) -> None:
        old, new = renamed.label, " ".join(name.split())
        if new != old and new in self.document.study.model.index:
            self.apply("merge states", partial(read_as_same, label=old, state=new))
            return
        if new not in self.rows:  # the row goes with its state, and keeps the focus
            self.rows[new] = self.rows.pop(old)
        if not self.apply("rename state", partial(rename_state, old=old, new=name)) and old in self.rows:
            self.rows[old].name.setFocus()

    def _add(self) -> None:
        if self.apply("add state", partial(add_state, name=self.new_name.text())):
            self.new_name.clear()
        self.new_name.setFocus()

    def _move(self, moved: QWidget, position: int) -> None:
        if isinstance(moved, LabelRow):
            stages = [name for name in self._stages if name != moved.label]
            stages.insert(position, moved.label)
            self._order(stages)

    def _order(self, stages: list[str]) -> None:
        self.apply("order the stages", partial(_reordered, stages=stages))

    def _start_cutting(self) -> None:
        if shown := self._histogram:
            self.apply("cut into bands", partial(set_cuts, cuts=[middle_of(shown.edges[0], shown.edges[-1])]))
