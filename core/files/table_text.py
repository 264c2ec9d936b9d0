"""One result table as text that a spreadsheet reads safely."""

import csv
import io

from core.results.tables import Table, Value


def inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _field(value: Value, european: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return inert(value)
    return str(value).replace(".", ",") if european else str(value)


def table_csv(table: Table, *, european: bool = False) -> bytes:
    """Every column at full precision. Without the byte-order mark, Excel garbles accents."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if european else ",")
    writer.writerow(inert(column.key) for column in table.columns)
    writer.writerows([_field(row.get(column.key), european) for column in table.columns] for row in table.rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")
