"""Keeping the present model under a name, to compare it with others. Each change gives a new study."""

from dataclasses import replace
from itertools import count

from core.model.editing.states import with_model
from core.model.findings import Refusal
from core.model.language.phrases import counted, quoted
from core.model.specification import Specification
from core.model.states import Model, arrow_text
from core.model.study import KeptModel, Study

PRESENT = "Present model"
"""The name of the model in use, while it is not among those kept."""
MAX_KEPT = 5  # with the present one, as many as the charts have colours for
_LONGEST_NAME = 60


def _as_kept(study: Study, name: str) -> KeptModel:
    return KeptModel(name, study.model.arrows, study.effects, study.assumptions)


def specification_of(study: Study, kept: KeptModel) -> Specification:
    """What a kept model assumes, with the states of the study."""
    return Specification(Model(study.model.states, kept.arrows), kept.effects, kept.assumptions)


def kept_in_use(study: Study) -> KeptModel | None:
    """The kept model that is the same as the present one, if any."""
    return next((kept for kept in study.kept if kept == _as_kept(study, kept.name)), None)


def features(specification: Specification, arrows: frozenset[tuple[str, str]]) -> list[str]:
    """What sets the model apart from the plain one with these arrows."""
    assumed, own = specification.assumptions, specification.model.arrows
    added, lost = [arrow for arrow in own if arrow not in arrows], sorted(arrows.difference(own))
    changes = [
        f"{word} {arrow_text(some[0]) if len(some) == 1 else counted(len(some), 'arrow')}"
        for word, some in (("with", added), ("without", lost))
        if some
    ]
    parts = (
        ("ageing", assumed.age),
        ("periods", assumed.periods.strip()),
        ("life table", assumed.mortality),
        ("misreading", assumed.misreading),
        ("shared rates", assumed.same_rates),
        ("fixed rates", assumed.fixed_rates),
        (f"phases in {', '.join(assumed.phases)}", assumed.phases),
    )
    factors = dict.fromkeys(
        effect.column for effect in specification.effects if not specification.is_age(effect.column)
    )
    return [*changes, *(name for name, used in parts if used), *factors]


def keeping_fault(study: Study) -> str:
    """Why the present model cannot be kept, if that is so."""
    if kept := kept_in_use(study):
        return f"This model is saved already, as {quoted(kept.name)}."
    return (
        f"At most {MAX_KEPT} models can be saved for comparison. Remove one first."
        if len(study.kept) >= MAX_KEPT
        else ""
    )


def keep_model(study: Study) -> Study:
    """It is named after what sets it apart."""
    if fault := keeping_fault(study):
        raise Refusal.of("cannot_keep", fault, "model")
    first = study.kept[0].arrows if study.kept else study.model.arrows
    words = ", ".join(features(specification_of(study, _as_kept(study, "")), frozenset(first))) or "Plain"
    stem = (words[0].upper() + words[1:])[: _LONGEST_NAME - 3]
    names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
    name = next(name for name in names if not name_fault(study, "", name))
    return replace(study, kept=(*study.kept, _as_kept(study, name)))


def take_up(study: Study, kept: KeptModel) -> Study:
    """Its arrows, risk factors and assumptions replace the present ones."""
    model = specification_of(study, kept).model
    return replace(with_model(study, model), effects=kept.effects, assumptions=kept.assumptions, kept=study.kept)


def name_fault(study: Study, old: str, new: str) -> str:
    """Why a kept model cannot take this new name; empty if it can."""
    if not new or len(new) > _LONGEST_NAME:
        return f"A model needs a name of up to {_LONGEST_NAME} characters. Type one, or press Esc."
    if new == PRESENT or any(kept.name == new != old for kept in study.kept):
        return f"The name {quoted(new)} is taken. Type another, or press Esc."
    return ""


def rename_kept(study: Study, old: str, new: str) -> Study:
    """The study with one kept model under another name."""
    return replace(study, kept=tuple(replace(kept, name=new) if kept.name == old else kept for kept in study.kept))


def remove_kept(study: Study, name: str) -> Study:
    """The study without the kept model of this name."""
    return replace(study, kept=tuple(kept for kept in study.kept if kept.name != name))
