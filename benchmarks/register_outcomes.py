"""How long a register's observed outcomes take, beside the checking of its visits.

    python benchmarks/register_outcomes.py

The example register is repeated under new IDs. Times are processor seconds.
"""

import time
from dataclasses import replace

import numpy as np

from core.files.examples.register import ageing_register
from core.fitting.diagnostics.observed import cumulative_incidence
from core.model.basics import no_progress
from core.model.data import TextColumn, VisitList
from core.model.visits.audit import audit_visits
from core.results.outcomes.characteristics import characteristics, grouped
from core.results.outcomes.events import events_of
from core.results.outcomes.first_visits import first_visits
from core.results.outcomes.patients import patients_of


def repeated(visits: VisitList, copies: int) -> VisitList:
    rows = np.tile(np.arange(len(visits.patient)), copies)
    names = (f"{copy}-{name}" for copy in range(copies) for name in visits.patient.values())
    return replace(
        visits,
        patient=TextColumn.of(visits.patient.name, names),
        time=visits.time.take(rows),
        state=visits.state.take(rows),
        events={name: column.take(rows) for name, column in visits.events.items()},
        last_seen=visits.last_seen and visits.last_seen.take(rows),
        births=visits.births and visits.births.take(rows),
        factors=tuple(column.take(rows) for column in visits.factors),
        file_rows=(),
    )


def main() -> None:
    study = ageing_register()
    assert isinstance(study.data, VisitList)
    for copies in (1, 10, 100):
        visits, start = repeated(study.data, copies), time.process_time()
        audit = audit_visits(study.specification.observed_model, visits, no_progress)
        audited = time.process_time()
        patients = patients_of(audit)
        described = characteristics(patients)
        grouping = grouped(patients, described[0])
        events = events_of(patients, grouping)
        first_visits(patients, described, grouping, events)
        for event in events:
            assert event.test
            for exits in event.by_group.values():
                cumulative_incidence(exits, np.linspace(0, 10, 300))
        checking, outcomes = audited - start, time.process_time() - audited
        print(f"{len(patients):>9,} patients: checking the visits {checking:.3f}, the outcomes {outcomes:.3f}")


if __name__ == "__main__":
    main()
