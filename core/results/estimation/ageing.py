"""How age enters a fit, and what every result must therefore say of itself."""

import re
from dataclasses import dataclass
from functools import cached_property

from core.fitting.processes.design import Person, Varies
from core.fitting.processes.process import Process
from core.fitting.processes.timescales import BackgroundDeath
from core.model.language.text import folded
from core.model.specification import AGE
from core.model.states import Direction
from core.model.visits.ages import AGE_WORDS
from core.results.presentation.clinical_words import GroupWords, with_factors
from core.results.presentation.wording import listed, named

ASSUMED_RATIOS = "Mortality ratios were assumed."


@dataclass(frozen=True, eq=False)
class Ageing:
    """What age means for one person under one fit, and the words for that person."""

    process: Process
    person: Person

    @property
    def start_age(self) -> float | None:
        """None if nobody ages."""
        return float(self.person[AGE]) if self.process.timescales.ageing else None

    @property
    def background(self) -> BackgroundDeath | None:
        return self.process.timescales.background

    @property
    def female(self) -> float:
        return self.process.female(self.person)

    @property
    def ages_seen(self) -> tuple[float, float] | None:
        """The youngest and the oldest in the data, if people age by their own ages."""
        if not self.process.specification.assumptions.age:
            return None
        return next(factor.extent for factor in self.process.factors if factor.name == AGE)

    @cached_property
    def held_age(self) -> str:
        """The risk factor that is an age but does not run with the clock, if there is one."""
        numbers = (factor.name for factor in self.process.factors if not factor.levels)
        held = (name for name in numbers if name != AGE or self.start_age is None)
        return (
            "" if self.ages_seen else next((n for n in held if AGE_WORDS & {*re.findall(r"[^\W\d_]+", folded(n))}), "")
        )

    @cached_property
    def deaths_follow_age(self) -> bool:
        """Whether age acts on some death, without which no lifetime is believable."""
        design, model = self.process.design, self.process.model
        deaths = [model.direction(arrow) is Direction.DEATH for arrow in model.arrows]
        return self.background is not None or bool(design.acts[design.coefficients(Varies.WITH_AGE)][:, deaths].any())

    @cached_property
    def assumed_ratios(self) -> dict[str, float]:
        """By state, the mortality ratios that did not come from the data."""
        if (death := self.background) is None:
            return {}
        states = [source for source, to in self.process.specification.results_model.arrows if to == death.name]
        return {state: death.ratios.get(state, 1.0) for state in states if not death.fitted or state in death.ratios}

    @property
    def ratio_caution(self) -> str:
        if self.background and self.background.fitted and self.assumed_ratios:
            which = "ratios of {} were" if len(self.assumed_ratios) > 1 else "ratio of {} was"
            return f"The mortality {which.format(listed([*map(named, self.assumed_ratios)]))} assumed."
        return ASSUMED_RATIOS if self.assumed_ratios else ""

    @property
    def held_caution(self) -> str:
        return f"{self.held_age[0].upper()}{self.held_age[1:]} is held constant." if self.held_age else ""

    @cached_property
    def group_words(self) -> dict[str, GroupWords]:
        """For each risk factor that is a category."""
        return {f.name: GroupWords(f.name, tuple(f.levels)) for f in self.process.factors if f.levels}

    @cached_property
    def _sex_column(self) -> str:
        """The risk factor that tells the person's sex, if the life table's column does not."""
        for name, words in self.group_words.items():
            if self.person.get(name) in words.sexes:
                return name
        return ""

    @property
    def noun(self) -> str:
        """ "woman", "man", or "person" if the sex is not known."""
        if self.background and self.female in (0.0, 1.0):
            return "woman" if self.female else "man"
        if name := self._sex_column:
            return "woman" if self.group_words[name].sexes[str(self.person[name])] else "man"
        return "person"

    @property
    def who(self) -> str:
        """ "a 55-year-old woman", without the risk factors."""
        if self.start_age is None:
            return f"a {self.noun}"
        age = str(int(self.start_age))  # in completed years, as ages are spoken
        return f"{'an' if re.match(r'8|1[18]$', age) else 'a'} {age}-year-old {self.noun}"

    @property
    def risk_factors(self) -> dict[str, str | float]:
        """The rest of the person."""
        said = () if self.start_age is None else (AGE, self.process.sex)
        return {name: value for name, value in self.person.items() if name not in said}

    def with_risk_factors(self, who: str) -> str:
        """`who` already gives the age and the sex."""
        others = {name: value for name, value in self.risk_factors.items() if name != self._sex_column}
        return with_factors(who, others, self.group_words)

    @property
    def who_in_full(self) -> str:
        return self.with_risk_factors(self.who)

    def years_seen(self) -> float | None:
        """For how long the person stays within the ages in the data."""
        if self.ages_seen is None or self.start_age is None:
            return None
        youngest, oldest = self.ages_seen
        return oldest - self.start_age if youngest <= self.start_age <= oldest else 0.0
