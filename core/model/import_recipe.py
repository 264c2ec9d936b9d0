"""The Recipe: everything that turns a file into a study, as one value that is saved with the study.

A recipe starts empty. The readers then propose whatever it leaves open, and ask where they cannot tell. Each answer
gives a new recipe, and `core.files.reading.reader.read` applies it. The study keeps the recipe together with the
columns that the readers chose, so that a newer export of the same register can be read in the same way.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from core.model.language.text import folded
from core.model.states import Arrow, Kind

STATE_COLUMN = "state"
"""Names the state column in `Meaning.missing`, whatever its heading, and both of those in a count table."""
NONE = "none"
"""Turns a default off: as the one item of `Meaning.exact`, and as the value of an option."""


class Comparison(StrEnum):
    EQUAL = "="
    NOT_EQUAL = "≠"
    LESS = "<"
    AT_MOST = "≤"
    GREATER = ">"
    AT_LEAST = "≥"

    @property
    def needs_order(self) -> bool:
        """Whether it can compare only numbers and dates."""
        return self not in (Comparison.EQUAL, Comparison.NOT_EQUAL)


@dataclass(frozen=True)
class RowRule:
    """Keeps the visits whose cell in `column` compares so with `value`, as in IQR/median ≤ 30.

    A row whose cell is empty is kept, except by =. Several rules with = on one column keep any of their values.
    """

    column: str
    comparison: Comparison
    value: str

    def __str__(self) -> str:
        return f"{self.column} {self.comparison} {self.value}"


class Formula(StrEnum):
    FIB_4 = "fib-4"
    CHANGE = "change"  # since the patient's first visit
    FIRST = "first"  # the value at the patient's first visit
    BANDS = "bands"


@dataclass(frozen=True)
class Computed:
    """A column that is worked out from others. It can serve as the stage, as a risk factor or in a rule."""

    formula: Formula
    column: str = ""  # what it is worked out from; FIB-4 finds its own columns
    cuts: tuple[float, ...] = ()  # between the bands, rising

    @property
    def name(self) -> str:
        """The heading of the new column."""
        names = {
            Formula.FIB_4: "FIB-4",
            Formula.CHANGE: f"Change in {self.column}",
            Formula.FIRST: f"{self.column} at first visit",
            Formula.BANDS: f"{self.column} band",
        }
        return names[self.formula]

    @property
    def short_name(self) -> str:
        """Its other name on the command line, such as change:BMI."""
        return f"{self.formula}:{self.column}" if self.column else self.name


@dataclass(frozen=True)
class Meaning:
    """What the user has said of the labels. The readers propose whatever is left empty.

    Names are as the user wrote them, and are matched to the file's labels whatever their case and spaces.
    """

    missing: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by column: the values that mean "not known"
    cuts: tuple[float, ...] = ()  # if there are any, the state column holds a measurement
    band_names: tuple[str, ...] | None = None  # None: the bands are named after their cuts
    merges: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by state: the labels that make it up
    order: tuple[str, ...] = ()  # the stages, mildest first
    deaths: tuple[str, ...] | None = None  # None: as the names suggest
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    exact: tuple[str, ...] = ()  # the states whose rows give the exact time of entry
    unknown: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by label: its states; none if it is a state
    arrows: tuple[Arrow, ...] = ()


@dataclass(frozen=True)
class Recipe:
    """How a file is read.

    In a study's recipe `meaning` and `needed` are empty: they have become its model and coding, where edits reach them.
    `renames` and `states` keep the file's own labels linked to those states.
    """

    answers: Mapping[str, str] = field(default_factory=dict)  # by question: the sheet, each role's column, and so on
    meaning: Meaning = field(default_factory=Meaning)
    rules: tuple[RowRule, ...] = ()
    computed: tuple[Computed, ...] = ()
    factors: tuple[str, ...] | None = None  # the columns kept as possible risk factors; None: all that could be one
    needed: tuple[str, ...] = ()  # columns that are kept in any case, because an option or a model names them
    plain: bool = False  # the program chooses no defaults, and asks nothing about the model

    renames: tuple[tuple[str, str], ...] = ()  # each label that was rewritten in the visits since, and its new text
    states: Mapping[str, str] = field(default_factory=dict)  # each event's or table's label: its state now, or ""

    @property
    def named_columns(self) -> tuple[str, ...]:
        """The columns that the user has named as risk factors, ages or sexes."""
        return (*(self.factors or ()), *self.needed)

    def find_computed(self, name: str) -> Computed | None:
        """The computed column that goes by this name, if any."""
        for computed in self.computed:
            if folded(name) in (folded(computed.name), folded(computed.short_name)):
                return computed
        return None
