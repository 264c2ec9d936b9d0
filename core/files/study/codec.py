"""A Study to and from the lists and objects of its JSON file.

cattrs does the work from the dataclasses' annotations, so a new field is saved with no change here, and a file that
lacks it gives its default. This module adds what is particular to the format, and makes the reading strict: a value
of the wrong type is damage, and is never converted.
"""

import math
import re
from collections.abc import Callable, Mapping
from enum import Enum, IntEnum, StrEnum
from functools import cache
from itertools import compress
from types import GenericAlias
from typing import Any, TypeVar, get_args, get_origin

import cattrs
import numpy as np
from cattrs.cols import list_structure_factory
from cattrs.errors import BaseValidationError, ForbiddenExtraKeysError

from core.files.study.damage import Damage, Entry
from core.model.basics import MAX_ROWS, MAX_STATES, Ints
from core.model.data import CountTables, Data, TextColumn, VisitList
from core.model.editing.states import MIN_STATES, arrow_fault
from core.model.language.phrases import quoted
from core.model.states import Arrow, Model, State

_Value = TypeVar("_Value")
_Reader = Callable[[Any, Any], Any]

_FORMS = {"counts": CountTables, "visits": VisitList}
_TYPE_NAMES = {str: "text", bool: "true or false", int: "a whole number", list: "a list", dict: "an object"}
_NUMBERS_PER_LINE = 50
_LINE_OF_NUMBERS = re.compile(r"[0-9]{1,9}+(?: [0-9]{1,9}+)*+")


def to_content(value: object) -> dict[str, object]:
    """A Study, or any dataclass in it, as values that JSON can hold."""
    content: dict[str, object] = _converter().unstructure(value)
    return content


def from_content(content: object, kind: type[_Value]) -> _Value:
    """The value of this kind that the content describes. Raises Damage, which names the first fault and its place."""
    try:
        return _converter().structure(content, kind)
    except BaseValidationError as error:
        what, _, path = cattrs.transform_error(error, path="", format_exception=_in_words)[0].rpartition(" @ ")
        # People count from 1.
        place = re.sub(r"\[(\d+)\]", lambda index: f"[{int(index[1]) + 1}]", path.removeprefix("."))
        raise Damage(f"{place[:200] or 'it'} {what}") from error


def _in_words(error: BaseException, _: object) -> str:
    if isinstance(error, Damage):
        return str(error)
    if isinstance(error, ForbiddenExtraKeysError):
        return f"has the unknown entry {quoted(min(error.extra_fields))}"
    return "is missing" if isinstance(error, KeyError) else "is not of the right kind"


@cache
def _converter() -> cattrs.Converter:
    # An entry that was passed over would be lost at the next save, so an unknown one is refused.
    converter = cattrs.Converter(forbid_extra_keys=True, unstruct_collection_overrides={tuple: list, frozenset: sorted})
    for kind in (str, bool, int):
        converter.register_structure_hook(kind, _exactly)
    for choices in (Enum, IntEnum, StrEnum):
        converter.register_structure_hook(choices, _read_choice)
    converter.register_structure_hook(float, _read_number)
    converter.register_structure_hook_factory(_is_collection, _collection_reader)
    converter.register_structure_hook_factory(_has_tuple_keys, _nested_reader)
    converter.register_unstructure_hook_factory(_has_tuple_keys, _nested_writer)
    own_forms: dict[Any, tuple[Callable[[Any], object], _Reader]] = {
        # Collections of whole numbers are positions of rows: there may be millions, and none is negative.
        tuple[int, ...]: (_write_rows, _read_positions),
        frozenset[int]: (
            lambda rows: _write_rows(sorted(rows)),
            _read_positions,
        ),
        TextColumn: (_write_column, _read_column),
        Data: (_write_data, _read_data),
    }
    for form, (write, read) in own_forms.items():
        converter.register_unstructure_hook_func(_is(form), write)
        converter.register_structure_hook_func(_is(form), read)
    converter.register_structure_hook_func(_is(Model), _read_model)
    return converter


def _is(kind: object) -> Callable[[object], bool]:
    return lambda annotation: annotation == kind


def _is_collection(annotation: object) -> bool:
    origin = get_origin(annotation)
    return origin is frozenset or (origin is tuple and get_args(annotation)[-1] is ...)


def _has_tuple_keys(annotation: object) -> bool:
    return get_origin(annotation) is Mapping and get_origin(get_args(annotation)[0]) is tuple


def _exactly(value: object, kind: type[_Value]) -> _Value:
    if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
        raise Damage(f"is not {_TYPE_NAMES[kind]}")
    return value


def _read_number(value: Any, _: object) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise Damage("is not a number")
    return float(value)


def _read_choice(value: object, options: type[Enum]) -> Enum:
    for option in options:
        if option.value == value and not isinstance(value, bool):
            return option
    raise Damage(f"is {quoted(str(value))}, not one of {', '.join(str(option.value) for option in options)}")


def _collection_reader(annotation: Any, converter: cattrs.Converter) -> _Reader:
    as_list: Any = GenericAlias(list, get_args(annotation)[0])
    read_list = list_structure_factory(as_list, converter)
    return lambda value, _: get_origin(annotation)(read_list(_exactly(value, list), as_list))


def _nested_writer(annotation: Any, converter: cattrs.Converter) -> Callable[[Mapping[Any, Any]], object]:
    """A key that is a tuple, such as an arrow, gives one level of objects for each name in it."""
    write_item = converter.get_unstructure_hook(get_args(annotation)[1])

    def write(items: Mapping[Any, Any]) -> dict[str, Any]:
        top: dict[str, Any] = {}
        for key, item in items.items():
            *outer_names, last_name = _names_in(key)
            level = top
            for name in outer_names:
                level = level.setdefault(name, {})
            level[last_name] = write_item(item)
        return top

    return write


def _names_in(key: Any) -> list[str]:
    if isinstance(key, str):
        return [key]
    return [name for part in key for name in _names_in(part)]


def _nested_reader(annotation: Any, converter: cattrs.Converter) -> _Reader:
    """Reads a mapping by pairs as a mapping by the first of each pair, of mappings by the second."""
    key, item = get_args(annotation)
    first, second = get_args(key)
    nested = GenericAlias(Mapping, (first, GenericAlias(Mapping, (second, item))))

    def read(value: object, _: object) -> dict[Any, Any]:
        levels: Mapping[Any, Mapping[Any, Any]] = converter.structure(value, nested)  # type: ignore[arg-type]
        return {(outer, inner): each for outer, level in levels.items() for inner, each in level.items()}

    return read


def _read_model(value: object, _: object) -> Model:
    parts = _exactly(value, dict)
    Entry().among(parts, ("states", "arrows"), "entry")
    if not MIN_STATES <= len(_exactly(parts["states"], list)) <= MAX_STATES:
        raise Damage(f"has fewer than {MIN_STATES} states, or is over the limit of {MAX_STATES} states")
    states = _converter().structure(parts["states"], tuple[State, ...])
    names = Entry().distinct(state.name for state in states)
    if not all(name.strip() for name in names):
        raise Damage("has a state with no name")
    arrows = Entry().distinct(_converter().structure(parts["arrows"], tuple[Arrow, ...]))
    without_arrows = Model(states, ())
    for arrow in arrows:
        Entry().among(arrow, names, "state")
        if arrow_fault(without_arrows, arrow):
            raise Damage(f"has the impossible arrow {quoted(arrow[0])} → {quoted(arrow[1])}")
    return Model(states, arrows)


def _write_data(data: Data) -> dict[str, object]:
    form = next(form for form, kind in _FORMS.items() if isinstance(data, kind))
    return {"form": form, **to_content(data)}


def _read_data(value: object, _: object) -> object:
    members = dict(_exactly(value, dict))
    form = members.pop("form", None)
    if not isinstance(form, str) or form not in _FORMS:
        raise Damage("holds neither counts nor visits")
    return _converter().structure(members, _FORMS[form])


def _write_column(column: TextColumn) -> dict[str, object]:
    """Only the values that a row still holds are written: one that was overtyped may identify a patient."""
    used = np.bincount(column.codes, minlength=len(column.levels)) > 0
    values = list(compress(column.levels, used.tolist()))
    rows = (np.cumsum(used) - 1)[column.codes]
    if len(set(values)) < len(values):
        merged = TextColumn.of(column.name, values)
        values = list(merged.levels)
        rows = merged.codes[rows]
    return {"name": column.name, "values": values, "rows": _write_rows(rows)}


def _read_column(value: object, _: object) -> TextColumn:
    column = _exactly(value, dict)
    Entry().among(column, ("name", "values", "rows"), "entry")
    codes = _read_rows(column["rows"])
    levels = Entry().distinct(_read_texts(column["values"]))
    if codes.max(initial=-1) >= len(levels):
        raise Damage("has a row with no value")
    return TextColumn(_exactly(column["name"], str), levels, codes)


def _read_texts(value: object) -> list[str]:
    texts = _exactly(value, list)
    if not all(isinstance(text, str) for text in texts):
        raise Damage("is not a list of texts")
    return texts


def _write_rows(rows: Any) -> list[str]:
    """Lines of digits and spaces, which are read back with no Python object for each row."""
    numbers = np.asarray(rows, dtype=np.int64)
    starts = range(0, len(numbers), _NUMBERS_PER_LINE)
    return [" ".join(map(str, numbers[start : start + _NUMBERS_PER_LINE].tolist())) for start in starts]


def _read_positions(value: object, annotation: Any) -> object:
    return get_origin(annotation)(_read_rows(value).tolist())


def _read_rows(value: object) -> Ints:
    lines = _read_texts(value)
    if sum(line.count(" ") + 1 for line in lines) > MAX_ROWS:
        raise Damage(f"is over the limit of {MAX_ROWS:,} rows")
    if not all(map(_LINE_OF_NUMBERS.fullmatch, lines)):
        raise Damage("holds something other than whole numbers")
    return np.fromstring(" ".join(lines), dtype=np.int32, sep=" ")
