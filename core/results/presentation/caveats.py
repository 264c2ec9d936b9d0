"""What a reader should know before relying on a result.

A table or a figure that leaves the program carries its caveats in full. On screen they would be repeated under every
table, so a tab gathers them into one line of caution, with the sentences a click away.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

_MOST_CLAUSES = 2  # in a line of caution; its details have the rest


class Concern(StrEnum):
    """A kind of caveat, as the clause that stands for it in a line of caution. The gravest come first."""

    POOR_FIT = "the model fits the data poorly"
    BIASED = "the published method gives biased rates"
    UNCERTAIN = "some results are uncertain"
    PRIOR = "the results rest partly on typical values (a weak prior)"
    UNEVEN = "the studies disagree"
    EXTRAPOLATED = "some results are extrapolated"
    ASSUMED = "the excess risk of death is assumed, not estimated"
    AGE_HELD = "age is held constant"
    TOO_NARROW = "the intervals may be too narrow"


class Reasons(str):
    """Text made of several reasons. It remembers them, so that a reason which many results share can be said once."""

    parts: tuple[str, ...]


def reasons_in(text: object) -> tuple[str, ...]:
    """The reasons that a note was made of. Any other text is one reason, and an empty note has none."""
    if isinstance(text, Reasons):
        return text.parts
    return (str(text),) if text else ()


def with_reasons(*notes: object) -> str:
    """The notes as one text, from which `reasons_in` can take them again."""
    parts = tuple(reason for note in notes for reason in reasons_in(note))
    if len(parts) < 2:
        return "".join(parts)
    text = Reasons(" ".join(parts))
    text.parts = parts
    return text


@dataclass(frozen=True)
class Caveat:
    """One or more whole sentences. Without a `concern` it only informs, as the kind of interval does."""

    text: str
    concern: Concern | None = None


def caveat_text(caveats: Iterable[Caveat]) -> str:
    """The caveats as one paragraph, each said once."""
    return " ".join(dict.fromkeys(caveat.text for caveat in caveats if caveat.text))


def concerns_of(caveats: Iterable[Caveat]) -> list[Concern]:
    """The kinds of these caveats, the gravest first."""
    found = {caveat.concern for caveat in caveats}
    return [concern for concern in Concern if concern in found]


def caution_sentence(concerns: Iterable[Concern]) -> str:
    """One short sentence for a tab's line of caution. It is empty if there is no concern."""
    found = set(concerns)
    clauses = [str(concern) for concern in Concern if concern in found]
    if {Concern.UNCERTAIN, Concern.EXTRAPOLATED} <= found:
        clauses.remove(Concern.EXTRAPOLATED)
        clauses[clauses.index(Concern.UNCERTAIN)] = "some results are uncertain or extrapolated"
    if not clauses:
        return ""
    sentence = ", and ".join(clauses[:_MOST_CLAUSES])
    return f"{sentence[0].upper()}{sentence[1:]}."
