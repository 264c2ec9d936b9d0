"""Choosing a life table, the death that follows it, and the mortality ratios."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLocale, QStringListModel, Qt, Signal
from PySide6.QtWidgets import QCompleter, QFormLayout, QGridLayout, QWidget

from core.model.data import VisitList, factor_names
from core.model.editing.ageing import let_people_age, people_age, with_assumptions, with_life_table
from core.model.findings import Finding, Refusal
from core.model.language.sexes import sexes_by_words
from core.model.life_tables import life_table_for_code, life_table_names, national_life_table
from core.model.recipe.columns import coded_column
from core.model.specification import LifeTable, Mortality
from core.model.states import Kind
from core.model.study import Study
from core.results.analysis import Analysis
from core.results.presentation.display import show
from nafld_gui.controls.basics import KeyedChoice, boxed, button, column, row, say
from nafld_gui.controls.fields import Field, fault_at, fault_label, shortened
from nafld_gui.controls.widgets import TextField, mark_invalid, plain_label
from nafld_gui.dialogs.files import ask_for_data, protect_input
from nafld_gui.document import Document
from nafld_gui.jobs.tasks import run_task

_NEW_DEATH = "Other death"
_MOST_SEX_CODES = 12
_RATIOS = "A mortality ratio of 2 means twice the death rate of the general population of that age and sex."
_ESTIMATED = "A blank is estimated from the deaths in the data."
_ASSUMED = "These data cannot estimate them, so take them from a published cohort. A blank is 1."


def local_life_table() -> LifeTable:
    """That of the country that the computer is set to, as a first choice."""
    return life_table_for_code(QLocale.territoryToCode(QLocale.system().territory()))


class LifeTableForm(QWidget):
    """The country or the file, the death that follows it, the column of sexes and the mortality ratios."""

    reshaped = Signal()  # a message has come or gone, with no change to the study

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._shown: LifeTable | None = None
        self.country, self.fault = TextField("Life table"), fault_label()
        self.country.setPlaceholderText("None. Type a country")
        self._names = QStringListModel(self)
        self._completer = QCompleter(self._names, self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setWidget(self.country)
        self._completer.activated[str].connect(self._choose_country)  # type: ignore[index]  # absent from the stubs
        self.country.textEdited.connect(self._search)
        self.country.committed.connect(self._choose_country)
        self.own_file = button("Own file…", "A table of age, sex, and a death rate or a yearly probability", self._ask)
        self.death = KeyedChoice(
            "The death that follows the table", "Usually death from other causes than the liver", self._set_death, 12
        )
        self.sex = KeyedChoice("Column of sexes", "The column with each patient's sex", self._set_sex, 12)
        self.female = KeyedChoice("The value for a woman", "The value that means a woman", self._set_female, 12)
        self.ratios: dict[str, Field] = {}
        self._grid, self._about_ratios = QGridLayout(), plain_label(role="muted", wrap=True)
        self._grid.setHorizontalSpacing(14)
        self._form = QFormLayout()
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for caption, choice in (
            ("It gives the rate of", self.death),
            ("Column of sexes", self.sex),
            ("A woman is", self.female),
        ):
            self._form.addRow(caption, choice)
        ratios = plain_label("Mortality ratios", "heading")
        self._details = boxed(column(self._form, ratios, self._grid, self._about_ratios, spacing=6))
        self.setLayout(column(row((self.country, 1), self.own_file), self.fault, self._details, spacing=6))

    def show_study(self, study: Study, faults: Sequence[Finding], analysis: Analysis | None) -> None:
        mortality = study.assumptions.mortality
        if (table := mortality.table if mortality else None) != self._shown:
            self._shown = table
            self.country.show_text(table.name if table else "")
            self._say_fault("")
        self._details.setVisible(mortality is not None)
        if mortality is None:
            return
        deaths = study.model.of_kind(Kind.DEATH)
        new = (name for name in (_NEW_DEATH, mortality.death) if name not in study.model.index)
        self.death.offer({n: n for n in deaths} | {n: f"{n} (added to the results)" for n in new}, mortality.death)
        mark_invalid(self.death, fault_at(faults, "background"))
        self._show_sexes(study, mortality, fault_at(faults, "sex"))
        self._show_ratios(study, mortality, faults, analysis)

    def _show_sexes(self, study: Study, mortality: Mortality, fault: str) -> None:
        visits, codes = study.data, list[str]()
        columns = factor_names(visits) if isinstance(visits, VisitList) else ()
        self._form.setRowVisible(self.sex, bool(columns or mortality.sex))
        self.sex.offer({"": "No column"} | {name: name for name in (*columns, mortality.sex) if name}, mortality.sex)
        if isinstance(visits, VisitList) and mortality.sex in columns:
            codes = sorted(coded_column(visits, mortality.sex).counts())[:_MOST_SEX_CODES]
        asked = bool(mortality.female or (codes and not sexes_by_words(mortality.sex, codes)))
        self._form.setRowVisible(self.female, asked)
        self.female.offer({"": "Choose…"} | {code: code for code in codes}, mortality.female)
        mark_invalid(self.female, fault if asked else "")
        mark_invalid(self.sex, "" if asked else fault)

    def _show_ratios(
        self, study: Study, mortality: Mortality, faults: Sequence[Finding], analysis: Analysis | None
    ) -> None:
        states = [source for source, target in study.specification.results_model.arrows if target == mortality.death]
        if states != list(self.ratios):
            self._lay_out_ratios(states)
        table = analysis.tables.get("mortality_ratios") if analysis else None
        results = {row["state"]: row.get("estimate") for row in table.rows} if table else {}
        estimated = bool(study.specification.assumptions.age) and mortality.death in study.model.index
        for state, field in self.ratios.items():
            blank = show(results[state]) if estimated and state in results else "" if estimated else "1"
            field.show_text(mortality.ratios.get(state, ""), fault_at(faults, "mortality_ratio", state), blank)
        self._about_ratios.setText(f"{_RATIOS} {_ESTIMATED if estimated else _ASSUMED}")

    def _lay_out_ratios(self, states: list[str]) -> None:
        for field in self.ratios.values():
            field.hide()
            field.deleteLater()
        self.ratios, longest = {}, max(map(len, states), default=0)
        across = 3 if longest <= 6 else 2
        for at, state in enumerate(states):
            name = f"Mortality ratio of {state}"
            field = Field(shortened(state, 18), name, partial(self._set_ratio, state), name=name, digits=5)
            self._grid.addWidget(field, *divmod(at, across), Qt.AlignmentFlag.AlignRight)
            self.ratios[state] = field
            field.show()

    def _search(self, text: str) -> None:
        self._names.setStringList(life_table_names(text) if text.strip() else [])
        self._completer.complete()

    def _choose_country(self, name: str) -> None:
        try:
            same = self._shown is not None and name == self._shown.name
            table = self._shown if same else national_life_table(name) if name else None
        except Refusal as refusal:
            self._refuse(refusal)
        else:
            self._use(table)

    def _ask(self) -> None:
        ask_for_data(self.window(), "Choose a life table", self.read_file)

    def read_file(self, path: str) -> None:
        from core.files.reading.life_table import load_life_table

        protect_input(self._top_window(), Path(path))
        run_task(self.window(), f"Reading {Path(path).name}", partial(load_life_table, path), self._use, self._refuse)

    def _top_window(self) -> QWidget:
        return (self.window().parentWidget() or self).window()

    def _use(self, table: LifeTable | None) -> None:
        self._say_fault("")
        self.country.show_text(table.name if table else "")
        self.country.setText(table.name if table else "")
        study = self._document.study
        aged = let_people_age(study, table) if table and not people_age(study) else study  # by their own ages, if any
        self._document.edit(with_life_table(aged, table), "change the life table")
        self.reshaped.emit()

    def _refuse(self, refusal: Refusal) -> None:
        kept = f" Until then, the table is still {self._shown.name}." if self._shown else ""
        self._say_fault(refusal.findings[0].message + kept)
        self.reshaped.emit()

    def _say_fault(self, message: str) -> None:
        say(self.fault, message)
        mark_invalid(self.country, message)

    def _change(self, label: str, **fields: Any) -> None:
        study = self._document.study
        if mortality := study.assumptions.mortality:
            assumed = replace(study.assumptions, mortality=replace(mortality, **fields))
            self._document.edit(with_assumptions(study, assumed), label)

    def _set_death(self, name: str) -> None:
        self._change("change the death that follows the life table", death=name)

    def _set_sex(self, name: str) -> None:
        self._change("change the column of sexes", sex=name, female="")

    def _set_female(self, value: str) -> None:
        self._change("change the value for a woman", female=value)

    def _set_ratio(self, state: str, text: str) -> None:
        if mortality := self._document.study.assumptions.mortality:
            ratios = {**mortality.ratios, state: text}
            self._change("change a mortality ratio", ratios={name: ratio for name, ratio in ratios.items() if ratio})
