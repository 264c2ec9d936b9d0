"""The option that turns the defaults off."""

from dataclasses import dataclass

from core.options.forms import SWITCH
from core.options.topic import OptionTopic, option


@dataclass(frozen=True, kw_only=True)
class DefaultOptions:
    plain: bool | None = option(SWITCH, "", "choose nothing from the data: fit only what the other options ask for")


TOPIC = OptionTopic("the defaults", DefaultOptions)
