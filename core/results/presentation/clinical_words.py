"""Groups of patients and events, named as a doctor would name them."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.model.language.sexes import SEX_HEADINGS, sexes_by_words
from core.model.language.text import folded
from core.model.language.yes_no import all_yes_or_no, says_yes
from core.model.states import names_only_death
from core.results.presentation.display import show
from core.results.presentation.tables import Style
from core.results.presentation.wording import in_sentence, joined, listed, named


@dataclass(frozen=True)
class GroupWords:
    """The words for the levels of one column."""

    column: str
    levels: tuple[str, ...]

    @property
    def sexes(self) -> dict[str, bool]:
        """Whether each level means a woman, if the column is plainly one of sexes."""
        sexes = sexes_by_words(self.column, self.levels)
        is_sex = folded(self.column) in {*SEX_HEADINGS, "male", "female"} and len(sexes) == len(self.levels) == 2
        return sexes if is_sex and len(set(sexes.values())) == 2 else {}

    @property
    def is_flag(self) -> bool:
        """Whether it says who has something, such as diabetes. Codes for a sex or an arm say no such thing."""
        two_answers = len(self.levels) == 2 and all_yes_or_no(self.levels) and sum(map(says_yes, self.levels)) == 1
        return two_answers and not self.sexes and folded(self.column) not in {*SEX_HEADINGS, "arm", "group"}

    @property
    def speak_for_themselves(self) -> bool:
        """ "Placebo" does, but "B" and "2" need their column's name."""
        return all(sum(map(str.isalpha, level)) > 3 for level in self.levels)

    def label(self, level: str) -> str:
        """For a curve or a heading: "No diabetes", "Women", "Placebo" or "Centre 2"."""
        if self.sexes:
            return "Women" if self.sexes[level] else "Men"
        if self.is_flag:
            return self.column if says_yes(level) else f"No {in_sentence(self.column)}"
        return level if self.speak_for_themselves else f"{self.column} {level}"

    def as_reference(self, level: str) -> str:
        """To follow "against"."""
        label = self.label(level)
        return label if label == level else in_sentence(label)

    def phrase(self, level: str) -> str:
        """To follow a figure: "without diabetes", "in women", "with Placebo" or "with centre 2"."""
        if self.sexes:
            return "in women" if self.sexes[level] else "in men"
        if self.is_flag:
            return f"{'with' if says_yes(level) else 'without'} {in_sentence(self.column)}"
        return f"with {level}" if self.speak_for_themselves else f"with {in_sentence(self.column)} {level}"


def with_factors(who: str, values: Mapping[str, str | float], groups: Mapping[str, GroupWords]) -> str:
    """Somebody and their risk factors, as a doctor would say it: "a woman with BMI 31 and without diabetes".

    `groups` has the words for those risk factors that are categories.
    """
    present: list[str] = []
    absent: list[str] = []
    arm = ""
    for name, value in values.items():
        words = groups.get(name)
        if words is None or not isinstance(value, str):
            present.append(f"{in_sentence(name)} {show(value, Style.TEXT)}")
        elif words.is_flag:
            (present if says_yes(value) else absent).append(in_sentence(name))
        elif words.sexes:
            present.append("female sex" if words.sexes[value] else "male sex")
        elif folded(name) == "arm" and words.speak_for_themselves:
            arm = f"in the {value} arm"
        else:
            present.append(f"{in_sentence(name)} “{value}”")
    clauses = []
    if present:
        clauses.append(f"with {listed(present)}")
    if absent:
        clauses.append(f"without {listed(absent, 'or')}")
    return joined(who, arm, " and ".join(clauses))


def event_words(state: str) -> str:
    """Entering a state, inside a sentence: "liver cancer", or "death" for a state that is called "Died"."""
    if names_only_death(state):
        return "death"
    return "decompensation" if folded(state) == "decompensated" else in_sentence(named(state))


def capitalised(text: str) -> str:
    """Unlike str.capitalize, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]
