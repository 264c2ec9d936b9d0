"""What the editor says about an edit that took something away, and about a model that will not fit as it is."""

from collections.abc import Iterator
from contextlib import suppress

from core.model.count_gaps import check_counts
from core.model.data import CountTables, VisitList
from core.model.language.numbers import BadNumber, parse_count
from core.model.language.phrases import quoted
from core.model.specification import Assumptions
from core.model.states import Arrow, Kind, Model, arrow_text, guess_kind
from core.model.study import Study

_MOST_NAMED = 3


def _counted(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def _pairs(data: CountTables) -> int:
    total = 0
    for table in data.tables:
        for text in table.cells.values():
            with suppress(BadNumber):
                total += parse_count(text)
    return total


def losses(before: Study, after: Study) -> list[str]:
    """A sentence for each kind of data or setting that an edit dropped."""
    said = [*_lost_arrows(before, after), *_lost_data(before, after)]
    if rates := len(before.entered_rates) - len(after.entered_rates):
        said.append(f"{_counted(rates, 'entered rate was', 'entered rates were')} dropped.")
    if before.model != after.model:
        said += _lost_assumptions(before.assumptions, after.assumptions)
    factors = {effect.column for effect in before.effects} - {effect.column for effect in after.effects}
    said += [f"The risk factor {quoted(name)} has no arrow left to act on, and is off." for name in sorted(factors)]
    if changed := [quoted(scenario.name) for scenario in after.scenarios if _lost_arrow(before, after, scenario.name)]:
        said.append(f"{_listed(changed)} scaled a rate that has gone: see What if.")
    return said


def _lost_arrows(before: Study, after: Study) -> Iterator[str]:
    ended = set(before.model.of_kind(Kind.STAGE)) & set(after.model.of_kind(Kind.DEATH, Kind.END))
    if ended and (arrows := sum(source in ended for source, _ in before.model.arrows)):
        yield f"Nobody leaves {quoted(min(ended))} now, so {_counted(arrows, 'arrow was', 'arrows were')} removed."


def _lost_data(before: Study, after: Study) -> Iterator[str]:
    old, new = before.data, after.data
    if isinstance(old, CountTables) and isinstance(new, CountTables):
        if len(after.model.states) < len(before.model.states) and (pairs := _pairs(old) - _pairs(new)):
            yield f"The counts of {_counted(pairs, 'pair', 'pairs')} of visits were dropped."
    elif isinstance(old, VisitList) and isinstance(new, VisitList):
        if visits := len(new.left_out) - len(old.left_out):
            yield f"{_counted(visits, 'visit is', 'visits are')} now left out."
        columns = {column.name for column in old.events.values()} - {column.name for column in new.events.values()}
        for name in sorted(columns):
            yield f"The column {quoted(name)} was dropped."


def _lost_assumptions(before: Assumptions, after: Assumptions) -> list[str]:
    def sizes(assumed: Assumptions) -> dict[str, int]:
        return {
            "shared rate": sum(len(tie) - 1 for tie in assumed.same_rates),
            "fixed rate": len(assumed.fixed_rates),
            "rule about phases": len(assumed.phases),
            "wrong reading": 0 if before.one_chance else len(assumed.misreading),
        }

    lost = {what: size - sizes(after)[what] for what, size in sizes(before).items()}
    return [f"{_counted(n, what + ' was', what + 's were')} dropped." for what, n in lost.items() if n > 0]


def _lost_arrow(before: Study, after: Study, name: str) -> bool:
    def scaled(study: Study) -> int:
        arrows = set(study.model.arrows)
        return sum(len(arrows & set(one.multipliers)) for one in study.scenarios if one.name == name)

    return scaled(after) < scaled(before)


def impossible_counts(study: Study) -> list[Arrow]:
    """The moves that the tables hold and the arrows rule out."""
    observed = study.specification.observed_model
    findings = check_counts(observed, study.data) if isinstance(study.data, CountTables) else ()
    moves = (finding.place.arrow for finding in findings if finding.kind == "impossible_move")
    return list(dict.fromkeys(move for move in moves if move))


def impossible_text(moves: list[Arrow]) -> str:
    """Says that the tables count these moves, although no arrows allow them."""
    return (
        f"The tables count people who moved {_listed([arrow_text(move) for move in moves])}, but no arrows lead that "
        "way. Allow the transition, or correct the counts."
    )


def doubts(model: Model) -> list[str]:
    """What is allowed, but is seldom meant."""
    if not model.arrows:
        return ["The model has no arrows. Tick the transitions that can happen, or use Propose arrows."]
    joined = {name for arrow in model.arrows for name in arrow}
    said = []
    if alone := [quoted(name) for name in model.names if name not in joined]:
        said.append(f"No arrow leads to or from {_listed(alone)}.")
    if dead := [quoted(name) for name in model.of_kind(Kind.STAGE) if guess_kind(name) is Kind.DEATH]:
        said.append(f"The name suggests a death, but the kind is Stage: {_listed(dead)}.")
    return said
