"""Warnings about lifetimes: where nobody ages, and where a life table does less or more than may be thought."""

from collections.abc import Iterator

import numpy as np

from core.model.findings import Finding, Place, Severity
from core.model.language.phrases import command_option
from core.model.states import Kind, names_only_death
from core.results.ageing.life_table import loses_no_years
from core.results.ageing.lifetimes import LONGEST_LIFE, lives_too_long, starting_age, years_left
from core.results.estimation.context import ResultContext
from core.results.presentation.wording import ends_in_death, in_years, named

AGELESS = "ageless_life_expectancy"

_UNLIKELY_AGE = 100


def _withheld(context: ResultContext) -> Iterator[Finding]:
    """Says what is missing, in place of a life expectancy that cannot be true."""
    message = f"Life expectancy is not shown where it would take an adult past {LONGEST_LIFE}."
    if context.ageing.start_age is None:
        yield Finding(AGELESS, f"{message} It needs ageing, from a life table.", Severity.NOTE, Place("age"))
    else:
        remedy = "In these data, deaths are too few or rise too little with age. Add a life table."
        yield Finding("too_few_deaths", f"{message} {remedy}", Severity.NOTE, Place("life_table"))


def _too_long(context: ResultContext) -> Iterator[Finding]:
    """The plain model shows every life expectancy, and warns of one that is unlikely."""
    ageing = context.ageing
    if ageing.deaths_follow_age or not ends_in_death(context.model):
        return
    years = context.course.long_run.years[0][:, context.living].sum(1)[context.living]
    years = np.where(np.isfinite(years), years, 0)
    if years.max() <= years_left(context, _UNLIKELY_AGE):
        return
    state, age = named(context.model.names[context.living[years.argmax()]]), starting_age(context)
    end = f"takes a person of {age:.0f} to {age + years.max():.0f}" if age else f"takes any adult past {_UNLIKELY_AGE}"
    fault = f"life expectancy from {state} ({in_years(years.max())}) {end}."
    if ageing.start_age is None:
        yield Finding(AGELESS, f"Ageing is not included, so {fault} Let people age.", Severity.WARNING, Place("age"))
    else:
        message = (
            f"Age has no effect on mortality in this model, so {fault} Let age act on the deaths, or add a life table."
        )
        yield Finding("deaths_ignore_age", message, Severity.WARNING, Place("life_table"))


def ageing_findings(context: ResultContext) -> Iterator[Finding]:
    """All that is to be said of lifetimes and of the life table."""
    yield from _withheld(context) if lives_too_long(context).any() else _too_long(context)
    death, fit = context.ageing.background, context.fit
    if death is None:
        return
    if causeless := [name for name in fit.model.of_kind(Kind.DEATH) if name != death.name and names_only_death(name)]:
        message = (
            f"If {causeless[0]} is from any cause, adding {death.name} from the life table counts deaths twice. "
            f"Let {causeless[0]} follow the table instead."
        )
        option = command_option("--background", causeless[0])
        yield Finding("deaths_counted_twice", message, Severity.WARNING, Place("background"), option)
    if death.fitted:
        return
    own = fit.model.index.get(death.name)
    if own is not None and len(fit.observations.gap) and fit.observations.sets[fit.observations.end, own].any():
        message = (
            f"The results take {named(death.name)} from the life table, not from the deaths in the data. "
            "Those can give the mortality ratios only with each patient's age."
        )
        yield Finding("deaths_replaced", message, Severity.WARNING, Place("background"))
    if loses_no_years(context):
        message = "Every mortality ratio is assumed to be 1, so no stage shortens life. Enter published ratios."
        option = command_option("--mortality-ratio", f"{context.model.of_kind(Kind.STAGE)[-1]}=2")
        yield Finding("no_excess_mortality", message, Severity.WARNING, Place("mortality_ratio"), option)
