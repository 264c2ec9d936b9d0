"""The labels in a visit list's state column: their spellings, those that stand for several states, and the model."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from core.files.reading import headings
from core.files.reading.contract import Guess
from core.files.reading.decisions import Decisions
from core.files.reading.labels.checking import checked_model
from core.files.reading.labels.recoding import is_measurement, recoded_visits
from core.files.reading.labels.usage import last_labels, usage_in_visits
from core.files.reading.model_choice import check_size, choose_model, find_labels
from core.files.reading.spelling import is_missing, label_key, state_key
from core.files.reading.visits.cells import commonest_spellings, rewritten, without_missing
from core.files.reading.visits.complications import with_complications
from core.files.reading.visits.status import ALIVE
from core.model.arrows import arrows_by_kind
from core.model.basics import MAX_STATES, Progress
from core.model.data import TextColumn, VisitList
from core.model.defaults.fibrosis import heading_says_fibrosis
from core.model.findings import Refusal, Severity
from core.model.import_recipe import NONE, Meaning
from core.model.language.phrases import quoted, quotes
from core.model.language.text import folded
from core.model.recipe.labels import coded_states
from core.model.recipe.times import Clock, filled
from core.model.states import Kind, LivingKind, Model, State, guess_kind, names_transplant

_RANGE = re.compile(r"([a-z]*)(\d)(-|/|\+|to|or)\1?(\d)")
_FROM = re.compile(r"(?:>=|≥)([a-z]*)(\d)|([a-z]*)(\d)\+")
_WITH_UNIT = r"([<>≤≥]?[0-9.,]+) ?([A-Za-z][A-Za-z/]+)"
_SLIPS = 0.05  # of patients
_MOST_SPELLINGS = 20 * MAX_STATES


def read_labels(column: TextColumn, decisions: Decisions) -> TextColumn:
    """The state column with one spelling for each label, and empty cells in place of words for "not known"."""
    if is_measurement(column, decisions.meaning):
        return _without_unit(without_missing(column, decisions.progress), decisions.progress)
    if len(column.levels) > _MOST_SPELLINGS:
        raise Refusal.of(
            "too_many_states",
            f"{quoted(column.name)} has {len(column.levels):,} different values, over the limit of {MAX_STATES} "
            "states. Check that the right column is read as the state.",
            "file",
        )
    answered = set(map(label_key, decisions.meaning.unknown))

    def present(text: str) -> str:
        return "" if is_missing(text) and label_key(text) not in answered else text

    column = rewritten(column, present, decisions.progress)
    spelling = commonest_spellings(column, state_key)
    if merged := [(text, usual) for text, usual in spelling.items() if text != usual]:
        examples = ", ".join(f"{quoted(text)} as {quoted(usual)}" for text, usual in merged[:4])
        decisions.remark("merged_labels", f"Some labels are read as another spelling of the same: {examples}.")
    return rewritten(column, spelling.__getitem__, decisions.progress)


def _without_unit(column: TextColumn, progress: Progress) -> TextColumn:
    """“7.9 kPa” is 7.9, if no cell names another unit."""
    bare = {text: match for text in column.levels if (match := re.fullmatch(_WITH_UNIT, text))}
    if len({match[2].lower() for match in bare.values()}) != 1:
        return column
    return rewritten(column, lambda text: bare[text][1] if text in bare else text, progress)


def _spanned(label: str, labels: list[str]) -> list[str]:
    """The labels that one such as "F1-F2" or "≥F3" spans, if all of them occur on their own."""
    by_key = {state_key(other): other for other in labels}
    if match := _RANGE.fullmatch(label_key(label)):
        low, high = int(match[2]), int(match[4])
        steps = list(range(low, high + 1)) if match[3] in ("-", "to") else [low, high]
    elif match := _FROM.fullmatch(label_key(label)):
        steps = [step for step in range(int(match[2] or match[4]), 10) if str(step) in by_key]
    else:
        return []
    members = [by_key.get(str(step), "") for step in steps]
    return members if len(members) > 1 and all(members) else []


def choose_states(visits: VisitList, complications: list[str], decisions: Decisions) -> tuple[Model, VisitList]:
    """The model, and the visits with their coding, their `unknown` labels and their `exact` states."""
    visits = recoded_visits(visits, decisions)
    coding = visits.state_coding
    complications = list(dict.fromkeys(decisions.states[name] for name in complications))
    complications += _named_as_complications(visits, complications, decisions)
    labels = list(dict.fromkeys([*coding.bands, *coded_states(visits).counts()]))
    made = {*coding.bands, *coding.same_as.values()}
    given = _given_meanings(labels, decisions)
    proposed = {label: states for label, states in _proposed_meanings(labels, made).items() if label not in given}
    unknown = [label for label in labels if label in proposed or given.get(label)]
    names = list(dict.fromkeys([*(label for label in labels if label not in unknown), *visits.events]))
    try:
        exact, ending = _exact_states(names, decisions.meaning)
        model = _checked_model(names, ending, {*made, *given}, complications, visits, decisions)
    except Refusal:
        if decisions.meaning.exact:  # so that the answer can be taken back
            decisions.record(Guess("exact", "Exactly dated", None, tuple((name, name) for name in names)))
        raise

    living = [name for name in model.names if not model.absorbing[model.index[name]]]
    meanings = {}
    for label in unknown:
        if label in given:
            meanings[label] = tuple(find_labels(given[label], model.names, "+"))
        else:
            meanings[label] = tuple(proposed[label] or living)
            _offer_meaning(label, label, meanings[label], decisions)
    _offer_exact_dates(model, labels, exact, decisions)
    return model, replace(visits, exact=frozenset(exact), unknown=meanings)


def _offer_exact_dates(model: Model, labels: list[str], exact: list[str], decisions: Decisions) -> None:
    """Any label that is an end, a complication or care may be ticked as exactly dated."""
    events = [
        name for name in model.names if model.absorbing[model.index[name]] or model.index[name] not in model.ladder
    ]
    if offered := [name for name in model.names if name in labels and (name in events or name in exact)]:
        decisions.record(Guess("exact", "Exactly dated", ",".join(exact), tuple((name, name) for name in offered)))


def _named_as_complications(visits: VisitList, known: list[str], decisions: Decisions) -> list[str]:
    """The dated events that were given as ends, but whose names say that people live on after them."""
    if decisions.recipe.plain or decisions.meaning.arrows:
        return []
    others = [name for name in visits.events if name not in known and name not in (decisions.meaning.deaths or ())]
    return [name for name in others if State(name, guess_kind(name)).living_kind is LivingKind.COMPLICATION]


def _given_meanings(labels: list[str], decisions: Decisions) -> dict[str, tuple[str, ...]]:
    """The states that the user has said each label stands for. A label with none is a state itself."""
    by_key, given = {label_key(label): label for label in labels}, {}
    for written, states in decisions.meaning.unknown.items():
        if label := by_key.get(label_key(written)):
            given[label] = states
            _offer_meaning(written, label, states, decisions)
        else:
            message = f"No visit has the label {quoted(written)}. The labels are {quotes(labels, 30)}."
            decisions.remark("unused_label", message, Severity.WARNING)
    return given


def _proposed_meanings(labels: list[str], made: set[str]) -> dict[str, list[str]]:
    """The labels that seem to stand for several states, with those states; with none for a word such as "alive"."""
    alive = [label for label in labels if ALIVE.fullmatch(folded(label))]
    if all(label in alive or guess_kind(label) is not Kind.STAGE for label in labels):
        alive = []  # it is the only stage
    spans = {label: members for label in labels if label not in made and (members := _spanned(label, labels))}
    return {label: [] for label in alive} | spans


def _offer_meaning(written: str, label: str, states: tuple[str, ...], decisions: Decisions) -> None:
    caption = f"{quoted(label)} means one of (as F1+F2; empty if it is a state)"
    decisions.record(Guess(f"unknown:{written}", caption, "+".join(states)))


def _exact_states(names: list[str], meaning: Meaning) -> tuple[list[str], list[str]]:
    """The states that are exactly dated; and those of them that were named one by one, and so are likely ends."""
    if meaning.exact == (NONE,):
        return [], []
    if list(map(folded, meaning.exact)) == ["all"] and "all" not in map(folded, names):
        return names, []
    exact = find_labels(meaning.exact, names)
    return exact, exact


def _checked_model(
    names: list[str],
    exact: list[str],
    vouched: set[str],
    complications: list[str],
    visits: VisitList,
    decisions: Decisions,
) -> Model:
    """The proposed model, with its stages in order and with a question about each label that is in doubt."""
    check_size(names)
    coding, usage = visits.state_coding, usage_in_visits(visits, decisions.progress)
    if not decisions.meaning.arrows:  # a transplant that somebody is seen after is care, and not an end
        left = {source for source, target in usage.moves if source != target and names_transplant(source)}
        care = dict.fromkeys(left.intersection(names), Kind.STAGE)
        decisions.meaning = replace(decisions.meaning, kinds={**care, **decisions.meaning.kinds})
    model = _model(names, exact, complications, visits, usage.starting, decisions)
    deaths: Counter[str] = Counter()
    for name in set(visits.events).intersection(model.of_kind(Kind.DEATH)):
        deaths += last_labels(visits, name, decisions.progress)
    if coding.bands and not decisions.meaning.order:
        decisions.meaning = replace(decisions.meaning, order=tuple(dict.fromkeys(coding.bands)))
    if heading_says_fibrosis(visits.state.name):  # biopsies often stop at cirrhosis
        vouched = vouched | ({"4", "6"} if {"0", "3"} <= set(names) else set())
    model = checked_model(model, usage, {*vouched, *exact, *visits.events}, coding.same_as, decisions, deaths)
    model = with_complications(model, complications, decisions)
    by_kind = not decisions.meaning.arrows and model.of_living_kind(LivingKind.COMPLICATION, LivingKind.CARE)
    return arrows_by_kind(model, visits) if by_kind else model


def _model(
    names: list[str],
    exact: list[str],
    complications: list[str],
    visits: VisitList,
    starting: set[str],
    decisions: Decisions,
) -> Model:
    """A state that is exactly dated is an end, unless the answers, its name or a later visit make it a stage.

    Complications stand as ends for now, which keeps them out of the order of the stages.
    """
    meaning = decisions.meaning
    if not meaning.arrows:
        living = [name for name in complications if meaning.kinds.get(name, Kind.STAGE) is Kind.STAGE]
        meaning = replace(meaning, kinds={**meaning.kinds, **dict.fromkeys(living, Kind.END)})
    model = choose_model(names, starting, meaning)
    kinds, moved_on = {}, _moved_on_from(visits, exact, decisions.progress)
    for name in (*exact, *visits.events):
        left = not model.absorbing[model.index[name]] if meaning.arrows else name in moved_on
        if model.kind(name) is Kind.STAGE and not left and not re.fullmatch("f[0-4]", label_key(name)):
            death = name in visits.events and headings.end_in(visits.events[name].name) is Kind.DEATH
            kinds[name] = Kind.DEATH if death and meaning.deaths is None else Kind.END
    return choose_model(names, starting, replace(meaning, kinds={**kinds, **meaning.kinds})) if kinds else model


def _moved_on_from(visits: VisitList, labels: list[str], progress: Progress) -> set[str]:
    """Those of these labels after which patients are seen with another, too often for that to be a slip."""
    times, patient, moved_on = Clock(visits.unit).times(visits.time, progress), visits.patient.codes, set()
    state = coded_states(visits)
    for label in set(labels) & set(state.levels):
        here = state.codes == state.levels.index(label)
        entered = np.full(len(visits.patient.levels), np.nan)
        np.fmin.at(entered, patient[here], times[here])
        leavers = np.unique(patient[~here & filled(state) & (times > entered[patient])])
        if len(leavers) > _SLIPS * np.isfinite(entered).sum():
            moved_on.add(label)
    return moved_on
