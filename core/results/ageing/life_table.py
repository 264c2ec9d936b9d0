"""The person against the general population: mortality ratios, years of life lost, and survival."""

from dataclasses import replace

import numpy as np

from core.fitting.processes.population import population_life_expectancy, population_survival
from core.fitting.processes.prognosis import Prognosis
from core.fitting.processes.timescales import OLDEST, BackgroundDeath, table_rates
from core.model.basics import Floats
from core.model.specification import AGE
from core.model.states import Kind
from core.results.ageing.lifetimes import LONGEST_LIFE, too_many_survive
from core.results.estimation.ageing import Ageing
from core.results.estimation.cohort import default_cohort
from core.results.estimation.context import FROM, STATE, ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.estimation.uncertainty import WIDE
from core.results.presentation.caveats import Caveat, Concern
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.clinical_words import with_factors
from core.results.presentation.display import show
from core.results.presentation.sections import Item
from core.results.presentation.tables import Column, Style, Table, Value
from core.results.presentation.wording import any_end, ends_in_death, joined, named, qualified

POPULATION = "Population"

_RATIO = Column(
    "estimate", "Mortality ratio", Style.NUMBER, "The death rate divided by that of the general population."
)
_LOST = Column(
    "estimate",
    "Years lost",
    Style.YEARS,
    "Life expectancy in the general population, minus life expectancy from this state.",
)
_LAST_CHARTED_AGE = 100
_USUAL_START_AGES = (20.0, 90.0)


def population_years(ageing: Ageing) -> float:
    """The life expectancy of the general population of the person's age and sex."""
    assert ageing.background and ageing.start_age is not None
    table, age = ageing.background.table, ageing.start_age
    if cycles := ageing.process.timescales.cycles:  # its years must be counted as the model counts them
        ends = np.append(np.arange(0, OLDEST - age), OLDEST - age)
        alive = population_survival(table, age, ageing.female, ends)
        return float(np.diff(ends) @ (cycles.weight_of_start * alive[:-1] + (1 - cycles.weight_of_start) * alive[1:]))
    return population_life_expectancy(table, age, ageing.female)


def has_years_lost(context: ResultContext) -> bool:
    """Lives must be followed to their end, which they are not past a transplant that ends follow-up."""
    return context.ageing.background is not None and ends_in_death(context.model)


def loses_no_years(context: ResultContext) -> bool:
    """Whether everyone is assumed to die just as the population does."""
    death, ratios = context.ageing.background, context.ageing.assumed_ratios
    alone = len(context.model.of_kind(Kind.DEATH)) == 1
    return death is not None and not death.fitted and alone and set(ratios.values()) == {1.0}


def years_lost(context: ResultContext) -> Estimate:
    """[from]."""
    population = population_years(context.ageing)

    def lost(years: Floats) -> Floats:
        return np.where(np.abs(population - years) < 1e-8, 0, population - years)

    lived = context.estimate(lambda course: course.long_run.years[:, :, context.living].sum(2), Scale.LOG)
    return replace(lived, value=lost(lived.value), lower=lost(lived.upper), upper=lost(lived.lower))


def worst_start(context: ResultContext) -> int:
    """The worst state in which any of the data start, which the sentences speak of."""
    starters = np.flatnonzero(default_cohort(context.fit)) if len(context.fit.observations.gap) else context.living
    return int(starters[-1])


def quoted_loss(context: ResultContext, start: int) -> tuple[Estimate, bool] | None:
    """The years lost, or else gained, and whether they are lost. None if there is nothing to tell."""
    if not has_years_lost(context) or loses_no_years(context):
        return None
    lost = years_lost(context)
    if lost.value[start] >= 0:
        return lost, True
    return replace(lost, value=-lost.value, lower=-lost.upper, upper=-lost.lower), False


def years_lost_sentence(context: ResultContext) -> str:
    """The years lost from the worst stage, in a sentence. Empty if the model cannot tell them."""
    start, who = worst_start(context), context.ageing.who_in_full
    if not (loss := quoted_loss(context, start)) or not (years := loss[0].quoted(start, Style.YEARS, " years")):
        return ""
    sentence = (
        f"A{who[1:]}, now in {named(context.model.names[start])}, {'loses' if loss[1] else 'gains'} about {years} "
        "against the general population."
    )
    return joined(
        qualified(sentence, extrapolated=True, doubtful=loss[0].doubtful(start)), context.ageing.ratio_caution
    )


def _years_lost_table(context: ResultContext, death: BackgroundDeath) -> Table:
    lost, population, rows = years_lost(context), population_years(context.ageing), []
    for i in context.living:
        row: dict[str, Value] = {"from": context.model.names[i], **lost.cells(i), "population": population}
        rows.append(row | ({"life_expectancy": population - float(lost.value[i])} if "estimate" in row else {}))
    remark = joined(
        f"In the general population ({death.table.name}), {context.ageing.who} lives "
        f"{show(population, Style.YEARS)} more years.",
        "A negative loss is a gain." if (lost.value[context.living] < 0).any() else "",
    )
    more = (Column("life_expectancy", "Life expectancy", Style.YEARS), Column("population"))
    return context.table(
        "years_lost", "Years of life lost", (FROM,), _LOST, rows, more=more, ahead=np.inf, remark=remark
    )


def _ratio_row(estimate: Estimate, at: int, assumed: float | None) -> dict[str, Value]:
    if assumed is not None:
        return {"estimate": assumed, "note": "Assumed, not estimated.", "mark": ""}
    cells = estimate.cells(at)
    if not cells["note"] and estimate.upper[at] > WIDE * estimate.lower[at]:
        cells |= dict.fromkeys(("note", "mark"), "Imprecise: the upper limit is more than ten times the lower.")
    return cells


def _ratio_table(context: ResultContext, death: BackgroundDeath) -> Table:
    """For the reference person, whoever the other results describe."""
    process, arrows = context.fit.process, context.model.arrows
    reference = Ageing(process, {factor.name: factor.default for factor in process.factors})
    rate = table_rates(death.table, np.array(reference.start_age), reference.female)
    ratios = context.estimator_for(reference.person)(lambda course: course.rates / rate, Scale.LOG)
    rows = [
        {"state": state} | _ratio_row(ratios, at, reference.assumed_ratios.get(state))
        for at, (state, target) in enumerate(arrows)
        if target == death.name
    ]
    acting = {factor.name: factor.default for factor in process.design.factors if factor.name in reference.person}
    remark = joined(
        f"The rate of {named(death.name)} over the life table's ({death.table.name}).",
        f"For {with_factors('a person', acting, context.ageing.group_words)}." if acting and death.fitted else "",
    )
    return context.table("mortality_ratios", "Mortality ratios", (STATE,), _RATIO, rows, remark=remark, personal=False)


def _survival_chart(context: ResultContext, death: BackgroundDeath, age: float) -> LineChart:
    times = np.linspace(0, min(max(_LAST_CHARTED_AGE - age, 10), OLDEST - age), 41)
    alive = context.course.probabilities(times)[0] @ ~context.model.absorbing
    population = population_survival(death.table, age, context.ageing.female, times)
    series = [
        Series(context.model.names[i], age + times, alive[:, i], state=context.model.names[i]) for i in context.living
    ]
    return LineChart(
        name="survival",
        title="Survival, by starting state",
        x_label="Age",
        y_label="Still alive",
        y_style=Style.PERCENT,
        series=(*series, Series(POPULATION, age + times, population, line=Line.DASHED)),
        observed_until=None if context.observed_until is None else age + context.observed_until,
        **context.frame(f"The dashed line is the general population ({death.table.name})."),
    )


def life_expectancy_by_age(context: ResultContext) -> LineChart | None:
    """It does not depend on the person's own start age. None if no lifetime is believable."""
    ageing, model = context.ageing, context.model
    if not (ageing.deaths_follow_age and ends_in_death(model)):
        return None
    youngest, oldest = ageing.ages_seen or _USUAL_START_AGES
    ages = np.linspace(youngest, min(oldest, max(_USUAL_START_AGES[1], (youngest + OLDEST) / 2)), 13)
    people = [{**context.person, AGE: float(age)} for age in ages]
    years = []
    for age, person in zip(ages, people, strict=True):
        context.progress("Working out the results", None)
        prognosis = Prognosis(context.fit.process, person)
        course = prognosis.course(prognosis.values(context.fit.parameters[None]))
        lived = course.long_run.years[0][:, context.living].sum(1)
        if context.hides_impossible:
            lived[(age + lived > LONGEST_LIFE) | too_many_survive(context, course, age)] = np.nan
        years.append(lived)
    expected = np.array(years)
    shown = [i for i in context.living if np.isfinite(expected[:, i]).any()]
    if not shown:
        return None
    series = [Series(model.names[i], ages, expected[:, i], state=model.names[i]) for i in shown]
    if ageing.background:
        population = np.array([population_years(Ageing(ageing.process, person)) for person in people])
        series.append(Series(POPULATION, ages, population, line=Line.DASHED))
    whom = f"For {ageing.with_risk_factors(f'a {ageing.noun}')}." if ageing.risk_factors or ageing.background else ""
    return LineChart(
        name="life_expectancy_by_age",
        title="Life expectancy, by age and starting state",
        x_label="Start age",
        y_label="Life expectancy, years",
        y_style=Style.YEARS,
        series=tuple(series),
        model=context.model,
        invented=context.invented,
        caption=whom,
        caveats=(
            Caveat("Lifetime results are extrapolated.", Concern.EXTRAPOLATED),
            *context.caveats(personal=False, bias=False),
            *([Caveat(context.doubtful_rates, Concern.UNCERTAIN)] if context.doubtful_rates else []),
        ),
    )


def life_table_items(context: ResultContext) -> list[Item]:
    """The comparison with the general population, if there is a life table."""
    death, age = context.ageing.background, context.ageing.start_age
    if death is None or age is None:
        return []
    ratios = _ratio_table(context, death)
    if not has_years_lost(context):
        left_out = (
            f"Years of life lost cannot be given, because the model follows patients only until "
            f"{any_end(context.model)}. In Edit model, make each outcome that is not a death into care or a "
            "complication, and give it an arrow to a death."
        )
        return [left_out, ratios]
    rests = (
        f"The rate of {named(death.name)} at each age comes from the life table ({death.table.name}), with the "
        f"mortality ratios taken to hold for life. {'The ratios and the' if death.fitted else 'The'} other rates are "
        "this study's."
    )
    return [_survival_chart(context, death, age), _years_lost_table(context, death), ratios, rests]
