"""How the rates table and the diagram mark a rate that is shared, fixed, or taken over a stay with phases."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from core.model.editing.assumptions import Tie, joined_ties
from core.model.specification import Specification
from core.model.states import Arrow, arrow_text
from core.results.estimation.assumed import AT_REFERENCE
from core.results.presentation.wording import joined, listed, named

_BASE = f"Base: the rule applies {AT_REFERENCE}; risk factors then multiply the rate."


def _letter(position: int) -> str:
    return chr(ord("a") + position % 26) * (1 + position // 26)


@dataclass(frozen=True)
class RateMarks:
    specification: Specification
    affected: Collection[Arrow] = ()  # those on which some effect acts, so that a rule holds for their base rate

    @cached_property
    def _ties(self) -> tuple[Tie, ...]:
        return joined_ties(self.specification.assumptions.same_rates)

    def _tie(self, arrow: Arrow) -> Tie:
        return next((tie for tie in self._ties if arrow in tie), (arrow,))

    def is_fixed(self, arrow: Arrow) -> bool:
        return any(each in self.specification.assumptions.fixed_rates for each in self._tie(arrow))

    def _is_base(self, arrow: Arrow) -> bool:
        ruled = self.is_fixed(arrow) or len(self._tie(arrow)) > 1
        return ruled and any(each in self.affected for each in self._tie(arrow))

    def mark(self, arrow: Arrow) -> str:
        if self.is_fixed(arrow):
            return "fixed base" if arrow in self.affected else "fixed"
        if len(tie := self._tie(arrow)) > 1:
            same = "same base" if self._is_base(arrow) else "same"
            return f"{same} {_letter(self._ties.index(tie))}" if len(self._ties) > 1 else same
        return "mean" if arrow[0] in self.specification.assumptions.phases else ""

    def marked(self, text: str, arrow: Arrow) -> str:
        return f"{text} ({mark})" if (mark := self.mark(arrow)) else text

    def note(self, arrow: Arrow) -> str:
        others = [arrow_text(other) for other in self._tie(arrow) if other != arrow]
        phased = not others and not self.is_fixed(arrow) and arrow[0] in self.specification.assumptions.phases
        return joined(
            f"Shares one rate with {listed(others)}." if others else "",
            f"The average rate over a whole stay in {named(arrow[0])}, which has two phases." if phased else "",
            _BASE if self._is_base(arrow) else "",
        )

    @property
    def legend(self) -> str:
        assumed = self.specification.assumptions
        return joined(
            "Same: these arrows share one rate." if any(not self.is_fixed(tie[0]) for tie in self._ties) else "",
            "Fixed: entered, not estimated." if assumed.fixed_rates else "",
            "Mean: the average rate over a whole stay in a stage that has two phases." if assumed.phases else "",
            _BASE if any(map(self._is_base, self.affected)) else "",
        )
