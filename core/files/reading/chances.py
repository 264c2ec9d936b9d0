"""A table of published yearly chances, in long form or as a matrix."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from core.files.reading.contract import Answers, Reading, Sheet, Source
from core.files.reading.decisions import Decisions
from core.files.reading.model_choice import check_size, choose_model, match_label
from core.model.basics import MAX_STATES
from core.model.editing.states import arrow_fault
from core.model.findings import Finding, Refusal, Severity
from core.model.language.numbers import BadNumber, parse_number
from core.model.language.phrases import counted, quoted
from core.model.language.text import folded
from core.model.states import Arrow, Kind, Model, arrow_text, guess_kind
from core.model.study import Chance, Method, Study
from core.model.validation.checks import placed

_CHANCE = r"probab|\bprob\b|chance|\brisk\b|^t?p$"
_COLUMNS = {
    "from": r"^(from|origin|start(ing)?|initial)( (health )?(state|stage))?$|^state from$",
    "to": r"^(to|destination|end(ing)?|next|final)( (health )?(state|stage))?$|^state to$",
    "move": r"^(transition|move)s?$",
    "low": r"\b(low|lower|min|minimum|lcl|lci)\b",
    "high": r"\b(high|upper|max|maximum|ucl|uci)\b",
    "value": _CHANCE,
    "range": r"\b(range|ci|interval)\b",
    "source": r"\b(sources?|references?|refs?|citation|study)\b",
    "estimate": r"^(base case|estimate|value|mean)\b",
    "count": r"^(count|n|number|patients|people|gap|years|months|time)$",
}
_OTHER_CYCLE = re.compile(r"month|week|quarter|daily|(?<![\d.])(?!1\b)\d+ years?")
_NOTHING = ("", "-", "–", "—", "na", "n/a", "#")
_MOST_ROWS, _MOST_TITLES = 2 * MAX_STATES**2, 12
_ROUNDING = 0.011  # by which a printed row may miss 1


class _Entry(NamedTuple):
    row: int
    arrow: Arrow
    chance: Chance


class _ChanceTable(NamedTuple):
    sheet: Sheet
    entries: list[_Entry]
    said: str  # its titles and the heading of its chances
    is_matrix: bool


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|%", folded(text)))


def _number(text: str) -> float | None:
    try:
        return parse_number(re.split(r"[(\[]", text)[0].strip(" %"))
    except BadNumber:
        return None


def _chance(value: str, low: str = "", high: str = "", limits: str = "", source: str = "") -> Chance:
    from core.model.planning.ranges import split_limits, split_range

    value, *own = split_range(value)
    low, high = ("" if end.casefold() in _NOTHING else end for end in (split_limits(limits) if limits else (low, high)))
    return Chance(value, low or own[0], high or own[1], source)


def _titles(sheet: Sheet, above: int) -> str:
    return _words(" ".join(cell for row in sheet.rows[:above] for cell in row))


def _long_form(sheet: Sheet, at: int, *, asked: bool) -> _ChanceTable | None:
    """The table whose headings are in row `at`, with a row for each move. `asked`: the user says it holds chances."""
    columns = _columns_by_role(sheet.rows[at])
    titles = _titles(sheet, at)
    if "estimate" in columns and (asked or re.search(_CHANCE, titles)):
        columns.setdefault("value", columns["estimate"])
    if "value" not in columns or not ("move" in columns or {"from", "to"} <= columns.keys()):
        return None
    if "count" in columns and not asked:
        return None
    entries = _long_entries(sheet, at, columns)
    said = f"{titles} {_words(sheet.rows[at][columns['value']])}"
    return _ChanceTable(sheet, entries, said, False) if entries else None


def _columns_by_role(headings: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for position, heading in enumerate(headings):
        if role := next((role for role, words in _COLUMNS.items() if re.search(words, _words(heading))), None):
            columns.setdefault(role, position)
    return columns


def _long_entries(sheet: Sheet, at: int, columns: dict[str, int]) -> list[_Entry]:
    """An empty “from” repeats the one above it, as merged cells do."""
    entries, source = [], ""
    for row, line in enumerate(sheet.rows[at + 1 :], at + 1):
        cell = dict.fromkeys(_COLUMNS, "") | {role: line[k] for role, k in columns.items() if k < len(line)}
        if {"from", "to"} <= columns.keys():
            source, target = cell["from"] or source, cell["to"]
        else:
            source, target, *_ = *re.split(r"\s*(?:→|->|\bto\b)\s*", cell["move"], maxsplit=1), ""
        if target or cell["value"]:
            chance = _chance(cell["value"], cell["low"], cell["high"], cell["range"], cell["source"])
            entries.append(_Entry(row, (source, target), chance))
    return entries


def _matrix(sheet: Sheet, at: int) -> _ChanceTable | None:
    """Its rows are named as its columns are."""
    below = [(row, line) for row, line in enumerate(sheet.rows[at + 1 :], at + 1) if sum(map(bool, line)) > 1]
    if not below:
        return None
    side = next(k for k, cell in enumerate(below[0][1]) if cell)
    targets = {k: name for k, name in enumerate(sheet.rows[at]) if k > side and name and not _is_total(name)}
    labels = {row: line[side] if side < len(line) else "" for row, line in below}
    labels = {row: label for row, label in labels.items() if not _is_total(label)}
    if not _is_square(list(labels.values()), list(targets.values())):
        return None
    entries = _matrix_entries(sheet, labels, targets)
    return _ChanceTable(sheet, entries, f"{_titles(sheet, at)} {_words(sheet.rows[at][side])}".strip(), True)


def _is_total(label: str) -> bool:
    return _words(label) in ("total", "sum")


def _is_square(down: list[str], across: list[str]) -> bool:
    if not 1 < len(across) <= MAX_STATES or len(down) > len(across) + 1:
        return False
    return any(match_label(label, across) for label in down[:2])


def _matrix_entries(sheet: Sheet, labels: dict[int, str], targets: dict[int, str]) -> list[_Entry]:
    entries = []
    for row, label in labels.items():
        line, source = sheet.rows[row], match_label(label, targets.values()) or label
        for column, target in targets.items():
            if column < len(line) and line[column].casefold() not in _NOTHING:
                entries.append(_Entry(row, (source, target), _chance(line[column])))
    return entries


def _sums(entries: Sequence[_Entry], side: int = 0) -> list[float]:
    """Of each row, or each column, that holds its own state."""
    whole = {entry.arrow[0] for entry in entries if entry.arrow[0] == entry.arrow[1]}
    return [sum(_number(each.chance.value) or 0 for each in entries if each.arrow[side] == name) for name in whole]


def _add_to(total: float, sums: Sequence[float]) -> bool:
    return bool(sums) and all(abs(each / total - 1) < _ROUNDING for each in sums)


def _surely_chances(table: _ChanceTable) -> bool:
    """A bare matrix of whole numbers is one of counts; so is one whose title gives a gap."""
    if not table.is_matrix:
        return True
    values = [entry.chance.value for entry in table.entries]
    numbers = [number for value in values if (number := _number(value)) is not None]
    if re.search(r"probab|chance", table.said):
        return bool(numbers)
    if _OTHER_CYCLE.search(f"{table.said} {_words(table.sheet.name)}") or not any(number % 1 for number in numbers):
        return False
    totals = (_add_to(total, _sums(table.entries, side)) for total in (1, 100) for side in (0, 1))
    return max(numbers) <= 1 or all("%" in value for value in values if _number(value)) or any(totals)


def _tables(source: Source, answers: Answers, *, asked: bool) -> Iterator[_ChanceTable]:
    for sheet in source.sheets:
        if answers.get("sheet", sheet.name) == sheet.name and len(sheet.rows) <= _MOST_ROWS:
            headings = [at for at, row in enumerate(sheet.rows[:_MOST_TITLES]) if sum(map(bool, row)) > 1][:3]
            if found := next(
                filter(None, (_long_form(sheet, at, asked=asked) or _matrix(sheet, at) for at in headings)), None
            ):
                yield found


def looks_like_chances(source: Source, answers: Answers) -> bool:
    return any(map(_surely_chances, _tables(source, answers, asked=False)))


def _in_per_cent(table: _ChanceTable, decisions: Decisions) -> bool:
    """Whether the numbers that have no per cent sign are per cents all the same."""
    values = [entry.chance.value for entry in table.entries]
    bare = [number for value in values if "%" not in value and (number := _number(value))]
    if not bare:
        return True
    over = sum(number > 1 for number in bare) > 1 or median(bare) > 1
    guess = bool(re.search(r"(?<!95 )%|per ?cent", table.said)) or _add_to(100, _sums(table.entries)) or over
    per_cent = decisions.agree("per_cent", "The probabilities are", guess, "In per cent (2.8)", "Shares of 1 (0.028)")
    if per_cent:
        decisions.remark("per_cent", "The probabilities are read as per cents.", guess="per_cent")
    return per_cent


def _with_signs(chance: Chance, per_cent: bool) -> Chance:
    if not (per_cent or "%" in chance.value):
        return chance
    value, low, high = (cell and f"{cell.strip(' %')}%" for cell in (chance.value, chance.low, chance.high))
    return Chance(value, low, high, chance.source)


def _arranged(table: _ChanceTable, decisions: Decisions) -> dict[Arrow, _Entry]:
    """By arrow, with one spelling for each state, and with the chances of staying."""
    entries = table.entries
    if table.is_matrix:
        turned = [any(_add_to(total, _sums(entries, side)) for total in (1, 100)) for side in (0, 1)] == [False, True]
        if decisions.agree("turned", "People start in", turned, "The column's state", "The row's state"):
            entries = [entry._replace(arrow=entry.arrow[::-1]) for entry in entries]
            decisions.remark("turned", "Each column is read as the state in which people start.", guess="turned")
    per_cent, names, found = (
        _in_per_cent(table._replace(entries=entries), decisions),
        list[str](),
        dict[Arrow, _Entry](),
    )
    for row, ends, chance in entries:
        if not all(ends):
            decisions.report(
                "no_state", "A probability needs the state left and the state entered.", row=row, sheet=table.sheet.name
            )
            continue
        for end in ends:
            names += [] if match_label(end, names) else [end]
        check_size([*names, *names][: max(len(names), 2)])
        arrow = (match_label(ends[0], names) or "", match_label(ends[1], names) or "")
        if arrow in found:
            message = f"{arrow_text(arrow)} is in row {found[arrow].row + 1} too. Keep one probability for each move."
            decisions.report("repeated_chance", message, row=row, sheet=table.sheet.name)
        found.setdefault(arrow, _Entry(row, arrow, _with_signs(chance, per_cent)))
    return found


def _check_stays(entries: dict[Arrow, _Entry], sheet: str, decisions: Decisions) -> None:
    def share(entry: _Entry) -> float:
        return (_number(entry.chance.value) or 0) / (100 if "%" in entry.chance.value else 1)

    for (state, to), stay in entries.items():
        total = sum(share(entry) for arrow, entry in entries.items() if arrow[0] == state)
        if state == to and share(stay) and abs(total - 1) > _ROUNDING:
            message = (
                f"With those who stay, the probabilities out of {state} add up to {total:.1%}, not 100%. Check them."
            )
            decisions.report("chances_do_not_add_up", message, Severity.WARNING, sheet, stay.row)


def _study(table: _ChanceTable, decisions: Decisions) -> Study:
    if (cycle := _OTHER_CYCLE.search(table.said)) and not re.search(r"annual|yearly", table.said):
        message = f"These probabilities seem not to be yearly: the table says {quoted(cycle[0])}. Give yearly ones."
        raise Refusal.of("chances_not_yearly", message, "file")
    entries = _arranged(table, decisions)
    _check_stays(entries, table.sheet.name, decisions)
    moves = {
        a: e for a, e in entries.items() if a[0] != a[1] and not (table.is_matrix and _number(e.chance.value) == 0)
    }
    if not moves:
        raise Refusal.of("no_chances", "The table has no probability of a move between two states. Add one.", "file")
    names, left = [*dict.fromkeys(name for arrow in entries for name in arrow)], {source for source, _ in moves}
    if dead := next((name for name in names if name in left and guess_kind(name) is Kind.DEATH), None):
        message = (
            f"The table has people leave {quoted(dead)}. Remove that move; or swap from and to, if they are turned."
        )
        raise Refusal.of("arrow_from_death", message, "file")
    model, moves = _model(names, moves, decisions)
    chances = {arrow: moves[arrow].chance if arrow in moves else Chance() for arrow in model.arrows}
    study = Study(model, method=Method.ENTERED, chances=chances)
    _report_bad_chances(study, moves, table.sheet.name, decisions)
    return study


def _report_bad_chances(study: Study, moves: dict[Arrow, _Entry], sheet: str, decisions: Decisions) -> None:
    """Each fault with its row. A state whose chances add up to more than 1 is reported once."""
    from core.model.planning.chances import read_chances

    told = set()
    for finding in read_chances(study).findings:
        if finding.severity is Severity.ERROR and (finding.kind != "chances_over_one" or finding.message not in told):
            told.add(finding.message)
            row = moves[finding.place.arrow].row if finding.place.arrow in moves else None
            decisions.report(finding.kind, placed(finding).message, sheet=sheet, row=row)


def _model(names: list[str], moves: dict[Arrow, _Entry], decisions: Decisions) -> tuple[Model, dict[Arrow, _Entry]]:
    """The model, and the moves under its names. An update keeps the earlier states, but takes the table's arrows."""
    if decisions.earlier is None:
        decisions.states = {name: name for name in names}
        meaning = replace(decisions.meaning, arrows=decisions.meaning.arrows or tuple(moves))
        return choose_model(names, {source for source, _ in moves}, meaning), moves
    from core.files.reading.labels.earlier import labels_as_earlier

    model, into = labels_as_earlier(names, decisions.earlier, decisions)
    renamed = {(into[source], into[target]): entry for (source, target), entry in moves.items()}
    if len(renamed) < len(moves) or any(arrow_fault(model, arrow) for arrow in renamed):
        message = "The table's moves do not fit the study's states one for one. Import it as a new study."
        raise Refusal.of("bad_arrow", message, "file")
    return Model(model.states, tuple(renamed)), renamed


def read_chance_table(decisions: Decisions) -> Reading:
    source, answers = decisions.source, decisions.answers
    tables = sorted(_tables(source, answers, asked=True), key=lambda table: not _surely_chances(table))
    if not tables:
        message = (
            f"{source.name} has no table of probabilities. Head its columns from, to and probability, with low, "
            "high and source if you have them; or name the rows and the columns of a matrix by their states."
        )
        raise Refusal(Finding("no_chances", message))
    sheets = {table.sheet.name: table.sheet.name for table in tables}
    if len(sheets) > 1:
        decisions.choose("sheet", "Sheet", tables[0].sheet.name, sheets)
        decisions.remark("other_sheets", f"Only the sheet {quoted(tables[0].sheet.name)} is read.", guess="sheet")
    try:
        study = _study(tables[0], decisions)
    except Refusal as refusal:
        decisions.report_refusal(refusal)
        return Reading(None, "Yearly probabilities", tuple(decisions.guesses.values()), decisions.findings)
    form = "a matrix" if tables[0].is_matrix else "long form"
    described = (
        f"Yearly probabilities in {form}: {counted(len(study.chances), 'move')} among {len(study.model.states)} states"
    )
    return Reading(study, described, tuple(decisions.guesses.values()), decisions.findings)
