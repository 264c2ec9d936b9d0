"""Signs that a measurement's values, or its cuts, put visits in the wrong stage. Each is a warning."""

from collections.abc import Iterator

import numpy as np

from core.model.basics import Bools
from core.model.data import VisitList
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import command_option, counted, quoted
from core.model.recipe.columns import CodedColumn
from core.model.recipe.factor_doubts import suspected_codes
from core.model.recipe.labels import bands_of, numbers_in

_FEWEST_VALUES = 15  # from which a gap above zero can be judged


def measurement_doubts(visits: VisitList, in_use: Bools) -> Iterator[Finding]:
    state, names, bands = visits.state, visits.state_coding.bands, bands_of(visits)
    measured = in_use & np.array([band is not None for band in bands], dtype=bool)[state.codes]
    all_codes = np.where(measured, state.codes, -1)
    column = CodedColumn(
        state.name, state.levels, state.codes[measured], all_codes=all_codes, file_rows=visits.file_rows
    )
    counts = column.counts()
    stage = {text: names[band] for text, band in zip(state.levels, bands, strict=True) if band is not None}
    for code in dict.fromkeys((*suspected_codes(column), *_stray_zeros(list(counts)))):
        message = (
            f"{state.name} is {code} in {counted(counts[code], 'row')}{column.where(code)}, far from its other values, "
            f"and counts as {quoted(stage[code])}. If it means “not known”, empty those cells."
        )
        option = command_option("--missing", f"state={code}")
        yield Finding("measurement_code", message, Severity.WARNING, Place("data"), option)
    if measured.any() and np.bincount(visits.patient.codes[measured]).max() < 2:
        message = (
            f"No patient has two readings of {state.name}, so these data show the outcomes of each band, but not how "
            "the readings change. To study that too, add the later readings, one row for each."
        )
        yield Finding("one_reading_each", message, Severity.WARNING, Place("data"))
    reached = {stage[text] for text in counts}
    if reached and (empty := [name for name in names if name not in reached]):
        message = f"No visit lies in {quoted(empty[0])}. Check that the cuts are in the unit of {state.name}."
        yield Finding("empty_band", message, Severity.WARNING, Place("data"))


def _stray_zeros(texts: list[str]) -> list[str]:
    """A failed scan is often entered as 0, where no real reading comes near it."""
    values = numbers_in(texts)
    above = values[values > 0]
    if len(above) < _FEWEST_VALUES or above.min() < np.median(above) / 5 or (values == 1).any():
        return []
    return [text for text, value in zip(texts, values.tolist(), strict=True) if value == 0]
