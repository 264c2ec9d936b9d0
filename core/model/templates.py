"""The empty studies that File → New offers."""

from collections.abc import Callable
from itertools import pairwise

from core.model.defaults import with_defaults
from core.model.states import Kind, Model, State, paper_model, propose_arrows
from core.model.study import Method, Study

_FIBROSIS = tuple(State(f"F{stage}") for stage in range(5))
_DEATH = State("Death", Kind.DEATH)


def _proposed(*states: State) -> Study:
    return with_defaults(Study(Model(states, propose_arrows(states))))


def nine_stage_model() -> Model:
    """The nine states and 22 arrows of Attia's follow-up paper, doi:10.3389/fams.2021.766085."""
    liver = ("NAFL", "NASH", "Fibrotic NASH", "Compensated cirrhosis", "Decompensated cirrhosis")
    course = (*liver, "Transplant", "After transplant")
    cancer = "Liver cancer"
    stages = (*course, cancer)
    arrows = (
        *pairwise(course),
        *((worse, milder) for milder, worse in pairwise(liver[:4])),
        *((stage, cancer) for stage in liver),
        *((stage, _DEATH.name) for stage in stages),
    )
    return Model((*map(State, stages), _DEATH), arrows)


def planning_model() -> Model:
    """Fibrosis and its complications, with the moves for which papers on burden give yearly chances."""
    fibrosis = [state.name for state in _FIBROSIS]
    failure, cancer, transplant, death = "Decompensated", "Liver cancer", "Transplant", "Liver death"
    arrows = (
        *pairwise((*fibrosis, failure)),
        *pairwise(reversed(fibrosis)),
        *((state, cancer) for state in ("F3", "F4", failure)),
        *((state, end) for state in (failure, cancer) for end in (transplant, death)),
        (transplant, death),
    )
    return Model((*_FIBROSIS, *map(State, (failure, cancer, transplant)), State(death, Kind.DEATH)), arrows)


TEMPLATES: dict[str, Callable[[], Study]] = {
    "Attia's four states": lambda: with_defaults(Study(paper_model())),
    "Fibrosis F0 to F4": lambda: _proposed(*_FIBROSIS),
    "Fibrosis F0 to F4, with death": lambda: _proposed(*_FIBROSIS, _DEATH),
    "Steatosis and NASH": lambda: _proposed(*map(State, ("Normal", "Steatosis", "Borderline", "NASH"))),
    "Attia's nine stages": lambda: with_defaults(Study(nine_stage_model())),
    "Published yearly probabilities": lambda: with_defaults(Study(planning_model(), method=Method.ENTERED)),
}
