"""What the results and the Methods paragraph say of the weak prior."""

from collections.abc import Iterator

from core.fitting.fit import Fit
from core.fitting.processes.process import Block
from core.model.language.phrases import counted
from core.model.states import arrow_text
from core.results.presentation.wording import listed

_MOST_NAMED = 2


def leaning_sentence(fit: Fit) -> str:
    """Names what the data say little about. Empty if there is no prior, or if the data outweigh it everywhere."""
    if not fit.posterior:
        return ""
    process, leaning = fit.process, set(fit.posterior.leaning_on_prior.tolist())
    arrows = dict.fromkeys(
        arrow_text(process.model.arrows[arrow])
        for arrow, parameter in zip(process.chain.arrow_of, process.rate_map.parameter_of, strict=True)
        if arrow >= 0 and parameter in leaning
    )
    factors = dict.fromkeys(
        fit.design.term(coefficient).factor.name
        for coefficient, parameter in enumerate(process.positions(Block.EFFECTS))
        if parameter in leaning
    )
    unknown: list[str] = []
    if len(arrows) <= _MOST_NAMED:
        unknown += arrows
    elif len(arrows) == len(process.model.arrows):
        unknown.append("each rate")
    else:
        unknown.append(f"{len(arrows)} of the {len(process.model.arrows)} rates")
    if factors:
        whose = listed([*factors]) if len(factors) <= _MOST_NAMED else counted(len(factors), "risk factor")
        unknown.append(f"some effects of {whose}")
    if leaning.intersection(process.positions(Block.MISREADING).tolist()):
        unknown.append("how often stages are misread")
    if not unknown:
        return ""
    return f"The data say little about {listed(unknown)}, so the results lean on typical values (a weak prior)."


def prior_sentences(fit: Fit) -> Iterator[str]:
    """For the Methods paragraph of a fit that has a posterior: the prior, in enough detail to repeat the analysis."""
    from core.fitting.posterior import prior

    stages, process = prior.PROGRESSION, fit.process
    yield "Rates were estimated as posterior medians under a weakly informative prior."
    families = [
        f"{stages.typical_rate} a year for progression and for regression (a standard deviation of "
        f"{stages.shared_sd:g} shared within each, and {stages.own_sd} for each rate)"
    ]
    in_use = {prior.family_of(process, arrow) for arrow in process.rate_map.first_arrows}
    if in_use - {prior.PROGRESSION, prior.REGRESSION, prior.ALONE}:
        table = ", or the life table's mean rate," if process.timescales.fitted_table else ""
        families.append(
            f"{prior.EVENT_RATE}{table} for the moves from stages to each complication or final outcome "
            f"({prior.EVENT_SHARED_SD:g} and {prior.EVENT_OWN_SD})"
        )
    if prior.ALONE in in_use:
        families.append(f"{prior.ALONE.typical_rate} for any other move ({prior.ALONE.own_sd})")
    yield f"Log rates were normal, centred on {listed(families)}."
    if len(process.acts):
        yield f"Log hazard ratios were normal with mean 0 and standard deviation {prior.EFFECT_SD:g}."
    if process.readings.size:
        yield (
            f"For the probability e of a wrong reading, logit(2e) was normal about e = {prior.MISREADING_CHANCE:.1%} "
            f"with standard deviation {prior.MISREADING_SD}. We derived that centre from the 41% of paired samples "
            "that differed by one stage or more in Ratziu et al. 2005."
        )
    if sentence := leaning_sentence(fit):
        yield sentence


def draws_sentence(fit: Fit) -> str:
    """For the Methods paragraph: where the intervals of a fit with a posterior come from."""
    from core.fitting.posterior.drawing import Rule

    assert fit.posterior
    likelihood = {
        Rule.FULL: "",
        Rule.WEIGHTED: ", made with an approximate likelihood and reweighted by the exact one",
        Rule.APPROXIMATE: ", made with an approximate likelihood that matches the exact one at the posterior mode",
    }[fit.posterior.rule]
    count = len(fit.posterior.draws.parameters)
    return (
        f"All 95% intervals are the 2.5th and 97.5th percentiles over one set of {count:,} "
        f"posterior draws{likelihood} (seed {fit.posterior.seed})."
    )
