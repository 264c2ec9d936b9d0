from core.results.presentation.caveats import with_reasons
from core.results.presentation.display import table_caveats
from core.results.presentation.tables import Column, Table


def test_a_reason_that_rows_share_is_said_once_and_whole():
    shared, own = "It depends on the rate of Comp. cirrhosis → Death.", "The interval has no upper limit."
    rows = ({"estimate": 1.0, "mark": with_reasons(shared, "")}, {"estimate": 2.0, "mark": with_reasons(own, shared)})
    assert rows[1]["mark"] == f"{own} {shared}"
    table = Table("times", "Times", (Column("estimate", "Years"),), rows)
    assert [caveat.text for caveat in table_caveats(table)] == [shared, own]
