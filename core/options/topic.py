"""How an option is declared, and what a group of options may do."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import Field, dataclass, field
from enum import Enum
from typing import Any, Generic, TypeVar, cast

from core.model.data import CountTables, VisitList
from core.model.import_recipe import Recipe
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.study import Method, Study
from core.options.forms import Form, bad_option

T = TypeVar("T")


class Need(Enum):
    """What an option needs in order to have any effect. Each value ends the sentence that refuses it."""

    FILE = "says how a data file is read, and these data have been read already"
    DATA = "is for visits or count tables, and this study has only published probabilities"
    VISITS = "is for a list of visits, and this study has none"
    COUNTS = "is for count tables, and this study has none"
    FIT = "is for rates that are fitted to data, not for entered rates, published probabilities or Attia's method"

    def is_met(self, study: Study, method: Method, reads_file: bool) -> bool:
        """`method` is the one that the study will have once the options are applied."""
        data = study.data
        has_counts = isinstance(data, CountTables) and (any(t.cells for t in data.tables) or not study.from_chances)
        met = {
            Need.FILE: reads_file,
            Need.DATA: has_counts or isinstance(data, VisitList),
            Need.VISITS: isinstance(data, VisitList),
            Need.COUNTS: has_counts,
            Need.FIT: method.is_fitted,
        }
        return met[self]


@dataclass(frozen=True)
class Declaration:
    form: Form[Any]
    example: str
    help: str
    needs: tuple[Need, ...]


def option(form: Form[T], example: str, help: str, *needs: Need) -> T | None:
    """A field that is None unless the option is given. Its name is the API's keyword, and makes the flag.

    The option is refused for any study that does not meet its `needs`, and those of its topic.
    """
    return cast("T | None", field(default=None, metadata={Declaration: Declaration(form, example, help, needs)}))


def declaration(of: Field[Any]) -> Declaration:
    return cast("Declaration", of.metadata[Declaration])


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _unchanged(study: Study, options: object) -> Study:
    return study


@dataclass(frozen=True)
class OptionTopic(Generic[T]):
    title: str  # in --help
    options: type[T]
    needs: tuple[Need, ...] = ()  # of all its options
    recipe: Callable[[Recipe, T], Recipe] = lambda recipe, options: recipe  # adds what it says of reading a file
    columns: Callable[[T], Iterable[str]] = lambda options: ()  # that the reader must keep beside the visits
    factors: Callable[[T], Iterable[str]] = lambda options: ()  # that it makes, for other topics to name as columns
    amend: Callable[[Study, T], Study] = _unchanged  # does for a saved study or an example what `recipe` does
    apply: Callable[[Study, T], Study] = _unchanged  # to every study, in the order of the topics


def find_column(name: str, columns: Collection[str], flag: str, among: str) -> str:
    matches = [column for column in columns if column == name] or [c for c in columns if folded(c) == folded(name)]
    if len(matches) != 1:
        raise bad_option(f"{flag}: {quoted(name)} is not {among}: {', '.join(columns) or 'there are none'}.")
    return matches[0]
