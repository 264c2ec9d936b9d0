"""What the Methods paragraph says of age, periods and a life table."""

from collections.abc import Iterator

from core.fitting.processes.design import Varies
from core.fitting.processes.timescales import OLDEST, BackgroundDeath
from core.model.states import arrow_text
from core.results.estimation.context import ResultContext
from core.results.presentation.wording import listed


def _scope(context: ResultContext, varies: Varies) -> str:
    design, arrows = context.fit.design, context.fit.model.arrows
    scopes = (
        design.scopes[k] or ", ".join(arrow_text(a) for a, acts in zip(arrows, design.acts[k], strict=True) if acts)
        for k in design.coefficients(varies)
    )
    return listed(list(dict.fromkeys(scopes)))


def _life_table(context: ResultContext, death: BackgroundDeath) -> Iterator[str]:
    source = f"; {death.table.source}" if death.table.source else ""
    yield (
        f"The rate of {death.name} from each living state was a mortality ratio times the life table's rate for the "
        f"current age and sex ({death.table.name}{source})."
    )
    assumed = listed([f"{ratio:g} for {state}" for state, ratio in context.ageing.assumed_ratios.items()])
    if not death.fitted:
        yield f"This death entered the results only, and the ratios were assumed, with no uncertainty: {assumed}."
        return
    yield f"The ratios were estimated{f', apart from those assumed: {assumed}' if assumed else ''}."
    if context.fit.observations.female is None:
        yield "The patients' sexes were not given, so the fit used the mean of the women's and the men's rates."


def ageing_sentences(context: ResultContext) -> Iterator[str]:
    """The sentences on age, periods and the life table, as far as the model has them."""
    ageing, cuts = context.ageing, context.fit.process.timescales.cuts
    if ageing.ages_seen:
        youngest, oldest = ageing.ages_seen
        yield f"Age ran with time from each patient's first visit, and spanned {youngest:.0f} to {oldest:.0f} years."
    if scope := _scope(context, Varies.WITH_AGE):
        yield f"It acted log-linearly (Gompertz) on {scope}, within the gaps between visits too."
    if ageing.held_age:
        yield f"Ageing was not modelled: {ageing.held_age} was held constant between visits and in predictions."
    if len(cuts):
        yield (
            f"Rates were allowed to step at year {listed([f'{cut:g}' for cut in cuts])} after the first visit "
            f"({_scope(context, Varies.BY_PERIOD)})."
        )
    if ageing.background:
        yield from _life_table(context, ageing.background)
    if ageing.start_age is not None:
        yield f"Lifetime results were followed to age {OLDEST:.0f}."
