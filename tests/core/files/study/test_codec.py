import json
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields, is_dataclass
from enum import Enum
from types import NoneType
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

from core.files.study.codec import from_content, to_content
from core.files.study.damage import Damage
from core.model.data import CountTables, TextColumn, VisitList
from core.model.language.numbers import Unit
from core.model.states import Arrow, Model
from core.model.study import Study
from tests.sample_studies import MODEL


def unlike(default, annotation):
    """A value of this type in which nothing, however deep, is empty or at its default."""
    origin, parts = get_origin(annotation), get_args(annotation)
    given = {str: "é", bool: default is not True, int: 77, float: 0.1, Model: MODEL}
    if annotation in given:
        return given[annotation]
    if annotation is TextColumn:
        return TextColumn.of("name", "aba")
    if origin is Mapping:
        return {unlike(None, parts[0]): unlike(None, parts[1])}
    if origin in (tuple, frozenset):
        return origin(unlike(None, part) for part in parts if part is not ...)
    if origin is Literal:
        return parts[-1]
    if parts:
        return unlike(default, next(part for part in parts if part is not NoneType))
    if is_dataclass(annotation):
        hints = get_type_hints(annotation)
        return annotation(**{one.name: unlike(one.default, hints[one.name]) for one in fields(annotation) if one.init})
    assert issubclass(annotation, Enum)
    return next(member for member in annotation if member is not default)


def read(kind, content):
    return from_content(json.loads(json.dumps(content)), kind)


@pytest.mark.parametrize("kind", [Study, CountTables, VisitList])
def test_every_field_survives(kind):
    value = unlike(MISSING, kind)
    assert read(kind, to_content(value)) == value


@dataclass(frozen=True)
class Dose:
    name: str
    amounts: tuple[float, ...] = (1.0,)
    units: Mapping[Arrow, Unit] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    dose: Dose | None = None


def test_a_missing_field_takes_its_default():
    assert read(Plan, {"dose": {"name": "low"}}) == Plan(Dose("low", (1.0,), {}))


@pytest.mark.parametrize(
    ("dose", "words"),
    [
        ({}, "dose.name is missing"),
        ({"name": "", "amounts": [1, True]}, "dose.amounts[2] is not a number"),
        ({"name": "", "amounts": [float("nan")]}, "dose.amounts[1] is not a number"),
        ({"name": "", "amounts": [10**400]}, "dose.amounts[1] is not"),
        ({"name": "", "units": {"A": {"B": "ells"}}}, "dose.units['A']['B'] is “ells”, not one of"),
        ({"name": "", "units": {"A": "days"}}, "dose.units['A'] is not"),
        ({"name": "", "colour": ""}, "dose has the unknown entry “colour”"),
    ],
)
def test_a_fault_has_its_place(dose, words):
    with pytest.raises(Damage) as caught:
        read(Plan, {"dose": dose})
    assert words in str(caught.value)
