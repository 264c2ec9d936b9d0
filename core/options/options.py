"""Every option in one typed value. A new topic joins the bases of `Options`, and `TOPICS`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from core.model.study import Choice, Method, Study
from core.options.forms import BadValue, bad_option
from core.options.topic import OptionTopic, declaration, flag
from core.options.topics import (
    ageing,
    close_readings,
    defaults,
    hidden_stages,
    meaning,
    measurement,
    model,
    planning,
    reading,
    results,
    risk_factors,
)

# In the order in which they are applied to a study.
TOPICS: tuple[OptionTopic[Any], ...] = (
    reading.TOPIC,
    meaning.TOPIC,
    defaults.TOPIC,
    model.TOPIC,
    close_readings.TOPIC,
    ageing.TOPIC,
    hidden_stages.TOPIC,
    measurement.TOPIC,
    risk_factors.TOPIC,
    results.TOPIC,
    planning.TOPIC,
)


@dataclass(frozen=True, kw_only=True)
class Options(
    reading.ReadingOptions,
    meaning.MeaningOptions,
    defaults.DefaultOptions,
    model.ModelOptions,
    close_readings.CloseReadingOptions,
    ageing.AgeingOptions,
    hidden_stages.HiddenStageOptions,
    measurement.MeasurementOptions,
    risk_factors.RiskFactorOptions,
    results.ResultOptions,
    planning.PlanningOptions,
):
    def input_files(self) -> list[Path]:
        """Those beside the data file, which no result may replace."""
        return [Path(path) for path in (self.patients, self.life_table, self.update) if path and os.path.isfile(path)]

    def choices(self) -> list[Choice]:
        """The settings that these options give, which the program must therefore not choose."""
        given = {
            Choice.ARROWS: self.transitions,
            Choice.EXACT_DATES: self.exact,
            Choice.METHOD: self.method,
            Choice.INTERVALS: self.intervals,
            Choice.AGEING: self.age,
            Choice.MISREADING: self.misread,
            Choice.CARRY_FORWARD: self.carry_forward,
            Choice.NOISE: self.noise,
            Choice.COHORT: self.at,
        }
        return [choice for choice, value in given.items() if value is not None]

    def refuse_needless(self, study: Study, reads_file: bool) -> None:
        """Raises a Refusal if one of the options that were given can have no effect on this study."""
        method = Method.ENTERED if self.rates is not None else self.method or study.method
        for topic in TOPICS:
            for field in fields(topic.options):
                unmet = [
                    need
                    for need in (*topic.needs, *declaration(field).needs)
                    if not need.is_met(study, method, reads_file)
                ]
                if unmet and getattr(self, field.name) is not None:
                    raise bad_option(f"{flag(field.name)} {unmet[0].value}. Leave it out.")

    @classmethod
    def of(cls, given: Mapping[str, object]) -> "Options":
        """From each option's text, list or dict. None and False leave an option out."""
        values = {}
        for field in fields(cls):
            value, declared = given.get(field.name), declaration(field)
            if value is not None and value is not False:
                try:
                    converted = declared.form.convert(value)
                except BadValue as fault:
                    reason = str(fault).replace("{example}", declared.example)
                    raise bad_option(f"{flag(field.name)}: {reason}") from None
                if converted or not declared.form.repeatable:
                    values[field.name] = converted
        return cls(**values)


KEYWORDS = tuple(field.name for topic in TOPICS for field in fields(topic.options))
