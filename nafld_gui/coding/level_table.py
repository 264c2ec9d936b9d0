"""The groups of one risk factor: their names, the reference, and which are kept."""

from collections.abc import Collection
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QGridLayout, QRadioButton, QWidget

from core.model.language.text import folded
from core.model.recipe import factor_edits
from core.model.recipe.factors import factor_refusal
from core.model.recipe.summaries import FactorSummary, LevelSummary
from core.model.study import Study
from nafld_gui.coding.step import Apply, count_label, discard
from nafld_gui.controls.basics import boxed, button, row, say
from nafld_gui.controls.fields import shortened
from nafld_gui.controls.widgets import TextField, plain_label, plain_tooltip

_CENTRE = Qt.AlignmentFlag.AlignHCenter


class LevelRow:
    """Shows whichever group is at its position."""

    def __init__(self) -> None:
        self.name, self.count = TextField("Name of the group"), count_label()
        self.reference, self.kept = QRadioButton(), QCheckBox()
        self.values = plain_label("", "muted", wrap=True)
        self.split = button("Split", "Makes each of these values a group of its own again", link=True)
        self.origin = boxed(row((self.values, 1), self.split))
        self.origin.setContentsMargins(6, 0, 0, 0)

    @property
    def parts(self) -> tuple[QWidget, ...]:
        return self.name, self.count, self.reference, self.kept, self.origin

    def show_level(self, level: LevelSummary, reference: bool, kept: bool) -> None:
        self.name.show_text(level.name)
        self.count.setText(f"{level.rows:,}")
        self.reference.setChecked(reference)
        self.reference.setAccessibleName(f"{level.name} is the reference")
        self.kept.setChecked(kept)
        self.kept.setAccessibleName(f"Keep the patients with {level.name}")
        say(self.values, f"In the data: {shortened(', '.join(level.values), 80)}")
        self.split.setVisible(len(level.values) > 1)
        self.origin.setVisible(level.values != (level.name,))


class LevelTable(QWidget):
    def __init__(self, column: str, apply: Apply) -> None:
        super().__init__()
        self._column, self._apply = column, apply
        self._levels: list[str] = []
        self.rows: list[LevelRow] = []
        self._references = QButtonGroup(self)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(4)
        self._grid.setHorizontalSpacing(10)
        self._grid.setColumnStretch(0, 1)
        self._count_heading = count_label()
        reference, keep = plain_label("Reference", "muted"), plain_label("Keep", "muted")
        reference.setToolTip(plain_tooltip("The group with which the others are compared"))
        keep.setToolTip(plain_tooltip("Only these patients: those in a ticked group at their first visit are used"))
        group = plain_label("Group", "muted")
        group.setIndent(6)
        for at, heading in enumerate((group, self._count_heading, reference, keep)):
            self._grid.addWidget(heading, 0, at)

    def show_levels(self, factor: FactorSummary, unit: str) -> None:
        """`unit` heads the counts."""
        self._levels = [level.name for level in factor.levels]
        self._count_heading.setText(unit)
        while len(self.rows) > len(self._levels):
            for part in self.rows.pop().parts:
                discard(part)
        while len(self.rows) < len(self._levels):
            self._add_row(len(self.rows))
        for at, (line, level) in enumerate(zip(self.rows, factor.levels, strict=True)):
            line.show_level(level, reference=at == 0, kept=not factor.only or level.name in factor.only)

    def _add_row(self, at: int) -> None:
        self.rows.append(line := LevelRow())
        line.name.committed.connect(partial(self._name, at))
        line.reference.clicked.connect(lambda: self._make_reference(at))
        line.kept.clicked.connect(self._keep)
        line.split.clicked.connect(lambda: self._split(at))
        self._references.addButton(line.reference)
        self._grid.addWidget(line.name, 2 * at + 1, 0)
        self._grid.addWidget(line.count, 2 * at + 1, 1)
        self._grid.addWidget(line.reference, 2 * at + 1, 2, _CENTRE)
        self._grid.addWidget(line.kept, 2 * at + 1, 3, _CENTRE)
        self._grid.addWidget(line.origin, 2 * at + 2, 0, 1, 4)

    def _name(self, at: int, name: str) -> None:
        """Giving a group another's name merges the two."""
        same = [level for level in self._levels if folded(level) == folded(name) and level != self._levels[at]]
        edit = partial(
            factor_edits.merge_levels, column=self._column, levels=[self._levels[at], *same], name=(*same, name)[0]
        )
        self._apply("merge groups" if same else "rename group", edit)

    def _split(self, at: int) -> None:
        self._apply("split group", partial(factor_edits.split_level, column=self._column, level=self._levels[at]))

    def _make_reference(self, at: int) -> None:
        edit = partial(factor_edits.set_reference, column=self._column, level=self._levels[at])
        if at and self._apply("change the reference group", edit):
            self.rows[0].reference.setFocus()  # the reference comes first

    def _keep(self) -> None:
        kept = [level for level, line in zip(self._levels, self.rows, strict=True) if line.kept.isChecked()]
        self._apply("change the subgroup", partial(self._subgroup, kept))

    def _subgroup(self, kept: Collection[str], study: Study) -> Study:
        if not kept:
            raise factor_refusal("empty_subgroup", self._column, "Keep at least one group. Tick another first.")
        return factor_edits.keep_only(study, self._column, () if len(kept) == len(self._levels) else kept)
