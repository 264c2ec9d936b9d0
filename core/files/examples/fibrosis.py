"""How fibrosis really moves, from two published studies. Nothing in it is invented."""

from core.model.states import Kind, Model, State
from core.model.study import Method, Study

# Le et al., Clin Gastroenterol Hepatol 2023, doi:10.1016/j.cgh.2022.07.033: the mean years to move by one stage.
_YEARS_TO_MOVE = {
    ("F0", "F1"): 9.9,
    ("F1", "F2"): 10.3,
    ("F2", "F3"): 13.3,
    ("F3", "F4"): 22.2,
    ("F1", "F0"): 40.0,
    ("F2", "F1"): 20.4,
    ("F3", "F2"): 12.5,
    ("F4", "F3"): 21.3,
}
# Sanyal et al., N Engl J Med 2021;385:1559.
_DEATHS_PER_100_PERSON_YEARS = {"F0": 0.32, "F1": 0.32, "F2": 0.32, "F3": 0.89, "F4": 1.76}
_SOURCE = (
    "Changes of stage are from 54 studies (Le et al., Clin Gastroenterol Hepatol 2023), and deaths from 1,773 adults "
    "(Sanyal et al., N Engl J Med 2021). Both go by the stage reported at the first biopsy, so it is an approximation "
    "to use them as rates from the present stage."
)


def published_fibrosis() -> Study:
    """Entered rates, over ten years. The deaths were counted over a median of four, so a longer view would mislead."""
    stages = tuple(_DEATHS_PER_100_PERSON_YEARS)
    rates = {arrow: 1 / years for arrow, years in _YEARS_TO_MOVE.items()}
    rates |= {(stage, "Death"): deaths / 100 for stage, deaths in _DEATHS_PER_100_PERSON_YEARS.items()}
    return Study(
        Model((*map(State, stages), State("Death", Kind.DEATH)), tuple(rates)),
        title="Fibrosis and survival, from published studies",
        method=Method.ENTERED,
        entered_rates={arrow: f"{rate:.4g}" for arrow, rate in rates.items()},
        rate_source=_SOURCE,
        cohort=dict.fromkeys(stages, "200"),
        times="1, 2, 5, 10",
        horizon="10",
        answer_time="10",
    )
