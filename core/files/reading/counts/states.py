"""The model of a file of count tables, with its labels merged as the recipe says."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from core.files.reading.counts.entries import report_at
from core.files.reading.counts.tally import Tally
from core.files.reading.decisions import Decisions
from core.files.reading.labels.checking import checked_model
from core.files.reading.labels.recoding import merged_labels, missing_labels
from core.files.reading.labels.usage import LabelUsage, usage_in_tables
from core.files.reading.model_choice import choose_model
from core.files.reading.paper_model import prefer_stages
from core.model.arrows import arrows_by_kind
from core.model.count_gaps import impossible_move
from core.model.data import CountTables
from core.model.findings import ANSWER, Severity
from core.model.import_recipe import STATE_COLUMN
from core.model.language.phrases import quoted, quotes
from core.model.recipe.recoding import merged_tables
from core.model.states import Kind, LivingKind, Model, guess_kind, names_transplant
from core.model.study import Study


def count_study(tally: Tally, state_headings: Iterable[str], decisions: Decisions) -> Study:
    """Raises Refusal."""
    labels, meaning = list(dict.fromkeys(tally.spelling.values())), decisions.meaning
    data = CountTables(tally.count_tables(), tuple(tally.groups))
    if decisions.earlier:
        from core.files.reading.labels.earlier import labels_as_earlier

        model, into = labels_as_earlier(labels, decisions.earlier, decisions)
        data = merged_tables(data, into)
    else:
        into = missing_labels(labels, STATE_COLUMN, meaning) | merged_labels(labels, meaning)
        data = merged_tables(data, into) if into else data
        decisions.states = {label: into.get(label, label) for label in labels}
        model = _proposed_model(tally, data, into, state_headings, decisions)
    for move, cell in tally.cells():
        source, target = (into.get(label, label) for label in move)
        if cell.people and source and target and (reason := impossible_move(model, source, target)):
            text = f"the count {quoted(cell.first.number)} cannot be. {reason}"
            report_at(cell.first, "impossible_move", text, decisions)
    return Study(model, data)


def _proposed_model(
    tally: Tally, data: CountTables, into: Mapping[str, str], state_headings: Iterable[str], decisions: Decisions
) -> Model:
    for state in dict.fromkeys(into.values()):
        members = quotes((label for label in into if into[label] == state), len(into))
        fate = f"are added up as {quoted(state)}" if state else "are left out, as the state is not known"
        decisions.remark(ANSWER, f"The counts of {members} {fate}.")

    first_rows: dict[str, int] = {}
    for move, cell in tally.cells():
        for label in move if cell.people else ():
            first_rows.setdefault(into.get(label, label), cell.first.row + 1)
    usage = usage_in_tables(data, first_rows)
    names = [name for name in dict.fromkeys(decisions.states.values()) if name]
    prefer_stages(names, usage.starting, state_headings, decisions)
    model = _model(names, usage, into, decisions)
    if not decisions.meaning.arrows and model.of_living_kind(LivingKind.COMPLICATION, LivingKind.CARE):
        model = arrows_by_kind(model, data)

    last = model.names[-1]
    unexplained = last not in usage.starting and not model.absorbing[-1] and not decisions.meaning.arrows
    if last.isdecimal() and unexplained:
        text = f"nobody starts in {quoted(last)}, which is read as a stage. If it is a death, say so."
        decisions.report("perhaps_death", text, Severity.NOTE, command_line=f"--deaths {last}")
    return model


def _model(names: list[str], usage: LabelUsage, into: Mapping[str, str], decisions: Decisions) -> Model:
    """A transplant that somebody is seen to leave is care, not an end."""
    meaning, moves = decisions.meaning, {move for move, people in usage.moves.items() if people and move[0] != move[1]}
    left = {source for source, _ in moves if names_transplant(source) and guess_kind(source) is Kind.END}
    care = {} if meaning.arrows else dict.fromkeys(left, Kind.STAGE)
    meaning = replace(meaning, kinds={**care, **meaning.kinds})
    return checked_model(choose_model(names, usage.starting, meaning), usage, left, into, decisions, {})
