"""The rules for rows and the computed columns of an import, and the small forms that add one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QPushButton, QVBoxLayout, QWidget

from core.files.reading.answers import parse_cuts
from core.model.findings import Refusal
from core.model.import_recipe import Comparison, Computed, Formula, Recipe, RowRule
from core.model.language.numbers import list_items
from nafld_gui.controls.basics import KeyedChoice, boxed, button, row, say
from nafld_gui.controls.fields import shortened
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import plain_caption, plain_label

_COMPARISONS: dict[str, str] = {
    Comparison.AT_MOST: "is at most",
    Comparison.LESS: "is less than",
    Comparison.AT_LEAST: "is at least",
    Comparison.GREATER: "is more than",
    Comparison.EQUAL: "is",
    Comparison.NOT_EQUAL: "is not",
}
_FORMULAS: dict[str, str] = {
    Formula.FIB_4: "FIB-4, from age, AST, ALT and platelets",
    Formula.CHANGE: "The change since the first visit in",
    Formula.FIRST: "The value at the first visit of",
    Formula.BANDS: "Bands of",
}
_LONGEST_CAPTION = 40

Step = RowRule | Computed


class _Form(QWidget):
    """A line of controls that ends in Add and Cancel."""

    added = Signal(object)  # a RowRule or a Computed

    def __init__(self) -> None:
        super().__init__()
        self.column = KeyedChoice("Column", "", lambda _: None, 18)
        self.value = QLineEdit()
        self.value.setFixedWidth(8 * self.fontMetrics().height())
        self.value.returnPressed.connect(self.finish)
        self.add = button("Add", "", self.finish)
        self.fault = plain_label("", "error")
        self.hide()

    def lay_out(self, *parts: QWidget) -> None:
        self.setLayout(row(*parts, self.add, button("Cancel", "", self.hide, link=True), self.fault, None))
        self.setFocusProxy(next(part for part in parts if isinstance(part, KeyedChoice)))

    def finish(self) -> None:
        try:
            made = self.made()
        except Refusal as refusal:
            say(self.fault, refusal.findings[0].message)
            return
        say(self.fault, "")
        self.value.clear()
        self.hide()
        self.added.emit(made)

    def made(self) -> Step:
        raise NotImplementedError


class RuleForm(_Form):
    def __init__(self) -> None:
        super().__init__()
        self.comparison = KeyedChoice("Comparison", "", lambda _: None)
        self.comparison.offer(_COMPARISONS, "")
        self.value.setAccessibleName("Value")
        self.lay_out(plain_label("Keep the visits where"), self.column, self.comparison, self.value)

    def made(self) -> RowRule:
        if not self.value.text().strip():
            raise Refusal.of("bad_rule", "Type the value to compare with.")
        return RowRule(self.column.chosen, Comparison(self.comparison.chosen), self.value.text().strip())


class ComputedForm(_Form):
    def __init__(self) -> None:
        super().__init__()
        self.formula = KeyedChoice("What to compute", "", self._show_what_it_needs)
        self.formula.offer(_FORMULAS, "")
        self.value.setAccessibleName("Cuts between the bands")
        self.value.setPlaceholderText("Cuts, as 25, 30")
        self.lay_out(plain_label("Compute"), self.formula, self.column, self.value)
        self._show_what_it_needs(self.formula.chosen)

    def made(self) -> Computed:
        formula = Formula(self.formula.chosen)
        if formula is Formula.FIB_4:
            return Computed(formula)
        if formula is not Formula.BANDS:
            return Computed(formula, self.column.chosen)
        if not (cuts := parse_cuts(list_items(self.value.text()))):
            raise Refusal.of("bad_cuts", "Type the cuts between the bands.")
        return Computed(formula, self.column.chosen, tuple(sorted(set(cuts))))

    def _show_what_it_needs(self, formula: str) -> None:
        self.column.setVisible(formula != Formula.FIB_4)
        self.value.setVisible(formula == Formula.BANDS)


class RecipeRow(QWidget):
    changed = Signal(Recipe)

    def __init__(self) -> None:
        super().__init__()
        self._recipe = Recipe()
        self.rule_form, self.computed_form = RuleForm(), ComputedForm()
        self.rule_form.added.connect(self._add)
        self.computed_form.added.connect(self._add)
        self.add_rule = button("+ Keep only some visits", "", partial(self._open, self.rule_form), link=True)
        self.add_computed = button("+ Compute a column", "", partial(self._open, self.computed_form), link=True)
        self.add_rule.setToolTip("For example, only the scans with IQR/median of 30% or less")
        self.add_computed.setToolTip("FIB-4, or the change in any column since the first visit")
        self.steps: dict[str, QPushButton] = {}
        self._links = boxed(row(self.add_rule, self.add_computed))
        self._flow = Flow(self._links, gap=6)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for part in (self._flow, self.rule_form, self.computed_form):
            layout.addWidget(part)

    def show_recipe(self, recipe: Recipe, columns: Sequence[str], kept: Recipe | None = None) -> None:
        """`kept` is the recipe of a study that is being updated. Its steps are shown, but cannot be taken out."""
        self._recipe = recipe
        own: tuple[Step, ...] = (*recipe.rules, *recipe.computed)
        earlier: tuple[Step, ...] = (*kept.rules, *kept.computed) if kept else ()
        self.steps = {}
        for step in dict.fromkeys((*earlier, *own)):
            caption = f"Only {step}" if isinstance(step, RowRule) else f"Computed: {step.name}"
            made = button(plain_caption(shortened(caption, _LONGEST_CAPTION)), caption, partial(self._remove, step))
            if step in earlier:
                made.setEnabled(False)
            else:
                made.setText(f"{made.text()}  ×")
                made.setAccessibleName(f"Remove: {caption}")
            self.steps[caption] = made
        self._flow.set_parts([*self.steps.values(), self._links])
        self._links.setVisible(bool(columns))
        names = dict.fromkeys((*columns, *(step.name for step in (*earlier, *own) if isinstance(step, Computed))))
        # The commonest rule by far is the one that drops unreliable scans.
        reliability = next((name for name in names if "iqr" in name.casefold()), "")
        for form, likeliest in ((self.rule_form, reliability), (self.computed_form, "")):
            form.column.offer({name: name for name in names}, form.column.chosen or likeliest)
        self.setVisible(bool(columns or self.steps))

    def _open(self, wanted: _Form) -> None:
        for form in (self.rule_form, self.computed_form):
            form.setVisible(form is wanted)
        wanted.setFocus()

    def _add(self, step: Step) -> None:
        recipe = self._recipe
        if isinstance(step, RowRule):
            self.changed.emit(replace(recipe, rules=tuple(dict.fromkeys((*recipe.rules, step)))))
        else:
            others = (other for other in recipe.computed if other.name != step.name)
            self.changed.emit(replace(recipe, computed=(*others, step)))

    def _remove(self, step: Step) -> None:
        recipe = self._recipe
        rules = tuple(rule for rule in recipe.rules if rule != step)
        computed = tuple(column for column in recipe.computed if column != step)
        # An answer that chose the computed column, as the stage for instance, goes with it.
        gone = step.name if isinstance(step, Computed) else None
        answers = {key: value for key, value in recipe.answers.items() if value != gone}
        self.changed.emit(replace(recipe, rules=rules, computed=computed, answers=answers))
