"""Rates that run away although there are plenty of data, which points to a fault in the file."""

import numpy as np

from core.model.basics import Floats
from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import counted
from core.model.observations import Observations
from core.model.states import Model, arrow_text
from core.results.presentation.wording import listed

_AMPLE = 50  # pairs of visits that start in the arrow's first state
_FASTEST = 3  # transitions in one gap; 95% of the patients would then have left the state
_MOST_PAIRS = 0.75
_MOST_NAMED = 4


def runaway_rates(model: Model, rates: Floats, data: Observations, names: tuple[str, ...]) -> tuple[Finding, ...]:
    """One warning for all such arrows, or none. `names` are the states as `data` numbers them.

    A state that is exactly dated may rightly be entered within days, so the arrows into it are passed over.
    """
    dated = {names[state] for state in np.unique(data.end[data.exact]).tolist() if state < len(names)}
    fast = []
    for (source, target), rate in zip(model.arrows, rates, strict=True):
        if source not in names or target in dated:
            continue
        pairs = data.start == names.index(source)
        outrun = data.weight[pairs & (rate * data.gap > _FASTEST)].sum()
        if outrun >= max(_AMPLE, _MOST_PAIRS * data.weight[pairs].sum()):
            fast.append(arrow_text((source, target)))
    if not fast:
        return ()
    which = listed(fast) if len(fast) <= _MOST_NAMED else counted(len(fast), "transition")
    message = (
        f"There are plenty of data, yet {which} would happen far faster than the visits can show. Check the file: "
        "that the right columns were read, that no column was sorted alone, and that all the stages are on one "
        "scale. If it is right, merge the states that patients swap between."
    )
    return (Finding("runaway_rates", message, Severity.WARNING, Place("file")),)
