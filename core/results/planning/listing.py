"""Every input to a planner's results, as it was typed and with its source, so that a reader can repeat the work."""

from collections.abc import Iterator, Mapping

from core.model.language.phrases import quoted
from core.model.planning.inputs import Planning
from core.model.states import Arrow, Kind, arrow_text
from core.model.study import Method, Scenario, Study
from core.results.estimation.context import ResultContext
from core.results.planning.arms import span
from core.results.planning.worth import Appraisal
from core.results.planning.worth_text import setting_sentences
from core.results.presentation.display import show, show_interval
from core.results.presentation.sections import Section, Topic
from core.results.presentation.tables import Column, Style, Table
from core.results.presentation.wording import listed, named

_UNSOURCED, _DEFAULT, _CHOSEN = "No source given", "Default", "Chosen"
_ESTIMATED = "Estimated from this study's data"
_Line = tuple[str, str, str]  # the input, its value and its source


def _yearly_key(arrow: Arrow) -> str:
    """How inputs.csv names a published probability. Scripts look for these words, so only its label may change."""
    return f"Yearly chance of {arrow_text(arrow)}"


def _rates(context: ResultContext, study: Study, rates: Table) -> Iterator[_Line]:
    background = context.ageing.background
    rows = zip(context.model.arrows, rates.rows, strict=True)
    for arrow, row in sorted(rows, key=lambda pair: bool(background and pair[0][1] == background.name)):
        if background and arrow[1] == background.name and arrow[0] in context.ageing.assumed_ratios:
            ratio, typed = context.ageing.assumed_ratios[arrow[0]], arrow[0] in background.ratios
            yield f"Mortality ratio in {named(arrow[0])}", f"{ratio:g}", _UNSOURCED if typed else _DEFAULT
        elif study.from_chances:
            chance = study.chances[arrow]
            limits = f" ({chance.low} to {chance.high})" if chance.low else ""
            yield _yearly_key(arrow), chance.value + limits, chance.source
        else:
            limits = show_interval(row.get("lower"), row.get("upper"), Style.RATE, " to ")
            value = show(row.get("sign") or row.get("estimate"), Style.EXACT) + (f" ({limits})" if limits else "")
            entered = study.method is Method.ENTERED or arrow in study.specification.assumptions.fixed_rates
            yield f"Rate of {arrow_text(arrow)}, per year", value, study.rate_source if entered else _ESTIMATED
    if background:
        yield f"Life table for {named(background.name)}", background.table.name, background.table.source
    if context.person:
        yield "The person described", context.ageing.who_in_full, _CHOSEN if study.person else _DEFAULT


def _population(context: ResultContext, study: Study) -> Iterator[_Line]:
    typed = study.population
    for name, people in zip(context.model.names, context.cohort.tolist(), strict=True):
        if people:
            value = show(people, Style.PEOPLE) if people >= 10 else f"{people:.4g}"
            yield f"People who start in {named(name)}", value, typed.source if study.cohort else _DEFAULT
    for name, text in typed.new_cases.items():
        yield f"New cases a year in {named(name)}", text, typed.source
    yield "Growth of new cases, per cent a year", typed.growth, typed.source
    for who, mix in (("People now", typed.cohort_mix), ("New cases", typed.new_case_mix)):
        for sex in dict.fromkeys(sex for _, sex in mix):
            bands = "; ".join(f"{band}: {text}" for (band, its), text in sorted(mix.items()) if its == sex)
            yield f"{who} by age, {sex}", bands, typed.source
    yield "First year", typed.first_year, _CHOSEN
    yield "Years to project", context.said(context.horizon), _CHOSEN


def _by_state(label: str, typed: Mapping[str, str], names: tuple[str, ...], blank: str, source: str) -> Iterator[_Line]:
    given = [name for name in names if typed.get(name, "").strip()]
    for name in given:
        yield f"{label} {named(name)}", typed[name], source
    if given and len(given) < len(names):
        yield f"{label} any other state", blank, _DEFAULT


def _scenario(context: ResultContext, scenario: Scenario) -> Iterator[_Line]:
    name, source = quoted(scenario.name), scenario.source
    for text in dict.fromkeys(scenario.multipliers.values()):
        arrows = [arrow_text(arrow) for arrow, its in scenario.multipliers.items() if its == text]
        yield f"{name}: multiplier of {listed(arrows)}", text, source
    if scenario.factor:
        yield f"{name}: fitted effect", f"{scenario.factor} = {scenario.level}", _ESTIMATED
    yield f"{name}: published trial result", scenario.trial_result, source
    for label, text, blank in (
        ("treated states", ", ".join(scenario.treated or ()), "Every living state"),
        ("price a year", scenario.price, "Counted as free"),
        ("per cent who accept it", scenario.uptake, "100"),
        ("per cent who stop within a year", scenario.stopping, "0"),
        ("longest use (years, unless it says)", scenario.duration, "No limit"),
    ):
        yield f"{name}: {label}", text or blank, source if text else _DEFAULT


def _lines(context: ResultContext, study: Study, planning: Planning, rates: Table) -> Iterator[_Line]:
    living = context.model.of_kind(Kind.STAGE)
    yield from _rates(context, study, rates)
    yield from _population(context, study)
    yield from _by_state("Cost of a year in", study.costs, living, "0", study.cost_source)
    yield from _by_state("Cost of entering", study.entry_costs, context.model.names, "0", study.cost_source)
    yield from _by_state("Quality of a year in", study.quality, living, "1", study.quality_source)
    if planning.costs or planning.quality:
        yield "Discount, per cent a year", study.discount or "0", _CHOSEN if planning.discount else _DEFAULT
    yield "Discount of QALYs, per cent a year", study.discount_health, _CHOSEN
    yield "Years that the cost per QALY covers", study.qaly_horizon, _CHOSEN
    yield "Threshold, per QALY", study.threshold, _CHOSEN
    for scenario in study.scenarios:
        yield from _scenario(context, scenario)


def input_section(context: ResultContext, study: Study, planning: Planning, rates: Table) -> Section:
    rows = tuple(
        {"input": label, "value": value, "source": source.strip() or _UNSOURCED}
        for label, value, source in _lines(context, study, planning, rates)
        if value.strip()
    )
    labels = tuple((_yearly_key(arrow), f"Yearly probability of {arrow_text(arrow)}") for arrow in study.chances)
    columns = (
        Column("input", "Input", labels=labels),
        Column("value", "Value (95% range)"),
        Column("source", "Source"),
    )
    unsourced = sum(row["source"] == _UNSOURCED for row in rows)
    answer = "These inputs give the projections, scenarios and costs."
    answer += f" Of the {len(rows)}, {unsourced} {'has' if unsourced == 1 else 'have'} no source." if unsourced else ""
    return Section(Topic.INPUTS, answer, (Table("inputs", "Every input, with its source", columns, rows),))


def _cycle_sentences(context: ResultContext, study: Study) -> Iterator[str]:
    if context.ageing.background:
        yield "In each year the background death came first, and the published probabilities applied to the survivors."
    if study.half_cycle:
        yield "Years, costs and QALYs were the mean of each year's start and end (the half-cycle correction)."
    else:
        yield "Years, costs and QALYs were counted at each year's end, with no half-cycle correction."
    if any(chance.low for chance in study.chances.values()):
        yield "The probabilities' ranges were taken as independent 95% intervals."


def _treatment_sentences(study: Study, planning: Planning) -> Iterator[str]:
    treatments = planning.treatments.values()
    if study.from_chances and treatments:
        yield "A treatment's effect multiplied the yearly probabilities, as a risk ratio."
    if any(each.scenario.treated is not None or each.stopping or each.scenario.duration for each in treatments):
        yield (
            "People were treated whenever they were in a treated state, including those who reached it later. Any "
            "longest use ran from each person's own start, and those who stopped did not restart."
        )
    if any(each.results for each in treatments):
        yield "A published trial result was converted to the multiplier that gave the same risk ratio in the model."
    if planning.trial and treatments:
        yield (
            "The size of a trial was that of a two-sided test of two proportions at 5%, for the shares of patients "
            "reported better or worse by at least one stage."
        )


def method_sentences(
    context: ResultContext, study: Study, planning: Planning, appraisal: Appraisal | None
) -> Iterator[str]:
    """What a planner's results add to the Methods paragraph."""
    if study.from_chances:
        yield from _cycle_sentences(context, study)
    if planning.population and planning.population.new_cases.any():
        how = "half before each year's moves and half after" if study.from_chances else "evenly through each year"
        yield f"In the forecast, new cases arrived {how}."
    if planning.population and (planning.population.cohort_mix or planning.population.new_case_mix):
        yield "Ages were spread evenly through each band."
    yield from _treatment_sentences(study, planning)
    if appraisal:
        yield f"Cost-effectiveness was judged over {span(context, appraisal.horizon)}. {setting_sentences(appraisal)}"
    if appraisal and appraisal.draw_count:
        rates = "probabilities drawn as logit-normal" if study.from_chances else "rates drawn as log-normal"
        yield (
            f"The probabilistic sensitivity analysis had {appraisal.draw_count:,} simulations, with "
            f"{'the draws that gave the other intervals' if context.draws else rates}, multipliers drawn as "
            f"log-normal, costs as gamma and weights as beta (seed {study.seed})."
        )
