"""Alternatives in order of their cost, and which of them could ever be the best buy."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

NO_TREATMENT = "No treatment"


class Standing(Enum):
    CHEAPEST = auto()
    EFFICIENT = auto()  # at some threshold it is the best
    DOMINATED = auto()  # another gains at least as much, and costs no more
    EXTENDEDLY_DOMINATED = auto()  # a dearer one buys its further QALYs at a lower price


class Option(NamedTuple):
    """Its extra cost and extra QALYs per person, over no treatment."""

    name: str | None  # None for no treatment
    cost: float
    qalys: float

    @property
    def label(self) -> str:
        return NO_TREATMENT if self.name is None else self.name

    @property
    def in_sentence(self) -> str:
        return NO_TREATMENT.lower() if self.name is None else f"“{self.name}”"

    def cost_per_qaly(self, against: "Option") -> float:
        return (self.cost - against.cost) / (self.qalys - against.qalys)


class Rank(NamedTuple):
    option: Option
    standing: Standing
    against: Option | None  # the next best; or the one that dominates it; None for the cheapest


BASELINE = Option(None, 0.0, 0.0)


def ranked(treatments: Mapping[str, tuple[float, float]]) -> list[Rank]:
    """These treatments, each with its extra cost and QALYs, and no treatment, from the cheapest to the dearest."""
    options = [BASELINE, *(Option(name, *extra) for name, extra in treatments.items())]
    options.sort(key=lambda option: (option.cost, -option.qalys))
    frontier, ranks = options[:1], {options[0]: Rank(options[0], Standing.CHEAPEST, None)}
    for option in options[1:]:
        if option.qalys <= frontier[-1].qalys:
            ranks[option] = Rank(option, Standing.DOMINATED, frontier[-1])
            continue
        while len(frontier) > 1 and option.cost_per_qaly(frontier[-1]) < frontier[-1].cost_per_qaly(frontier[-2]):
            passed_over = frontier.pop()
            ranks[passed_over] = Rank(passed_over, Standing.EXTENDEDLY_DOMINATED, option)
        ranks[option] = Rank(option, Standing.EFFICIENT, frontier[-1])
        frontier.append(option)
    return [ranks[option] for option in options]
