"""The risk factors that the user ticked: which one is being compared, its own test, and its unadjusted fit.

Age and period can act on the rates without being ticked. They are then adjusted for, and never spoken of.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.fitting.diagnostics.comparisons import ChiSquare
from core.fitting.fit import Fit, fit_like
from core.fitting.processes.process import Block
from core.model.basics import Progress
from core.model.findings import Refusal
from core.model.recipe.factors import Factor
from core.model.specification import AGE, PERIOD, Effect, Specification
from core.results.estimation.question import arms_of


def _factor_name(specification: Specification, effect: Effect) -> str:
    return AGE if specification.is_age(effect.column) else effect.column


def ticked_factors(fit: Fit) -> list[Factor]:
    """In the order in which they were ticked."""
    specification, in_use = fit.process.specification, {factor.name: factor for factor in fit.design.factors}
    names = dict.fromkeys(_factor_name(specification, effect) for effect in specification.effects)
    return [in_use[name] for name in names if name in in_use]


def compared_factor(fit: Fit, chosen: str) -> Factor:
    """The one that the user chose; else a trial's arms; else the first that was ticked, with age last.

    A life table's age and sex can be chosen too, although they have no hazard ratio.
    """
    factors = (*fit.process.factors, *fit.design.factors)
    chosen = AGE if fit.process.specification.is_age(chosen) else chosen
    named = [factor for factor in factors if factor.name == chosen]
    ticked = sorted(ticked_factors(fit), key=lambda factor: factor.name in (AGE, PERIOD))
    return next(factor for factor in (*named, arms_of(fit), *ticked, *factors) if factor)


def first_factor(fit: Fit) -> Factor:
    """The factor that the plain model's tables compare by default. It may be age, but scripts rely on it."""
    return arms_of(fit) or (*fit.process.factors, *fit.design.factors)[0]


def adjusted_for(fit: Fit, factor: Factor) -> list[str]:
    """The other things that act on the rates in this fit."""
    names = [other.name for other in fit.design.factors]
    if fit.process.timescales.fitted_table:
        names += [AGE, *([fit.process.sex] if fit.observations.female is not None else [])]
    return [name for name in dict.fromkeys(names) if name != factor.name]


def factor_test(fit: Fit, factor: Factor, of_all: ChiSquare | None) -> ChiSquare | None:
    """The test that this factor alone has no effect. `of_all` is the likelihood-ratio test of every factor at once.

    Beside other factors it is Wald's test, of those of its effects that the data determine.
    """
    if of_all and fit.design.factors == (factor,):
        return of_all
    positions = fit.process.positions(Block.EFFECTS)
    own = [at for k, at in enumerate(positions) if fit.design.term(k).factor == factor and not fit.undetermined[at]]
    if fit.covariance is None or not own:
        return None
    effects, covariance = fit.parameters[own], fit.covariance[np.ix_(own, own)]
    return ChiSquare(float(effects @ np.linalg.pinv(covariance, hermitian=True) @ effects), len(own))


def needs_unadjusted_fits(fit: Fit) -> bool:
    return any(adjusted_for(fit, factor) for factor in ticked_factors(fit))


def unadjusted_fits(fit: Fit, progress: Progress) -> dict[str, Fit]:
    """For each ticked factor, the same model of the same rows with nothing else acting on its rates.

    A factor whose fit is refused is left out.
    """
    fits = {}
    for factor in ticked_factors(fit):
        with suppress(Refusal):
            fits[factor.name] = _fit_alone(fit, factor, progress)
    return fits


def _fit_alone(fit: Fit, factor: Factor, progress: Progress) -> Fit:
    specification = fit.process.specification
    assumed = specification.assumptions
    effects = tuple(effect for effect in specification.effects if _factor_name(specification, effect) == factor.name)
    alone = replace(
        assumed,
        age=assumed.age if specification.is_age(factor.name) else "",
        periods=assumed.periods if specification.is_period(factor.name) else "",
        mortality=None,
    )
    rows = replace(fit.observations, age=fit.observations.age if alone.age else None, female=None)
    task = f"Fitting {factor.name} alone, for its unadjusted hazard ratios"
    return fit_like(fit, Specification(fit.model, effects, alone), rows, lambda _, share: progress(task, share))
