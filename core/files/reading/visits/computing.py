"""The recipe's computed columns: finding what each is made from, and checking that those columns can serve."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.files.reading import headings
from core.files.reading.contract import Guess
from core.files.reading.decisions import Decisions, answer_option, find_option
from core.files.reading.labels.recoding import missing_values
from core.files.reading.visits.factors import spread, tidied
from core.files.reading.visits.table import ColumnTable
from core.model.basics import Bools, Floats
from core.model.data import TextColumn, VisitList
from core.model.findings import Refusal
from core.model.import_recipe import Computed, Formula
from core.model.language.phrases import quoted, quotes
from core.model.recipe import computed as formulas
from core.model.recipe.columns import CodedColumn, without_values
from core.model.recipe.factor_doubts import suspected_codes
from core.model.recipe.labels import numbers_in
from core.model.recipe.recoding import checked_bands
from core.model.visits.ages import age_column, ages_at_visits

# The key of each blood test's question, its name, and the words of its headings.
_TESTS = {
    "ast": ("AST", headings.Vocabulary("ast asat sgot got tgo аст", "aspartat")),
    "alt": ("ALT", headings.Vocabulary("alt alat sgpt gpt tgp алт", "alanin")),
    "platelets": (
        "platelets",
        headings.Vocabulary("plt plts plat plq", "platelet plaquet piastrin thrombo trombo тромбоцит 血小板"),
    ),
}
_NOT_A_RESULT = headings.Vocabulary("ratio uln apri upper limit mpv volume")
_FEWEST_USUAL_PLATELETS = 60  # 10⁹/L, in the median of a clinic
_LEAST_USUAL_ENZYME = 5  # U/L, in the median of a clinic


def stand_in_for_computed_stage(table: ColumnTable, decisions: Decisions) -> None:
    """Lets the layout be found when the stage is a computed column, which needs the patients and times first.

    The column that it is computed from takes its place meanwhile, since it has a value at the same visits.
    """
    computed = decisions.recipe.find_computed(decisions.answers.get("state", ""))
    if computed is None:
        return
    decisions.record(Guess("state", "State", computed.name, ((computed.name, computed.name),)))
    source = computed
    while (inner := decisions.recipe.find_computed(source.column)) and inner != source:
        source = inner
    if source.formula is Formula.FIB_4:
        name = find_option(decisions.answers.get("ast", ""), table.names) or next(iter(_named_so(table, "ast")), "")
        name = name or _test_column(table, "ast", decisions)
    else:
        repeated = (name for name in table.names if headings.series(name)[0] == headings.series(source.column)[0])
        name = find_option(source.column, table.names) or next(repeated, "")
        name = name or decisions.needed_column(source.column, table.names, quoted(computed.name))
    decisions.stage = computed
    decisions.answers = {**decisions.answers, "state": name}


def compute_columns(table: ColumnTable, visits: VisitList, kept: Bools, decisions: Decisions) -> dict[str, TextColumn]:
    """Each computed column, by its name. A patient's first visit is the earliest of their rows that is `kept`."""
    columns: dict[str, TextColumn] = {}
    for computed in decisions.recipe.computed:
        if computed.name in columns:
            message = f"{quoted(computed.name)} is computed twice. Remove one of the two."
            raise Refusal.of("bad_computed", message, "file")
        if computed.formula is Formula.FIB_4:
            column = formulas.number_column(computed.name, _fib_4(table, visits, decisions))
        else:
            column = _derived(computed, _source(computed, table, columns, visits, decisions), visits, kept)
        if not column.counts():
            message = (
                f"{quoted(computed.name)} cannot be computed for any visit. Check the columns that it is made from."
            )
            raise Refusal.of("bad_computed", message, "file")
        if find_option(computed.name, table.names):
            decisions.remark("computed_again", f"The file's own {quoted(computed.name)} gives way to the computed one.")
        columns[computed.name] = column
    return columns


def _source(
    computed: Computed, table: ColumnTable, done: Mapping[str, TextColumn], visits: VisitList, decisions: Decisions
) -> TextColumn:
    inner = decisions.recipe.find_computed(computed.column)
    if inner and inner.name in done:
        return done[inner.name]
    name = decisions.needed_column(computed.column, table.names, quoted(computed.name))
    if table.holds_dates(name) or name == visits.patient.name:
        message = f"{quoted(computed.name)} cannot be computed from dates or IDs. Choose a column of measurements."
        raise Refusal.of("bad_computed", message, "file")
    return _as_read(table, name, visits, decisions)


def _as_read(table: ColumnTable, name: str, visits: VisitList, decisions: Decisions) -> TextColumn:
    """A column of the file, without the values that mean "not known"."""
    column = tidied(table, name, decisions)
    column = without_values(column, missing_values(name, decisions.meaning, is_state=name == visits.state.name))
    codes = suspected_codes(CodedColumn(name, column.levels, column.codes))
    if codes and _are_codes(name, codes, decisions):
        column = without_values(column, tuple(codes))
    return spread(column, visits.patient, decisions)


def _are_codes(name: str, codes: list[str], decisions: Decisions) -> bool:
    """Once 999 has gone into a formula, nothing shows that it was a code."""
    question = f"{quoted(name)} holds {quotes(codes)}, far from its other values. Does that mean “not known”?"
    options = {"missing": "It means “not known”", "real": "It is a real value"}
    return decisions.choose(f"code:{name}", f"{', '.join(codes)} in {name}", None, options, question) == "missing"


def _derived(computed: Computed, source: TextColumn, visits: VisitList, kept: Bools) -> TextColumn:
    if computed.formula is not Formula.FIRST:
        _numbers(source, computed.name)
    if computed.formula is Formula.BANDS:
        checked_bands(computed.cuts)
    return formulas.derived_column(computed, source, visits, kept)


def _numbers(column: TextColumn, purpose: str) -> Floats:
    """Each row's number. A word among numbers, such as "haemolysed", is no result."""
    values = numbers_in(column.levels)[column.codes]
    if np.isnan(values).all():
        message = f"{quoted(column.name)} holds no numbers, so {quoted(purpose)} cannot be computed from it."
        raise Refusal.of("bad_computed", f"{message} Choose another column.", "file")
    return values


def _fib_4(table: ColumnTable, visits: VisitList, decisions: Decisions) -> Floats:
    ast, alt, platelets = (_as_read(table, _test_column(table, key, decisions), visits, decisions) for key in _TESTS)
    age = ages_at_visits(visits, _ages(table, visits, decisions))
    values = formulas.fib_4(age, _enzyme(ast, decisions), _enzyme(alt, decisions), _platelets(platelets, decisions))
    message = f"FIB-4 is computed from the age at each visit and {quotes([ast.name, alt.name, platelets.name])}."
    if lacking := int(np.isnan(values).sum()):
        message += f" It is empty in {lacking:,} of the {len(values):,} rows, which lack one of the four."
    decisions.remark("computed_fib_4", message)
    return values


def _named_so(table: ColumnTable, key: str) -> list[str]:
    """The columns of numbers that are headed with this test's name, and with no other's."""
    named = []
    for name in table.names:
        tests = [each for each, (_, says) in _TESTS.items() if says(name)]
        if tests == [key] and not _NOT_A_RESULT(name) and table.holds_numbers(name):
            named.append(name)
    return named


def _test_column(table: ColumnTable, key: str, decisions: Decisions) -> str:
    test, named = _TESTS[key][0], _named_so(table, key)
    if named:
        question = f"FIB-4 needs the {test} at each visit. Which of {quotes(named)} holds that?"
    else:
        question = (
            f"FIB-4 needs the {test} at each visit, and no column is headed so. Choose the column that holds it, or "
            "add one to the file."
        )
    names = list(dict.fromkeys([*named, *filter(table.holds_numbers, table.names)]))
    guess = named[0] if len(named) == 1 else None
    return decisions.column(
        key, f"{test[0].upper()}{test[1:]} for FIB-4", guess, names, question, answer_option(key, "COLUMN")
    )


def _ages(table: ColumnTable, visits: VisitList, decisions: Decisions) -> TextColumn:
    """The dates of birth if they give ages, since they are exact; else the column of ages."""
    if visits.births is not None and not np.isnan(ages_at_visits(visits, visits.births)).all():
        return visits.births
    question = "FIB-4 needs the age at each visit. Choose the column of ages, or add the dates of birth to the file."
    names = list(filter(table.holds_numbers, table.names))
    offered = tuple(tidied(table, name, decisions) for name in names if headings.AGE(name))
    guess = age_column(replace(visits, factors=offered, births=None)) or None
    name = decisions.column("fib_4_age", "Age for FIB-4", guess, names, question, answer_option("fib_4_age", "COLUMN"))
    return _as_read(table, name, visits, decisions)


def _enzyme(column: TextColumn, decisions: Decisions) -> Floats:
    """In U/L."""
    values = _numbers(column, "FIB-4")
    if np.nanmedian(values) >= _LEAST_USUAL_ENZYME:
        return values
    doubt = f"{quoted(column.name)} is typically {np.nanmedian(values):g}, which is too low to be in U/L."
    return formulas.in_usual_unit(values, _ask_unit(column, doubt, ("ukat/L", "U/L"), decisions))


def _platelets(column: TextColumn, decisions: Decisions) -> Floats:
    """In 10⁹/L."""
    values, unit = _numbers(column, "FIB-4"), ""
    if np.nanmax(values) > formulas.MOST_PLATELETS:
        doubt = f"{quoted(column.name)} has values up to {np.nanmax(values):,.0f}, which look like platelets per µL."
        unit = _ask_unit(column, doubt, (formulas.PER_MICROLITRE, "10^9/L"), decisions)
    elif np.nanmedian(values) < _FEWEST_USUAL_PLATELETS:
        doubt = f"{quoted(column.name)} is typically {np.nanmedian(values):g}, which is very low for 10⁹/L."
        unit = _ask_unit(column, doubt, ("10^4/uL", "lakh/uL", "10^9/L"), decisions)
    return formulas.in_usual_unit(values, unit)


def _ask_unit(column: TextColumn, doubt: str, units: tuple[str, ...], decisions: Decisions) -> str:
    question = f"{doubt} Which unit is it in? It will be converted for FIB-4."
    options = {unit: formulas.TEST_UNITS[unit][0] for unit in units}
    return decisions.choose(f"test_unit:{column.name}", f"Unit of {column.name}", None, options, question)
