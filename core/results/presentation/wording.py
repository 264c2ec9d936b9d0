"""Words that the results' sentences share."""

from collections.abc import Mapping, Sequence

from core.model.life_tables import is_from_the_liver
from core.model.states import Kind, Model
from core.results.presentation.display import show
from core.results.presentation.tables import Style


def named(state: str) -> str:
    """A state inside a sentence, where a bare number would be misread."""
    return f"state {state}" if state.replace(".", "").isdigit() else state


def listed(items: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def joined(*sentences: str) -> str:
    """Those that are not empty."""
    return " ".join(filter(None, sentences))


def in_years(years: float) -> str:
    text = f"{years:,.0f}" if years >= 100 else show(float(f"{years:.3g}"), Style.TEXT)
    return f"{text} year" + ("" if text == "1" else "s")


def described(person: Mapping[str, str | float]) -> str:
    """The risk factors' values as a list: "Diabetes = No, BMI = 31"."""
    return ", ".join(f"{name} = {show(value, Style.TEXT)}" for name, value in person.items())


def in_sentence(name: str) -> str:
    """A column's name inside a sentence: "Diabetes" loses its capital, and "BMI" and "HbA1c" keep theirs."""
    first_word = name.split(" ")[0]
    return name[0].lower() + name[1:] if first_word.isalpha() and first_word.istitle() else name


def ends_in_death(model: Model) -> bool:
    """Whether time until absorption is a lifetime."""
    kinds = {state.kind for state, absorbing in zip(model.states, model.absorbing, strict=True) if absorbing}
    return kinds == {Kind.DEATH}


def only_liver_deaths(model: Model) -> bool:
    """Whether nobody in the model can die of anything else, so that its survival is not overall survival."""
    deaths = model.of_kind(Kind.DEATH)
    return bool(deaths) and all(map(is_from_the_liver, deaths))


def any_end(model: Model) -> str:
    """ "death or Transplant", say."""
    ends = [name for name in model.names if model.absorbing[model.index[name]]]
    words = ["death" if model.kind(name) is Kind.DEATH else named(name) for name in ends]
    return listed(list(dict.fromkeys(words)), "or")


def qualified(sentence: str, *, extrapolated: bool = False, doubtful: bool = False) -> str:
    """The sentence, followed by a warning if its result looks past the data or depends on an uncertain rate."""
    remarks = [word for word, applies in (("extrapolated", extrapolated), ("uncertain", doubtful)) if applies]
    return f"{sentence} This estimate is {listed(remarks)}." if remarks else sentence
