"""States 1 to 4, with nobody starting in 3 or 4, are the paper's model: but they may as well be stages of fibrosis."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from core.files.reading.decisions import Decisions
from core.files.reading.headings import calls_stages
from core.files.reading.spelling import state_key
from core.model.findings import Severity
from core.model.language.phrases import quoted
from core.model.states import Kind, propose_model


def prefer_stages(
    labels: Collection[str], starting: Collection[str], headings: Iterable[str], decisions: Decisions
) -> None:
    """A heading that calls them stages outweighs the likeness to the paper's model."""
    heading = next(filter(calls_stages, headings), "")
    if not heading or sorted(map(state_key, labels)) != ["1", "2", "3", "4"]:
        return
    deaths = propose_model(labels, starting).of_kind(Kind.DEATH)
    if not deaths or decisions.meaning.deaths is not None or decisions.meaning.exact or decisions.earlier:
        return
    decisions.meaning = replace(decisions.meaning, deaths=())
    if not any(name in decisions.meaning.kinds for name in deaths):
        message = (
            f"Nobody starts in {' or '.join(map(quoted, deaths))}. They are read as stages, as {quoted(heading)} calls "
            "them. If they are deaths, as in the paper's model, say so."
        )
        decisions.remark("stages_not_deaths", message, Severity.WARNING, f'--deaths "{",".join(deaths)}"')
