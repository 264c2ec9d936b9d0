"""The model for the states found in a file: the one that their names suggest, as corrected by the user's answers."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from core.model.basics import MAX_STATES
from core.model.findings import Refusal
from core.model.import_recipe import Meaning
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.states import Arrow, Kind, Model, guess_kind, propose_model


def choose_model(names: Iterable[str], starting: Collection[str], meaning: Meaning) -> Model:
    """The model that the names suggest, with the kinds and the arrows that the user has given.

    `starting` holds the states in which somebody starts a gap between visits.
    """
    names = list(names)
    check_size(names)
    guessed = propose_model(names, starting)
    chosen = _chosen_kinds(guessed, meaning)
    arrows = find_arrows(meaning.arrows, guessed.names) or None

    kinds = {state.name: state.kind for state in guessed.states} | chosen
    for source, target in arrows or ():
        if chosen.get(source) is Kind.DEATH:
            raise Refusal.of(
                "arrow_from_death",
                f"The arrow from {source} to {target} leaves a death. Remove the arrow, or make {source} a stage.",
                "model",
            )
        if source not in chosen:
            kinds[source] = Kind.STAGE
    unchanged = all(guessed.kind(name) is kind for name, kind in kinds.items())
    model = guessed if unchanged else propose_model(names, starting, kinds)
    if not model.of_kind(Kind.STAGE):
        raise Refusal.of(
            "no_stage", "Every state is a death or another final outcome. Make at least one a stage.", "model"
        )
    return model if arrows is None else replace(model, arrows=tuple(arrows))


def find_label(text: str, names: Collection[str]) -> str:
    """The state that `text` names, whatever its case and spaces."""
    if (name := match_label(text, names)) is None:
        raise _unknown(text, names)
    return name


def parse_labels(text: str, names: Collection[str], between: str = ",") -> list[str]:
    """The states in a list such as `3,4`. A label may itself hold the character `between`."""
    return find_labels(text.split(between), names, between)


def find_labels(pieces: Sequence[str], names: Collection[str], between: str = ",") -> list[str]:
    """The states that these items of a list name. A label that holds the mark `between` came as several items."""
    labels, start = [], 0
    while start < len(pieces):
        end = next(
            (
                end
                for end in _ends(start, pieces, names, between)
                if match_label(between.join(pieces[start:end]), names)
            ),
            start + 1,
        )
        if (label := between.join(pieces[start:end])).strip():
            labels.append(find_label(label, names))
        start = end
    return labels


def find_arrows(written: Sequence[Arrow], names: Collection[str]) -> list[Arrow]:
    """The arrows between the states that these pairs name."""
    arrows: list[Arrow] = []
    for first, second in written:
        source, target = match_label(first, names), match_label(second, names)
        if source is None or target is None:
            # Either this is a mistake, or the list was split at a comma or a colon inside a label.
            return parse_arrows(",".join(":".join(filter(None, pair)) for pair in written), names)
        _check_arrow((source, target), arrows)
        arrows.append((source, target))
    return arrows


def parse_arrows(text: str, names: Collection[str], between: str = ",") -> list[Arrow]:
    """The arrows in a list such as `1:2,2:1`, in the order written. A label may itself hold `:` or `between`."""
    pieces, start = text.split(between), 0
    arrows: list[Arrow] = []
    while start < len(pieces):
        for end in _ends(start, pieces, names, between):
            if arrow := _arrow(between.join(pieces[start:end]), names):
                _check_arrow(arrow, arrows)
                arrows.append(arrow)
                start = end
                break
        else:
            if pieces[start].strip():
                raise _not_an_arrow(pieces[start], names, between)
            start += 1
    if not arrows:
        raise _not_an_arrow(text, names, between)
    return arrows


def check_size(names: Sequence[str]) -> None:
    if len(names) > MAX_STATES:
        raise Refusal.of(
            "too_many_states",
            f"There are at least {len(names):,} different states ({_listed(names[:5])}, …), over the limit of "
            f"{MAX_STATES} states. Check that the right column is read as the state, or merge some states.",
            "model",
        )
    if len(names) < 2:
        held = f"only one state, {quoted(names[0])}" if names else "no states"
        raise Refusal.of(
            "too_few_states",
            f"The data hold {held}. A model needs at least two: check that the right column is read as the state.",
            "model",
        )


def _chosen_kinds(guessed: Model, meaning: Meaning) -> dict[str, Kind]:
    ordered = find_labels(meaning.order, guessed.names)
    kinds = {name: Kind.STAGE for name in ordered if guess_kind(name) is Kind.STAGE}
    if meaning.deaths is not None:
        kinds |= dict.fromkeys(guessed.of_kind(Kind.DEATH), Kind.STAGE)
        kinds |= dict.fromkeys(find_labels(meaning.deaths, guessed.names), Kind.DEATH)
    return kinds | {find_label(name, guessed.names): kind for name, kind in meaning.kinds.items()}


def match_label(text: str, names: Collection[str]) -> str | None:
    if text.strip() in names:
        return text.strip()
    for plain in (str.casefold, folded):
        wanted = plain(text).split()
        if len(matches := [name for name in names if plain(name).split() == wanted]) == 1:
            return matches[0]
    return None


def _ends(start: int, pieces: Sequence[str], names: Collection[str], between: str) -> range:
    """Where an item that begins at this piece might end, the longest first."""
    most = 1 + 2 * max((name.count(between) for name in names), default=0)
    return range(min(start + most, len(pieces)), start, -1)


def _arrow(text: str, names: Collection[str]) -> Arrow | None:
    for mark in (":", "->", "→"):
        parts = text.split(mark)
        for cut in range(1, len(parts)):
            source, target = match_label(mark.join(parts[:cut]), names), match_label(mark.join(parts[cut:]), names)
            if source and target:
                return source, target
    return None


def _check_arrow(arrow: Arrow, earlier: Collection[Arrow]) -> None:
    written = quoted(":".join(arrow))
    if arrow[0] == arrow[1]:
        raise Refusal.of(
            "bad_arrow", f"The arrow {written} leads back to its own state. Remove it: staying needs no arrow.", "model"
        )
    if arrow in earlier:
        raise Refusal.of("bad_arrow", f"The arrow {written} is given twice. Give each arrow once.", "model")


def _not_an_arrow(text: str, names: Collection[str], between: str) -> Refusal:
    sides = text.split(":")
    if len(sides) == 2 and all(side.strip() for side in sides):
        return _unknown(next(side for side in sides if not match_label(side, names)), names)
    return Refusal.of(
        "bad_arrow",
        f"{quoted(text)} is not an arrow. Write each as from:to, with “{between}” between arrows. "
        f"The states are {_listed(names)}.",
        "model",
    )


def _unknown(text: str, names: Collection[str]) -> Refusal:
    return Refusal.of(
        "unknown_state", f"{quoted(text)} is not a state in these data. Use one of {_listed(names)}.", "model"
    )


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(quoted, names))
