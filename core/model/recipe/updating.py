"""A study with the data of a newer file: the model and every setting stay, and only the data change."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from core.model.data import CountTable, CountTables, Data, FactorCoding, VisitList, factor_names
from core.model.findings import Finding, Place, Refusal, Severity
from core.model.import_recipe import Meaning, Recipe
from core.model.language.phrases import counted, quoted, quotes
from core.model.recipe.columns import coded_column, raw_column
from core.model.recipe.factors import is_category
from core.model.recipe.labels import numbers_in
from core.model.recipe.notes import LABEL
from core.model.states import Kind
from core.model.study import KeptModel, Study

_VisitKey = tuple[str, str, str]  # the patient, the time and the label


def columns_in_use(study: Study) -> list[str]:
    """The possible risk factors that the study, or a model kept in it, cannot do without."""
    named = [*study.data.only, study.group_by]
    models: list[Study | KeptModel] = [study, *study.kept]
    for each in models:
        mortality = each.assumptions.mortality
        named += [effect.column for effect in each.effects]
        named += [each.assumptions.age, mortality.sex if mortality else ""]
    return [name for name in factor_names(study.data) if name in named]


def recipe_for_update(earlier: Study, changes: Recipe) -> Recipe:
    """The recipe that reads a newer file as the study's own was read.

    `changes` holds the answers about what is new, and any further rules and computed columns.
    """
    stored, data = earlier.recipe, earlier.data
    missing = {name: coding.missing for name, coding in data.codings.items() if coding.missing}
    meaning = Meaning(missing={**missing, **changes.meaning.missing})
    if isinstance(data, VisitList):
        meaning = replace(meaning, cuts=data.state_coding.cuts, unknown=data.unknown)
    return replace(
        stored,
        answers=changes.answers,
        meaning=meaning,
        rules=tuple(dict.fromkeys((*stored.rules, *changes.rules))),
        computed=tuple(dict.fromkeys((*stored.computed, *changes.computed))),
        factors=stored.factors if changes.factors is None else changes.factors,
        needed=tuple(dict.fromkeys((*columns_in_use(earlier), *changes.needed))),
        plain=stored.plain or not stored.answers,  # a study with no recipe gains no state that it did not have
    )


def earlier_answers(study: Study) -> dict[str, str]:
    """The answers that the study's file was read with. A study saved with no recipe still knows its main columns."""
    answers, visits = dict(study.recipe.answers), study.data
    if answers or not isinstance(visits, VisitList):
        return answers
    answers = {"patient": visits.patient.name, "time": visits.time.name, "state": visits.state.name}
    for state, column in visits.events.items():
        if study.model.kind(state) is Kind.STAGE:
            answers[f"complication:{column.name}"] = state
    return answers | ({"unit": visits.unit.value} if visits.unit else {})


def with_earlier_settings(earlier: Data, newer: Data) -> Data:
    """The newer data, with what the user had said of the earlier: codings, the subgroup and the rows left out."""
    columns = factor_names(newer)
    codings = dict(newer.codings)
    for name in set(columns).intersection(factor_names(earlier)):
        codings[name] = _coding(name, earlier, newer.codings.get(name, FactorCoding()))
    notes = (*newer.notes, *(note for note in earlier.notes if note.place.field == LABEL))
    codings = {name: codings[name] for name in columns if codings.get(name, FactorCoding()) != FactorCoding()}
    newer = replace(newer, codings=codings, only=earlier.only, notes=notes)
    if isinstance(earlier, VisitList) and isinstance(newer, VisitList):
        _check_register(earlier, newer)
        return replace(newer, left_out=newer.left_out | _left_out_again(earlier, newer))
    if isinstance(earlier, CountTables) and isinstance(newer, CountTables):
        return replace(newer, tables=tuple(_described_as_before(table, earlier) for table in newer.tables))
    return newer


def _coding(name: str, earlier: Data, proposed: FactorCoding) -> FactorCoding:
    """The earlier coding. A new spelling joins the level that its other spellings were read as."""
    coding = earlier.codings.get(name, FactorCoding())
    known = {*coded_column(earlier, name).levels, *coding.same_as}
    same_as = dict(coding.same_as)
    for level in dict.fromkeys(proposed.same_as.values()):
        spellings = [level, *(value for value, meant in proposed.same_as.items() if meant == level)]
        meant = next((coding.same_as.get(value, value) for value in spellings if value in known), level)
        same_as |= {value: meant for value in spellings if value not in known and value != meant}
    return replace(coding, same_as=same_as)


def _check_register(earlier: VisitList, newer: VisitList) -> None:
    """Without its deaths or its last contacts, the same model would silently give other rates."""
    lost = [column.name for state, column in earlier.events.items() if state not in newer.events and column.counts()]
    for before, after in ((earlier.last_seen, newer.last_seen), (earlier.births, newer.births)):
        if before is not None and after is None:
            lost.append(before.name)
    if lost:
        message = (
            f"The study uses {quotes(lost)}, and nothing in this file takes its place. Export the file again with "
            "that column, or import it as a new study."
        )
        raise Refusal.of("column_lost", message, "file")


def _keys(visits: VisitList) -> list[_VisitKey]:
    return list(zip(visits.patient.values(), visits.time.values(), visits.state.values(), strict=True))


def _left_out_again(earlier: VisitList, newer: VisitList) -> set[int]:
    """The rows that are the same as ones that the user had left out. Of two copies, only as many go as went before."""
    if not earlier.left_out:
        return set()
    seen: Counter[_VisitKey] = Counter()
    copies = set()
    for row, key in enumerate(_keys(earlier)):
        seen[key] += 1
        if row in earlier.left_out:
            copies.add((key, seen[key]))
    seen.clear()
    rows = set()
    for row, key in enumerate(_keys(newer)):
        seen[key] += 1
        if (key, seen[key]) in copies:
            rows.add(row)
    return rows


def _described_as_before(table: CountTable, earlier: CountTables) -> CountTable:
    """A table keeps the name, the source and the tick of the one earlier table that had its gap and its group."""
    alike = [old for old in earlier.tables if (old.gap, old.unit, old.group) == (table.gap, table.unit, table.group)]
    if len(alike) > 1:
        alike = [old for old in alike if old.name == table.name]
    if len(alike) != 1:
        return table
    old = alike[0]
    return replace(old, cells=table.cells, name=table.name or old.name, source=table.source or old.source)


def _rows_that_differ(old: VisitList, new: VisitList, factors: list[str]) -> list[int]:
    """The study's rows that the newer file lacks, or in which it has another value where the study had one.

    A cell that has been filled in since, and a later last contact, are what an update is expected to bring.
    """
    place = {key: row for row, key in enumerate(_keys(new))}
    dropped = {(new.patient[row], new.time[row]) for row in new.dropped_rows}
    pairs = [(column, new.events[state]) for state, column in old.events.items() if state in new.events]
    pairs += [(raw_column(old, name), raw_column(new, name)) for name in factors]
    if old.births is not None and new.births is not None:
        pairs.append((old.births, new.births))
    skipped, differing = {*old.left_out, *old.dropped_rows}, []
    for row, key in enumerate(_keys(old)):
        if row in skipped or key[:2] in dropped:
            continue
        if key not in place or any(was[row] and was[row] != now[place[key]] for was, now in pairs):
            differing.append(row)
    return differing


def update_findings(earlier: Study, updated: Study) -> Iterator[Finding]:
    """What the newer file does other than add rows."""
    old, new = earlier.data, updated.data
    if isinstance(old, VisitList) and isinstance(new, VisitList):
        changed = _rows_that_differ(old, new, columns_in_use(earlier))
        message = (
            f"{counted(len(changed), 'visit')} of the study {'is' if len(changed) == 1 else 'are'} missing from this "
            "file, or different in it, and the file is followed. If you had corrected cells here, correct them again."
        )
        if patients := tuple(dict.fromkeys(old.patient[row] for row in changed)):
            yield Finding("visits_changed", message, Severity.WARNING, Place("file"), patients=patients)
    for name in columns_in_use(earlier):
        before, after = coded_column(old, name), coded_column(new, name)
        levels = before.counts()
        if is_category(numbers_in(list(levels)), before.coding) and (added := after.counts().keys() - levels.keys()):
            message = f"{quoted(name)} has new values, each of which is a group of its own: {quotes(sorted(added))}."
            yield Finding("new_levels", message, Severity.WARNING, Place("effect", name=name))
