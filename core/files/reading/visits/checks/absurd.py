"""A reading whose rates would run away: on ample data, a patient's stage says nothing about their next one."""

import numpy as np

from core.files.reading.decisions import Decisions, answer_option
from core.files.reading.unrelated_stages import are_unrelated
from core.files.reading.visits.evidence import PatientSample
from core.files.reading.visits.layouts.layout import VisitLayout
from core.model.basics import Floats, Ints
from core.model.findings import Finding, Place, Refusal
from core.model.language.phrases import counted, quoted
from core.model.recipe.times import filled

_MOST_LABELS = 12


def check_dependence(layout: VisitLayout, sample: PatientSample, decisions: Decisions) -> None:
    """No liver changes so fast that it forgets its stage. Far more likely, the wrong column was read."""
    earlier, later = _pairs(layout, sample)
    if "unrelated" not in decisions.answers and not are_unrelated(_moves(earlier, later)):
        return
    patient, time, stage = map(quoted, (layout.patient, layout.time, layout.state))
    question = (
        f"In {counted(len(earlier), 'pair')} of visits, a patient's {stage} says nothing about their next one, so the "
        f"rates would be absurdly high. Is {patient} really the patient, {time} the time and {stage} the stage?"
    )
    options = {"wrong": "No, I will choose other columns", "right": "Yes, they are right"}
    command_line = f"--patient, --time or --state with another column, or {answer_option('unrelated', 'right')}"
    if decisions.choose("unrelated", "Stages that do not follow on", None, options, question, command_line) == "wrong":
        message = (
            "Choose the columns that hold the patient, the time and the stage. If they are right, check that the "
            "file was not sorted by one column alone, and that all its rows are results of one test."
        )
        raise Refusal(Finding("unrelated_stages", message, place=Place("file", guess="state")))


def _pairs(layout: VisitLayout, sample: PatientSample) -> tuple[Ints, Ints]:
    """The stage at each visit and at the next, as codes. A measurement is cut into thirds."""
    stage = sample.labels(layout.state)
    codes, known = stage.codes, filled(stage)
    if len(stage.levels) > _MOST_LABELS:
        values = sample.times(layout.state)
        known = np.isfinite(values)
        if known.any():
            codes = np.digitize(values, np.quantile(values[known], [1 / 3, 2 / 3]))
    order = np.lexsort((sample.times(layout.time), sample.owner))
    order = order[known[order]]
    same_patient = np.diff(sample.owner[order]) == 0
    earlier, later = codes[order[:-1]][same_patient], codes[order[1:]][same_patient]
    living = np.isin(later, earlier)
    return earlier[living], later[living]


def _moves(earlier: Ints, later: Ints) -> Floats:
    stages = np.union1d(earlier, later)
    moves = np.zeros((len(stages), len(stages)))
    np.add.at(moves, (np.searchsorted(stages, earlier), np.searchsorted(stages, later)), 1)
    return moves
