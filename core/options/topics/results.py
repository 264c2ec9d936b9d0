"""Options that say what the results cover, and how their intervals are found."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.files.reading.model_choice import find_label
from core.model.basics import MAX_REFITS, MAX_SEED
from core.model.data import VisitList, factor_names
from core.model.findings import refuse_errors
from core.model.study import Intervals, Study
from core.model.validation.settings import read_settings
from core.options.forms import ASSIGNMENTS, LIST, SWITCH, TEXT, Items, bad_option, choice, whole_number
from core.options.topic import Need, OptionTopic, find_column, option


@dataclass(frozen=True, kw_only=True)
class ResultOptions:
    times: Items | None = option(
        LIST, "1,5,10", "the years to tabulate, or 1-15, or 72 weeks; by default 1,2,3,5,10,20"
    )
    horizon: str | None = option(TEXT, "YEARS", "how far charts, years lived and scenarios look; by default 15")
    answer_time: str | None = option(
        TEXT, "YEARS", "the time that the sentences speak of; by default as suits the data"
    )
    until: str | None = option(TEXT, "PERCENT", "the share for time_until.csv; by default 10")
    by: str | None = option(
        TEXT, "COL", "the groups of Table 1 and the observed outcomes; by default the stage at the first visit"
    )
    cohort: Mapping[str, str] | None = option(
        ASSIGNMENTS, "1=2100,2=900", "people in each state at time 0; by default 1,000, as the data start"
    )
    intervals: Intervals | None = option(
        choice(*Intervals.choices()),
        "|".join(Intervals.choices()),
        "the kind of 95% interval, with maximum likelihood; by default automatic",
        Need.DATA,
    )
    bootstrap: int | None = option(
        whole_number(1, MAX_REFITS),
        "REFITS",
        "refits for bootstrap intervals; also runs the bootstrap fit test",
        Need.DATA,
    )
    seed: int | None = option(whole_number(0, MAX_SEED), "N", "of the bootstrap and the posterior draws; by default 1")
    hypothetical: bool | None = option(SWITCH, "", "mark every result as from invented data")


def _grouping(study: Study, name: str) -> str:
    from core.results.outcomes.characteristics import AGE, STAGE

    if not isinstance(visits := study.data, VisitList):
        raise bad_option("--by sorts the patients of a list of visits into groups. Count tables do not list patients.")
    groupings = {visits.state.name: STAGE} | {column: column for column in factor_names(visits)}
    if visits.births is not None:
        groupings[visits.births.name] = AGE
    return groupings[find_column(name, groupings, "--by", "one of the columns that can make groups")]


def _with_settings(study: Study, options: ResultOptions) -> Study:
    study = replace(
        study,
        times=study.times if options.times is None else ",".join(options.times),
        horizon=study.horizon if options.horizon is None else options.horizon,
        qaly_horizon=study.qaly_horizon if options.horizon is None else options.horizon,
        answer_time=study.answer_time if options.answer_time is None else options.answer_time,
        until=study.until if options.until is None else options.until,
        invented=study.invented or bool(options.hypothetical),
        intervals=options.intervals or study.intervals,
        refits=options.bootstrap or study.refits,
        seed=study.seed if options.seed is None else options.seed,
    )
    if options.by is not None:
        study = replace(study, group_by=_grouping(study, options.by))
    if options.cohort is not None:
        study = replace(study, cohort={find_label(name, study.model.names): n for name, n in options.cohort.items()})
    given = [
        field for field in ("times", "horizon", "answer_time", "until", "cohort") if getattr(options, field) is not None
    ]
    refuse_errors(finding for finding in read_settings(study).findings if finding.place.field in given)
    if options.intervals in (Intervals.PROFILE, Intervals.BOOTSTRAP) and not study.method.is_fitted:
        raise bad_option(
            f"--intervals {options.intervals} needs rates by maximum likelihood. Leave out --rates and --method attia."
        )
    return study


TOPIC = OptionTopic(
    "the results", ResultOptions, columns=lambda options: filter(None, [options.by]), apply=_with_settings
)
