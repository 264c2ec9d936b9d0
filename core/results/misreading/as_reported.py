"""The shares who improved, stayed or worsened as they were reported, beside the shares in true stages.

Corrected results differ much from what a doctor can count in the table. Without the counted shares in view, it would
seem that the program had misread the data.
"""

from dataclasses import dataclass

import numpy as np

from core.model.basics import Floats, Ints
from core.results.estimation.cohort import true_given_read
from core.results.estimation.context import ResultContext
from core.results.presentation.tables import Column, Style, Table, Value

_CHANGES = ("improved", "same", "worsened")
_GAPS_FOLLOWED = 12  # quantiles of the times between visits, where they all differ
_ALL = "All"
_MEANING = (
    "Among patients who were staged at two visits in a row. “As reported” is counted from your data. “Corrected” is "
    "the share whose true stage changed over the same time, by the model. So a few can improve from the mildest "
    "stage, or worsen from the worst: their first report was wrong."
)


@dataclass(frozen=True, eq=False)
class AsReported:
    """Pairs of visits by the stage reported at the first, and by the change at the second."""

    stages: list[str]
    reported: Floats  # [stage, change]: pairs
    corrected: Floats  # [stage, change]: the same pairs, shared out by the model

    @classmethod
    def of(cls, context: ResultContext) -> "AsReported | None":
        """None unless stages can be misread or are noisy bands, and somebody was staged twice in a row."""
        data, ladder = context.fit.observations, context.model.ladder
        staged = np.isin(data.start, ladder) & np.isin(data.end, ladder) & (data.weight > 0)
        if not (context.fit.process.readings.fallible or context.fit.process.levels) or not staged.any():
            return None
        first, second = (np.searchsorted(ladder, states[staged]) for states in (data.start, data.end))
        reported = np.zeros((len(ladder), len(_CHANGES)))
        np.add.at(reported, (first, np.sign(second - first) + 1), data.weight[staged])

        gaps, gap_of = _typical_gaps(data.gap[staged])
        true_stage = true_given_read(context.fit)[np.ix_(ladder, ladder)]
        changes = np.einsum("rt,gtc->grc", true_stage, _true_changes(context, gaps))
        changes /= np.maximum(changes.sum(2, keepdims=True), 1e-300)
        corrected = np.zeros(reported.shape)
        np.add.at(corrected, first, data.weight[staged, None] * changes[gap_of, first])
        return cls([context.model.names[state] for state in ladder], reported, corrected)

    def sentence(self) -> str:
        """The shares of all pairs together, for the Summary."""
        (improved, _, worsened), (truly_improved, _, truly_worsened) = (
            [f"{share:.0%}" for share in pairs.sum(0) / pairs.sum()] for pairs in (self.reported, self.corrected)
        )
        return (
            f"As reported, {improved} improved and {worsened} worsened between visits; corrected for error, "
            f"{truly_improved} and {truly_worsened}."
        )

    def table(self) -> Table:
        """One row for each stage in which somebody started, and one for all."""
        parts = [*zip(self.stages, self.reported, self.corrected, strict=True)]
        parts.append((_ALL, self.reported.sum(0), self.corrected.sum(0)))
        rows = []
        for stage, reported, corrected in parts:
            if pairs := reported.sum():
                row: dict[str, Value] = {"from": stage, "pairs": round(pairs)}
                for at, change in enumerate(_CHANGES):
                    row[f"{change}_reported"] = float(reported[at] / pairs)
                    row[f"{change}_corrected"] = float(corrected[at] / pairs)
                rows.append(row)
        columns = (
            Column("from", "First reported as", Style.STATE),
            Column("pairs", "Paired visits", Style.PEOPLE),
            Column("improved_reported", "Improved, as reported", Style.PERCENT),
            Column("improved_corrected", "Improved, corrected", Style.PERCENT),
            Column("same_reported"),
            Column("same_corrected"),
            Column("worsened_reported", "Worsened, as reported", Style.PERCENT),
            Column("worsened_corrected", "Worsened, corrected", Style.PERCENT),
        )
        return Table("as_reported", "Changes of stage, as reported and corrected", columns, tuple(rows), (_MEANING,))


def _typical_gaps(gaps: Floats) -> tuple[Floats, Ints]:
    """A few times between visits, and for each pair of visits the nearest of them."""
    typical = np.unique(gaps)
    if len(typical) > _GAPS_FOLLOWED:
        typical = np.unique(np.quantile(gaps, (np.arange(_GAPS_FOLLOWED) + 0.5) / _GAPS_FOLLOWED))
    return typical, np.searchsorted((typical[1:] + typical[:-1]) / 2, gaps)


def _true_changes(context: ResultContext, gaps: Floats) -> Floats:
    """[gap, true stage, change]: the chance of each change over that time, for the cohort's mix of patients."""
    ladder, cohort = context.model.ladder, context.cohort_course
    sizes = np.array([member.people.sum() for member in cohort.members])
    chances = np.average([course.probabilities(gaps)[0] for course in cohort.courses], axis=0, weights=sizes)
    steps = np.arange(len(ladder))
    change_of = np.eye(len(_CHANGES))[np.sign(steps - steps[:, None]) + 1]
    return np.asarray(np.einsum("gij,ijc->gic", chances[:, ladder][:, :, ladder], change_of))
