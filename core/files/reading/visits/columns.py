"""The patient, the time and the stage of a table that has one row for each visit."""

from core.files.reading.decisions import Decisions, find_option
from core.files.reading.visits.candidates import Choice, headed_as_times, patient_choice, stage_choice, time_choice
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout, choose_columns
from core.files.reading.visits.layouts.split_dates import with_split_date_joined
from core.files.reading.visits.layouts.ticked_stages import with_ticked_stage
from core.files.reading.visits.layouts.visit_names import with_named_visits_timed
from core.files.reading.visits.table import ColumnTable


def one_row_per_visit(table: ColumnTable, decisions: Decisions) -> VisitLayout:
    """Gives each role to a column, or asks. A role that an answer has settled is not questioned again."""

    def answered(key: str) -> str | None:
        return find_option(decisions.answers.get(key, ""), table.names)

    def without(*taken: Choice | None) -> list[str]:
        return [name for name in table.filled_names if name not in taken]

    patient = answered("patient") or patient_choice(table, without(answered("time"), answered("state")))
    # While the patient is in doubt, the likeliest column serves to find the others.
    likeliest = patient if isinstance(patient, str) else next(iter(patient), None)
    time: Choice
    if likeliest is None:
        sample = None
        time = headed_as_times(table)
    else:
        ids = table[likeliest]
        table = with_ticked_stage(table, ids, decisions)
        table = with_split_date_joined(table, ids, decisions)
        table = with_named_visits_timed(table, likeliest, decisions)
        sample = PatientSample(table, ids)
        time = answered("time") or time_choice(sample, without(likeliest, answered("state")))
    stage = answered("state") or stage_choice(table, sample, without(likeliest, time), bool(decisions.meaning.cuts))
    chosen = choose_columns({"patient": patient, "time": time, "state": stage}, table.names, decisions)
    return VisitLayout(table, chosen[0], chosen[1], chosen[2])
