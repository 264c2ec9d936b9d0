"""The Models section: the kept models and the present one side by side, and whether the choice changes the answer."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from core.fitting.diagnostics.rivals import Unfitted, same_rows
from core.fitting.fit import Fit
from core.fitting.processes.course import Course
from core.model.basics import Bools, Floats
from core.model.editing.kept import PRESENT, features, kept_in_use, specification_of
from core.model.language.phrases import counted, quoted
from core.model.specification import Specification
from core.model.states import Kind, Model
from core.model.study import Study
from core.results.estimation.cohort import default_cohort
from core.results.estimation.context import ResultContext
from core.results.estimation.estimates import Estimate, Scale
from core.results.fit_tests import model_choice
from core.results.fit_tests.model_choice import called
from core.results.presentation.charts import Line, LineChart, Series
from core.results.presentation.display import show
from core.results.presentation.sections import Item, Section, Topic
from core.results.presentation.tables import Column, Pivot, Style, Table, Value
from core.results.presentation.wording import described, in_years, joined, named

_MATTERS = 0.02  # a smaller difference in a chance is of no account, however sure
_CHARTS = 2
_EXCESS = Column(
    "aic_excess",
    "Difference in AIC",
    Style.NUMBER,
    "A model within 2 of the best is as good. One more than 10 above it is clearly worse.",
)


def compared_models(study: Study) -> dict[str, Specification]:
    """By name. The present model comes last, unless it is one of those kept."""
    models = {kept.name: specification_of(study, kept) for kept in study.kept}
    return models if kept_in_use(study) else models | {PRESENT: study.specification}


def comparison_sentences(study: Study) -> Iterator[str]:
    """For the Methods paragraph."""
    if len(compared_models(study)) > 1:
        yield (
            "Other models were fitted to the same observations, and compared by Akaike's information criterion and, "
            "where nested, by the likelihood ratio."
        )


@dataclass(frozen=True)
class _Question:
    """A chance by a given time, which any model of these states can answer."""

    key: str
    text: str  # "progression from F1"
    start: int
    states: Callable[[Model], Bools]  # a life table can add a death to one model's results
    ever: bool  # having been there counts

    def chances(self, course: Course, times: Floats) -> Floats:
        states = self.states(course.model)
        chances = course.reached(times, states) if self.ever else course.probabilities(times) @ states
        return np.asarray(np.minimum(chances[:, :, self.start], 1))

    def when(self, years: float) -> str:
        return f"{self.text} {'within' if self.ever else 'after'} {in_years(years)}"


def _of_kind(model: Model, kind: Kind) -> Bools:
    return np.array([state.kind is kind for state in model.states])


def _stages(model: Model, side: int, of: int) -> Bools:
    return np.asarray(_of_kind(model, Kind.STAGE) & (np.sign(np.arange(len(model.states)) - of) == side))


def _questions(fit: Fit) -> Iterator[_Question]:
    """About the same two starting stages as the Summary."""
    model, starters = fit.model, default_cohort(fit)
    worst = int(np.flatnonzero(starters)[-1])
    common = int(starters[:worst].argmax()) if starters[:worst].any() else worst
    first, last = named(model.names[common]), named(model.names[worst])
    if _stages(model, 1, common).any():
        yield _Question("progression", f"progression from {first}", common, lambda m: _stages(m, 1, common), True)
    if fit.process.specification.results_model.of_kind(Kind.DEATH):
        yield _Question("death", f"death, starting in {last},", worst, lambda m: _of_kind(m, Kind.DEATH), True)
    if _stages(model, -1, worst).any():
        yield _Question("regression", f"having improved from {last}", worst, lambda m: _stages(m, -1, worst), False)
    if model.of_kind(Kind.END):
        yield _Question("other_end", f"another end, starting in {last},", worst, lambda m: _of_kind(m, Kind.END), True)


def _estimate(context: ResultContext, question: _Question, years: float) -> Estimate | None:
    """None if the model lacks the states that are asked about."""
    if not question.states(context.model).any():
        return None
    return context.estimate(lambda course: question.chances(course, np.array([years]))[:, 0], Scale.LOGIT)


Answers = Mapping[_Question, Mapping[str, Mapping[str, Value]]]
"""The cells of each model's estimate."""


def _number(cells: Mapping[str, Value], key: str, absent: float = np.nan) -> float:
    return value if isinstance(value := cells.get(key), float) else absent


def _for_whom(contexts: Mapping[str, ResultContext], name: str, other: str) -> str:
    """A model with a risk factor speaks of one kind of person, where a model without it speaks of all."""
    own = {
        factor: value for factor, value in contexts[name].person.items() if contexts[other].person.get(factor) != value
    }
    return called(name) + (f" (for {described(own)})" if own else "")


def _consequence(answers: Answers, contexts: Mapping[str, ResultContext], best: str, years: float) -> str:
    """The choice matters if one model's estimate lies outside the other's interval."""
    differences = []
    for question, cells in answers.items():
        for name in cells.keys() - {best} if best in cells else ():
            pair = cells[best], cells[name]
            one, other = (_number(each, "estimate") for each in pair)
            outside = any(
                not _number(each, "lower", 0) <= value <= _number(each, "upper", 1)
                for each, value in zip(pair, (other, one), strict=True)
            )
            if np.isfinite(apart := abs(one - other)):
                differences.append((outside and apart >= _MATTERS, apart, question.when(years), one, other, name))
    if not differences:
        return "; they have no main result to compare."
    matters, apart, what, one, other, name = max(differences)
    if matters:
        own, others = show(one, Style.PERCENT), show(other, Style.PERCENT)
        by_each = f"{own} by {_for_whom(contexts, best, name)}, and {others} by {_for_whom(contexts, name, best)}"
        return f", and the choice changes the answer: the probability of {what} is {by_each}."
    points = (
        "under 1 percentage point"
        if apart < 0.01
        else f"at most {counted(int(np.ceil(100 * apart)), 'percentage point')}"
    )
    if apart < _MATTERS:
        return f", and the choice hardly changes the answer: the main results differ by {points}."
    return f", and the choice does not clearly change the answer: results differ by {points}, within their intervals."


def _chart(contexts: Mapping[str, ResultContext], shades: list[str], question: _Question, whom: str) -> LineChart:
    first = next(iter(contexts.values()))
    series = tuple(
        Series(name, first.grid, question.chances(context.course, first.grid)[0], shade=shade, line=line)
        for name, context in contexts.items()
        if (estimate := _estimate(context, question, first.horizon)) and not estimate.arbitrary
        for shade in [shades.index(name)]
        for line in [Line.DASHED if shade % 2 else Line.SOLID]  # so that a curve does not hide its twin
    )
    return LineChart(
        name=f"models_{question.key}",
        title=f"Probability of {question.text.rstrip(',')}",
        x_label="Years from now",
        y_label="Probability",
        y_style=Style.PERCENT,
        series=series,
        observed_until=first.follow_up,
        **first.frame(whom, personal=False),
    )


def _whom(contexts: Mapping[str, ResultContext]) -> str:
    people = {name: described(context.person) for name, context in contexts.items() if context.person}
    if len(distinct := set(people.values())) == 1 and len(people) == len(contexts):
        return f"For a person with {distinct.pop()}."
    return joined(*(f"By {called(name)}, for a person with {person}." for name, person in people.items()))


def _fit_table(study: Study, fits: Mapping[str, Fit | Unfitted], answers: Answers, years: float, note: str) -> Table:
    specifications = compared_models(study)
    excess = model_choice.aic_excess({name: fit for name, fit in fits.items() if isinstance(fit, Fit)})
    first_arrows = frozenset(study.kept[0].arrows)
    rows = []
    for name, fit in fits.items():
        row: dict[str, Value] = {
            "model": name,
            "assumes": ", ".join(features(specifications[name], first_arrows)) or "no additions",
        }
        if isinstance(fit, Unfitted):
            rows.append(row | {"note": model_choice.unfitted_text(fit)})
            continue
        row |= model_choice.fit_cells(fit) | {_EXCESS.key: round(excess[name], 6), "pairs": fit.pairs, "years": years}
        for question, cells in answers.items():
            row |= {
                question.key: cells.get(name, {}).get("estimate"),
                f"{question.key}_from": study.model.names[question.start],
            }
        rows.append(row)
    results = (Column(question.key + ending) for question in answers for ending in ("", "_from"))
    columns = (
        *(Column("model", "Model"), Column("assumes", "Assumes"), *model_choice.FIT_COLUMNS, _EXCESS),
        *(Column("pairs"), Column("years"), *results, Column("note")),
    )
    return Table("models", "How well each model fits", columns, tuple(rows), (note,) if note else ())


def models_section(
    study: Study, present: Fit, fits: Mapping[str, Fit | Unfitted], contexts: Mapping[str, ResultContext], years: float
) -> Section:
    """`contexts` has the results of those that could be fitted. The main results look `years` ahead."""
    fitted = {name: context.fit for name, context in contexts.items()}
    items: list[Item] = [
        model_choice.unfitted_text(fit, quoted(name)) for name, fit in fits.items() if isinstance(fit, Unfitted)
    ]
    if not contexts:
        return Section(
            Topic.MODELS,
            "No model can be fitted to the rows that they all share.",
            (*items, _fit_table(study, fits, {}, years, "")),
        )
    first, whom = next(iter(contexts.values())), _whom(contexts)
    answers = {
        question: {
            name: estimate.cells()
            for name, context in contexts.items()
            if (estimate := _estimate(context, question, years))
        }
        for question in _questions(present)
    }
    if len(fitted) > 1:
        answer = model_choice.preference(fitted) + _consequence(
            answers, contexts, next(iter(model_choice.aic_excess(fitted))), years
        )
    elif len(fits) > 1:
        answer = f"Only {called(next(iter(fitted)))} can be fitted to these data."
    else:
        answer = "This model is saved. Change its arrows, risk factors or assumptions, and the two are compared here."
    note = f"All are fitted to the same {counted(first.fit.pairs, 'pair')} of visits."
    if not same_rows(first.fit.observations, present.observations):
        note = model_choice.shared_rows_note(first.fit)
    charts = (_chart(contexts, list(fits), question, whom) for question in list(answers)[:_CHARTS])
    items += [chart for chart in charts if chart.series]
    items.append(_fit_table(study, fits, answers, years, note))
    keys_in_files = {
        question: f"Chance of {question.when(years)}" for question in answers
    }  # scripts and pins use these
    labels = tuple((key, f"Probability of {question.when(years)}") for question, key in keys_in_files.items())
    rows = [
        {"model": name, "result": keys_in_files[question], **own}
        for question, cells in answers.items()
        for name, own in cells.items()
    ]
    if rows:
        keys, value = (
            (Column("result", "Result", labels=labels), Column("model", "Model")),
            Column("estimate", "Probability", Style.PERCENT),
        )
        pivot = Pivot(("result",), "model")
        items.append(
            first.table(
                "model_results",
                "Main results by each model",
                keys,
                value,
                rows,
                ahead=years,
                remark=whom,
                personal=False,
                pivot=pivot,
            )
        )
    return Section(Topic.MODELS, answer, (*items, *filter(None, [model_choice.nested_table(fitted)])))
