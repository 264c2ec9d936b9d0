"""Any estimate of any table as a headline."""

from collections.abc import Mapping
from dataclasses import replace

from core.model.study import Pin
from core.results.estimation.headline import interval_text
from core.results.presentation.caveats import concerns_of, with_reasons
from core.results.presentation.display import ABSENT, show, show_interval, table_caveats
from core.results.presentation.sections import Headline
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import joined

_UNITS = {Style.YEARS: "years", Style.RATE: "a year", Style.SPEED: "a year"}
_IN_WORDS = ("label", "moves")  # these say again, for people, what other columns say, and may be reworded
_COUNTED = ("observed",)  # text that changes with the data, and so cannot name a row


def _keys(table: Table) -> list[Column]:
    before = table.columns[: [column.key for column in table.columns].index("estimate")]
    return [column for column in before if column.style in (Style.TEXT, Style.STATE) and column.key not in _COUNTED]


def pin_for(table: Table, row: Mapping[str, Value]) -> Pin | None:
    """None for a table that holds no estimates."""
    if not any(column.key == "estimate" for column in table.columns):
        return None
    return Pin(
        table.name, tuple(str(row.get(column.key, "")) for column in _keys(table) if column.key not in _IN_WORDS)
    )


def _about(column: Column, value: Value) -> str:
    text = show(value, column.style)
    if label := dict(column.labels).get(text):
        return f"{column.heading.lower()} {label}" if column.style is Style.STATE or column.key == "time" else label
    if column.key == "time":
        return f"after {text} year{'' if text == '1' else 's'}"
    if column.style is Style.STATE and column.key != "state":
        return f"{column.heading.lower()} {text}"
    return text.replace("_", " ") if column.coded else text


def pinned_headline(pin: Pin, tables: Mapping[str, Table]) -> Headline:
    table = (whole.for_reading or whole) if (whole := tables.get(pin.table)) else None
    table = table and (table.for_reading or table)
    row = next((row for row in table.rows if pin_for(table, row) == pin), None) if table else None
    if table is None or row is None:
        what = ", ".join([pin.table.replace("_", " "), *filter(None, pin.row)])
        return Headline(ABSENT, f"A pinned result ({what}) is no longer available", "", pin=pin)
    column = next(column for column in table.columns if column.key == "estimate")
    value, style = row.get("sign") or row.get("estimate"), column.style
    about = ", ".join(_about(key, row.get(key.key)) for key in _keys(table) if key.heading)
    interval = show_interval(row.get("lower"), row.get("upper"), style, " to ")
    quantity = "" if column.heading.casefold() in table.title.casefold() or style in _UNITS else column.heading.lower()
    caution = with_reasons(row.get("mark", row.get("note")), row.get("caution"))
    return Headline(
        joined(show(value, style), _UNITS.get(style, "") if isinstance(value, float) else ""),
        f"{table.title}: {', '.join(filter(None, (about, quantity)))}",
        interval_text(interval),
        caution,
        frozenset(concerns_of(table_caveats(replace(table, rows=(row,))))),
        pin,
    )
