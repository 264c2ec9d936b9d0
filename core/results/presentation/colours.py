"""One colour per state, everywhere. Stages darken as they worsen, so their order shows to colour-blind readers too."""

from functools import lru_cache

from core.model.states import Kind, LivingKind, Model

_RAMP = ("#A3D69B", "#E6A23C", "#DB5F3D", "#B83557", "#85266E")  # from a calm green, in even steps of lightness
_COMPLICATIONS = ("#4B3A9B", "#1F6FB5", "#8C7BD1")
_CARE = ("#12876F", "#5FC0AE", "#3F6B2F")
_DEATHS = ("#474C57", "#9DB5D3", "#8A7B6E", "#C4C8CE")  # the first two differ in hue as well as in lightness
_ENDS = ("#56A9DD", "#6F9A3A", "#2A6F8A")
_MORE, _FEWER = "#D55E00", "#0072B2"  # observed against expected
CHANGES = ("#1F8FA8", "#C9CED6", "#B83557", "#59606B")
"""Better, the same, worse and ended."""
NEUTRAL = ("#3D4B5C", "#D81B60", "#00897B", "#8E44AD", "#C77700", "#1E88E5")
"""For lines that stand for a group or a scenario rather than a state."""


def blend(colour: str, other: str, share: float) -> str:
    """`colour` with this share of `other` mixed in."""
    parts = [(int(colour[at : at + 2], 16), int(other[at : at + 2], 16)) for at in (1, 3, 5)]
    return "#" + "".join(f"{round(a + share * (b - a)):02X}" for a, b in parts)


def residual_shade(residual: float | None, ground: str) -> str:
    """Empty for a residual that chance explains easily; deepest from 4 on."""
    if residual is None or abs(residual) < 1:
        return ""
    return blend(ground, _MORE if residual > 0 else _FEWER, 0.105 * min(abs(residual), 4.0))


def ramp(count: int) -> list[str]:
    """Colours for stages, mildest first. Two stages take only the lighter half."""
    places = [step * min(2.0, 4 / max(count - 1, 1)) for step in range(count)]
    below = [min(int(place), len(_RAMP) - 2) for place in places]
    return [blend(_RAMP[at], _RAMP[at + 1], place - at) for at, place in zip(below, places, strict=True)]


@lru_cache(maxsize=16)
def state_colours(model: Model) -> dict[str, str]:
    stages = model.of_living_kind(LivingKind.STAGE)
    colours = dict(zip(stages, ramp(len(stages)), strict=True))
    for names, palette in (
        (model.of_living_kind(LivingKind.COMPLICATION), _COMPLICATIONS),
        (model.of_living_kind(LivingKind.CARE), _CARE),
        (model.of_kind(Kind.DEATH), _DEATHS),
        (model.of_kind(Kind.END), _ENDS),
    ):
        for position, name in enumerate(names):
            lap, place = divmod(position, len(palette))
            colours[name] = blend(palette[place], "#FFFFFF" if lap % 2 else "#000000", 0.4 if lap else 0)
    return colours
