"""What the results must say about how the data were read: the doubts that are open, and the answers given."""

from collections.abc import Iterator

from core.model.data import CountTables, FactorCoding, VisitList, factor_names
from core.model.findings import ANSWER, Finding, Place, Severity
from core.model.language.numbers import number_text
from core.model.language.phrases import counted, quoted, quotes
from core.model.living_kinds import living_kind_notes
from core.model.recipe.columns import coded_column
from core.model.recipe.factor_doubts import factor_doubts
from core.model.recipe.labels import coded_states
from core.model.recipe.notes import LABEL, is_open
from core.model.recipe.standing_notes import standing_notes
from core.model.states import Kind
from core.model.study import Study

_KINDS = {Kind.STAGE: "a stage", Kind.DEATH: "a death", Kind.END: "another final outcome"}
_MOST_NAMED = 30


def open_doubts(study: Study) -> list[Finding]:
    """Those about labels that are still read as states, and about the order."""
    doubts = [note for note in study.data.notes if is_open(note)]
    standing = {"", *study.model.names}
    if doubts and isinstance(study.data, VisitList):
        standing = {"", study.data.state.name, *standing.intersection(coded_states(study.data).counts())}
    return [doubt for doubt in doubts if doubt.place.name in standing]


def data_findings(study: Study) -> tuple[Finding, ...]:
    data = study.data
    in_use = [name for name in study.specification.columns if name in factor_names(data)]
    answers = [*_about_states(study)]
    for name in dict.fromkeys((*in_use, *data.only)):
        answers += _about_factor(name, data.codings.get(name, FactorCoding()))
    whose = "tables" if isinstance(data, CountTables) else "patients"
    when = "" if isinstance(data, CountTables) else " at their first visit"
    for name, levels in data.only.items():
        answers.append(f"Only the {whose} whose {name} is {' or '.join(map(quoted, levels))}{when} are used.")
    for dropped in data.dropped if isinstance(data, VisitList) else ():
        answers.append(
            f"Only the visits with {dropped.rule} are used, which drops {counted(len(dropped.rows), 'row')}."
        )
    doubt = study.assumptions.mortality.table.doubt if study.assumptions.mortality else ""
    return (
        *([Finding("life_table_band", doubt, Severity.WARNING, Place("life_table"))] if doubt else ()),
        *open_doubts(study),
        *living_kind_notes(study.model),
        *(doubt for name in in_use for doubt in factor_doubts(coded_column(data, name))),
        *standing_notes(study, (note for note in data.notes if note.place.field != LABEL)),
        *(Finding(ANSWER, answer, Severity.NOTE, Place("file")) for answer in answers),
    )


def _about_states(study: Study) -> Iterator[str]:
    data, model = study.data, study.model
    same_as = data.state_coding.same_as if isinstance(data, VisitList) else {}
    unknown = data.unknown if isinstance(data, VisitList) else {}
    for label in dict.fromkeys(n.place.name for n in data.notes if n.place.field == LABEL and not is_open(n)):
        if not label:
            yield f"From mildest to worst, the stages are {quotes(model.of_kind(Kind.STAGE), _MOST_NAMED)}."
        elif label in unknown:
            yield f"{quoted(label)} is read as one of {quotes(unknown[label], _MOST_NAMED)}."
        elif label in model.index and same_as.get(label, label) == label:
            yield f"{quoted(label)} is read as {_KINDS[model.kind(label)]}."
    for state in dict.fromkeys(same_as.values()):
        if labels := [label for label, meant in same_as.items() if meant == state != label]:
            yield _read_as(labels, quoted(state) if state else "not known")
    if isinstance(data, VisitList) and data.state_coding.cuts:
        cuts, (lowest, *others) = map(number_text, data.state_coding.cuts), data.state_coding.bands
        bands = ", ".join(f"{quoted(band)} from {cut}" for band, cut in zip(others, cuts, strict=True))
        yield f"The stages are bands of {data.state.name}: {quoted(lowest)}, then {bands}."


def _about_factor(name: str, coding: FactorCoding) -> Iterator[str]:
    if coding.category is not None:
        yield f"{name} is read as {'groups' if coding.category else 'a number'}."
    if coding.missing:
        yield f"In {name}, {_read_as(list(coding.missing), 'not known')}"
    for level in dict.fromkeys(coding.same_as.values()):
        if values := [value for value, meant in coding.same_as.items() if meant == level != value]:
            yield f"In {name}, {_read_as(values, quoted(level))}"
    if coding.carry_forward:
        yield f"Where {name} is missing, the patient's last value is carried forward."


def _read_as(values: list[str], meaning: str) -> str:
    return f"{quotes(values, _MOST_NAMED)} {'is' if len(values) == 1 else 'are'} read as {meaning}."
