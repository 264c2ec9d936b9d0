"""The wrong readings that --misread allows."""

import re
from collections.abc import Sequence

from core.files.reading.model_choice import parse_arrows
from core.model.editing.assumptions import neighbours
from core.model.findings import Refusal
from core.model.import_recipe import NONE
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.states import Arrow
from core.model.study import Study

_NEIGHBOURS = ("neighbours", "neighbors")
_LONGEST_ITEM = 8  # pieces between commas, which a state's name may hold


def _pairs(text: str, study: Study) -> list[Arrow]:
    if folded(text) not in _NEIGHBOURS:
        sides = [side.strip() for side in text.split(":")]
        if len(sides) == 2 and sides[0] and sides[0] == sides[1]:
            message = f"{quoted(text)} is the right reading. List only wrong ones, as true:read; the rest is right."
            raise Refusal.of("bad_misreading", message, "misreading")
        return parse_arrows(text, study.model.names, "\n")
    if pairs := neighbours(study):
        return pairs
    message = "Misreading needs two stages that are known from a reading, and this model has fewer. Leave it out."
    raise Refusal.of("bad_misreading", message, "misreading")


def _item(text: str, study: Study) -> dict[Arrow, str]:
    # The sign in a label such as ">=F3" is not the one before a chance.
    if match := re.fullmatch(r"(.+)(?<![<>])=([^:]*)", text, re.DOTALL):
        pairs = _pairs(match[1].strip(), study)
        if not match[2].strip():
            message = (
                f"{quoted(text)} has no probability after =. Give one such as 0.126, or drop the = to estimate it."
            )
            raise Refusal.of("bad_misreading", message, "misreading")
        return dict.fromkeys(pairs, match[2].strip())
    return dict.fromkeys(_pairs(text.strip(), study), "")


def parse_misreading(items: Sequence[str], study: Study) -> dict[Arrow, str]:
    """From the items of a list such as `neighbours=0.1,F3:F4`. A later item overrides an earlier one."""
    if tuple(items) == (NONE,):
        return {}
    pieces, chances = list(items), dict[Arrow, str]()
    while pieces:
        size = 1
        if pieces[0].strip():
            size, found = _first_item(pieces, study)
            chances |= found
        del pieces[:size]
    return chances


def _first_item(pieces: list[str], study: Study) -> tuple[int, dict[Arrow, str]]:
    refusals = []
    for size in range(1, min(len(pieces), _LONGEST_ITEM) + 1):
        try:
            return size, _item(",".join(pieces[:size]), study)
        except Refusal as refusal:
            refusals.append(refusal)
    raise refusals[0]
