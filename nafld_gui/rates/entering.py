"""The grids in which rates are typed: entered rates, their covariance, and the published method's start values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from core.model.data import CountTables
from core.model.findings import Finding
from core.model.states import arrow_text
from core.model.study import Study
from core.model.validation.checks import placed
from core.model.validation.typed_rates import check_entered, check_start_rates
from core.results.presentation.display import ABSENT, show, show_interval
from core.results.presentation.tables import Style, Table
from nafld_gui.controls.basics import column, say
from nafld_gui.controls.fields import fault_label
from nafld_gui.controls.widgets import TextField
from nafld_gui.document import Document
from nafld_gui.grid import EditableGrid, Entry, Typed

K = TypeVar("K")


def _updated(old: Mapping[K, str], typed: Mapping[K, str]) -> dict[K, str]:
    return {key: text for key, text in {**old, **typed}.items() if text}


class RateForm(QWidget):
    """A grid over the first of its faults. While it shows, it follows the study."""

    def __init__(self, document: Document, name: str) -> None:
        super().__init__()
        self._document = document
        self.grid, self.fault = EditableGrid(name), fault_label()
        self.grid.typed.connect(self._take)
        self.grid.paste_refused.connect(lambda reason: say(self.fault, reason))
        self._column = column((self.grid, 1), self.fault, spacing=4)
        self.setLayout(self._column)

    def show_study(self, study: Study) -> None:
        raise NotImplementedError

    def _take(self, typed: Typed) -> None:
        raise NotImplementedError

    def _say(self, faults: Sequence[Finding]) -> None:
        say(self.fault, placed(faults[0]).message if faults else "")


class EnteredRates(RateForm):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Entered rates per year")
        self.source = TextField("Source of the rates")
        self.source.setPlaceholderText("Where these rates come from, for the report")
        self.source.committed.connect(
            lambda text: document.edit(replace(document.study, rate_source=text), "name a source")
        )
        self._column.addWidget(self.source)

    def show_study(self, study: Study, results: Table | None = None) -> None:
        """`results` is the rates table of this very study. The bar over the results tells of the first fault."""
        faults = {f.place.arrow: f.message for f in check_entered(study) if f.place.field == "rate"}
        arrows, uncertain = study.model.arrows, bool(study.entered_covariance)
        rows = {(row["from"], row["to"]): row for row in results.rows} if results else {}
        entries = []
        for arrow in arrows:
            rate = rows.get(arrow, {})
            interval = show_interval(rate.get("lower"), rate.get("upper"), Style.RATE)
            chance = show(rate.get("chance_in_one_year"), Style.PERCENT)
            derived = [Entry(text, editable=False) for text in (*([interval or ABSENT] if uncertain else []), chance)]
            typed = Entry(study.entered_rates.get(arrow, ""), faults.get(arrow, ""))
            entries.append([typed, *derived])
        headings = ["Rate per year", *(["95% interval"] if uncertain else []), "Probability after 1 year"]
        self.grid.show_entries([*map(arrow_text, arrows)], headings, entries)
        self.source.show_text(study.rate_source)
        self._say(())

    def _take(self, typed: Typed) -> None:
        study = self._document.study
        rates = _updated(study.entered_rates, {study.model.arrows[r]: text for (r, _), text in typed.items()})
        self._document.edit(replace(study, entered_rates=rates), "enter a rate")


class EnteredCovariance(RateForm):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Covariance of the entered rates")

    def show_study(self, study: Study) -> None:
        findings = [finding for finding in check_entered(study) if finding.place.field == "covariance"]
        faults = {(f.place.arrow, f.place.other_arrow): f.message for f in findings}
        arrows, typed = study.model.arrows, study.entered_covariance
        entries = [
            [Entry(typed.get((one, other), ""), faults.get((one, other), "")) for other in arrows] for one in arrows
        ]
        self.grid.show_entries([*map(arrow_text, arrows)], [f"{a} →\n{b}" for a, b in arrows], entries)
        self._say(findings)

    def _take(self, typed: Typed) -> None:
        study = self._document.study
        arrows = study.model.arrows
        cells = _updated(study.entered_covariance, {(arrows[r], arrows[c]): text for (r, c), text in typed.items()})
        self._document.edit(replace(study, entered_covariance=cells), "enter a covariance")


class StartValues(RateForm):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Start values of the published method")

    def show_study(self, study: Study) -> None:
        data = study.data if isinstance(study.data, CountTables) else CountTables(())
        findings = list(check_start_rates(data))
        faults = {(f.place.table, f.place.arrow): f.message for f in findings}
        entries = [
            [
                Entry(table.start_rates.get(arrow, ""), faults.get((at, arrow), ""))
                for at, table in enumerate(data.tables)
            ]
            for arrow in study.model.arrows
        ]
        headings = [
            f"Table {at}\n{table.gap} {table.unit.removesuffix('s') if table.gap == '1' else table.unit}"
            for at, table in enumerate(data.tables, 1)
        ]
        self.grid.show_entries([*map(arrow_text, study.model.arrows)], headings, entries)
        self._say(findings)

    def _take(self, typed: Typed) -> None:
        study = self._document.study
        if isinstance(data := study.data, CountTables):
            tables = list(data.tables)
            for (r, c), text in typed.items():
                tables[c] = replace(
                    tables[c], start_rates=_updated(tables[c].start_rates, {study.model.arrows[r]: text})
                )
            self._document.edit(replace(study, data=replace(data, tables=tuple(tables))), "change a start value")
