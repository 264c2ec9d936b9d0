"""A study with the method, the risk factors and the settings that the options give."""

import math
import re
from argparse import Namespace
from collections.abc import Collection
from dataclasses import replace

from core.command.loading import effect_column, pairs
from core.files.reading.model_choice import find_label, parse_arrows
from core.model.basics import MAX_REFITS, MAX_SEED
from core.model.count_gaps import gap_years
from core.model.data import CountTable, CountTables, factor_names
from core.model.findings import Refusal, refuse_errors
from core.model.numbers import BadNumber, parse_number
from core.model.phrases import quoted
from core.model.settings import read_settings
from core.model.states import Arrow, arrow_text, folded
from core.model.study import Effect, Intervals, Method, Sharing, Study
from core.results.analysis import Request


def _refusal(message: str) -> Refusal:
    return Refusal.of("bad_option", message)


def _assignments(text: str) -> list[str]:
    """Splits `a=1,b=2`. A name may hold commas, and so may a number such as 2,100."""
    return re.findall(r"[^=]*=.*?(?=,(?!\d{3}(?:,|$))[^=]*=|$)|[^=]+$", text) if text.strip() else []


def _named_values(text: str, option: str, example: str) -> dict[str, str]:
    return pairs([item.lstrip(", ") for item in _assignments(text)], option, example)


def _by_arrow(text: str, arrows: list[Arrow], option: str) -> dict[Arrow, str]:
    values = [value.strip() for value in text.split(",")]
    if len(values) != len(arrows):
        order = ", ".join(map(arrow_text, arrows))
        raise _refusal(
            f"{option} has {len(values)} rates for {len(arrows)} arrows. Give one each, in this order: {order}."
        )
    return dict(zip(arrows, values, strict=True))


def _with_start_rates(data: CountTables, given: dict[str, str], arrows: list[Arrow]) -> CountTables:
    def has_gap(table: CountTable, gap: str) -> bool:
        try:
            return math.isclose(gap_years(table) * table.unit.per_year, parse_number(gap), rel_tol=1e-9)
        except BadNumber:
            return False

    tables = list(data.tables)
    for gap, text in given.items():
        if not any(has_gap(table, gap) for table in tables):
            gaps = ", ".join(dict.fromkeys(table.gap for table in tables[:20]))
            raise _refusal(f"--start-rates: no table has the gap {quoted(gap)}. The gaps are {gaps}.")
        rates = _by_arrow(text, arrows, "--start-rates")
        tables = [replace(table, start_rates=rates) if has_gap(table, gap) else table for table in tables]
    return replace(data, tables=tuple(tables))


def _with_method(study: Study, options: Namespace) -> Study:
    arrows = parse_arrows(options.transitions, study.model.names) if options.transitions else list(study.model.arrows)
    if options.rates is not None:
        if options.method:
            raise _refusal("--rates are entered, not estimated. Leave out either --rates or --method.")
        rates = _by_arrow(options.rates, arrows, "--rates")
        study = replace(study, method=Method.ENTERED, entered_rates=rates, entered_covariance={})
    elif options.method:
        study = replace(study, method=Method(options.method))
    if options.start_rates:
        if study.method is not Method.ATTIA or not isinstance(study.data, CountTables):
            raise _refusal("--start-rates are for the published method, on count tables. Add --method attia.")
        given = pairs(options.start_rates, "--start-rates", "1=.3,.022,.02,.18,.06")
        study = replace(study, data=_with_start_rates(study.data, given, arrows))
    return study


def _column(name: str, columns: Collection[str], option: str, among: str) -> str:
    matches = [column for column in columns if column == name] or [c for c in columns if folded(c) == folded(name)]
    if len(matches) != 1:
        raise _refusal(f"{option}: {quoted(name)} is not {among}: {', '.join(columns) or 'there are none'}.")
    return matches[0]


def _effect(study: Study, text: str, sharing: Sharing, option: str) -> Effect:
    name = effect_column(text)
    column = _column(name, factor_names(study.data), option, "one of the columns that can be a risk factor")
    listed = text.strip()[len(name) :].strip().removeprefix("@")
    arrows = parse_arrows(listed, study.model.names, "+") if listed else []
    if lacking := [arrow for arrow in arrows if arrow not in study.model.arrows]:
        raise _refusal(
            f"{option}: the model has no arrow {arrow_text(lacking[0])}. Add it to --transitions, or leave it out."
        )
    return Effect(column, sharing, tuple(arrows))


def _with_risk_factors(study: Study, options: Namespace) -> Study:
    effects = [_effect(study, text, Sharing.EACH, "--covariate") for text in options.covariate or ()]
    effects += [_effect(study, text, Sharing.COMMON, "--common-effect") for text in options.common_effect or ()]
    if effects and study.method is not Method.MLE:
        raise _refusal("Risk factors need rates by maximum likelihood. Leave out --rates and --method attia.")
    study = replace(study, effects=tuple(effects) or study.effects)
    if options.at is None:
        return study
    in_use = list(dict.fromkeys(effect.column for effect in study.effects))
    given = _named_values(options.at, "--at", "age=50")
    person = {_column(name, in_use, "--at", "one of the risk factors in use"): value for name, value in given.items()}
    return replace(study, person={**study.person, **person})


def _whole(text: str | None, option: str, least: int, most: int, default: int) -> int:
    if text is None:
        return default
    if not re.fullmatch(r"[0-9]{1,20}", text.strip()) or not least <= int(text) <= most:
        raise _refusal(f"{option}: {quoted(text)} is not a whole number from {least} to {most}.")
    return int(text)


def apply_options(study: Study, options: Namespace) -> tuple[Study, list[Request]]:
    study = _with_risk_factors(_with_method(study, options), options)
    given = {field: text for field in ("times", "horizon") if (text := getattr(options, field)) is not None}
    study = replace(
        study,
        times=given.get("times", study.times),
        horizon=given.get("horizon", study.horizon),
        invented=study.invented or options.hypothetical,
        intervals=Intervals(options.intervals or study.intervals),
        refits=_whole(options.bootstrap, "--bootstrap", 1, MAX_REFITS, study.refits),
        seed=_whole(options.seed, "--seed", 0, MAX_SEED, study.seed),
    )
    if options.cohort is not None:
        given["cohort"], people = options.cohort, _named_values(options.cohort, "--cohort", "F0=100")
        study = replace(study, cohort={find_label(name, study.model.names): count for name, count in people.items()})
    refuse_errors(finding for finding in read_settings(study).findings if finding.place.field in given)
    if options.intervals in ("profile", "bootstrap") and study.method is not Method.MLE:
        raise _refusal(
            f"--intervals {options.intervals} needs rates by maximum likelihood. Leave out --rates and --method attia."
        )
    requests = [Request.BOOTSTRAP_INTERVALS] * (study.intervals is Intervals.BOOTSTRAP)
    return study, requests + [Request.BOOTSTRAP_TEST] * bool(requests or options.bootstrap)
