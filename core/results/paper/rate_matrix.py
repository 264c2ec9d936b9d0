"""The rates as the matrix Q, which is how the paper and most textbooks write them."""

from core.model.states import Model
from core.results.presentation.tables import Column, Pivot, Style, Table, Value

_NOTE = (
    "Each cell is the rate per year from the row's state to the column's. The diagonal is minus the total rate of "
    "leaving the state, so that each row adds up to zero."
)


def rate_matrix(model: Model, rates: Table) -> Table:
    """`rates` is the table with one row for each arrow of the model."""
    by_arrow = dict(zip(model.arrows, rates.rows, strict=True))
    rows: list[dict[str, Value]] = []
    for source in model.names:
        exits = [row for arrow, row in by_arrow.items() if arrow[0] == source]
        for target in model.names:
            cell: dict[str, Value] = {"from": source, "to": target, "estimate": 0.0}
            if row := by_arrow.get((source, target)):
                cell["estimate"] = row.get("sign") or row.get("estimate")
            elif source == target and exits:
                known = [
                    rate for row in exits if isinstance(rate := row.get("estimate"), float) and not row.get("sign")
                ]
                cell["estimate"] = -sum(known) if len(known) == len(exits) else None
            rows.append(cell)
    columns = (
        Column("from", "From", Style.STATE),
        Column("to", "To", Style.STATE),
        Column("estimate", "Rate per year", Style.NUMBER),
    )
    return Table("rate_matrix", "Rate matrix Q", columns, tuple(rows), (_NOTE,), Pivot(("from",), "to"))
