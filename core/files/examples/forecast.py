"""An invented forecast: yearly chances, a population, costs and a new drug. None of its numbers is a published one."""

from core.model.life_tables import national_life_table
from core.model.specification import AGE, SEX, Assumptions, Mortality
from core.model.states import Direction
from core.model.study import Chance, Method, Population, Scenario, Study
from core.model.templates import planning_model

_SOURCE = "Invented"
_PER_CENT = {
    ("F0", "F1"): 5.5,
    ("F1", "F0"): 4.0,
    ("F1", "F2"): 5.0,
    ("F2", "F1"): 5.0,
    ("F2", "F3"): 7.0,
    ("F3", "F2"): 4.5,
    ("F3", "F4"): 8.0,
    ("F3", "Liver cancer"): 0.4,
    ("F4", "F3"): 2.5,
    ("F4", "Decompensated"): 4.5,
    ("F4", "Liver cancer"): 1.5,
    ("Decompensated", "Liver cancer"): 3.0,
    ("Decompensated", "Transplant"): 2.5,
    ("Decompensated", "Liver death"): 18.0,
    ("Liver cancer", "Transplant"): 3.5,
    ("Liver cancer", "Liver death"): 32.0,
    ("Transplant", "Liver death"): 3.5,
}
_COHORT_MIX = {"30–39": (6, 9), "40–49": (9, 12), "50–59": (12, 14), "60–69": (11, 12), "70–79": (8, 7)}
_NEW_CASE_MIX = {"30–39": (20, 28), "40–49": (25, 27)}


def _mix(bands: dict[str, tuple[int, int]]) -> dict[tuple[str, str], str]:
    return {
        (band, sex): str(n) for band, both in bands.items() for sex, n in zip(("female", "male"), both, strict=True)
    }


def example_forecast() -> Study:
    model = planning_model()
    slowed = [arrow for arrow in model.arrows if model.direction(arrow) is Direction.PROGRESSION]
    drug = Scenario(
        "New drug",
        dict.fromkeys(slowed, "0.55 (0.4–0.75)"),
        treated=("F2", "F3"),
        price="£1,500",
        stopping="10",
        source=_SOURCE,
    )
    return Study(
        model,
        title="An invented forecast, with a new drug",
        invented=True,
        method=Method.ENTERED,
        chances={a: Chance(f"{p:g}%", f"{0.8 * p:.2g}%", f"{1.25 * p:.2g}%", _SOURCE) for a, p in _PER_CENT.items()},
        assumptions=Assumptions(mortality=Mortality(national_life_table("United Kingdom"), "Other death")),
        person={AGE: "55", SEX: "female"},
        cohort={"F0": "3,200,000", "F1": "1,100,000", "F2": "450,000", "F3": "200,000", "F4": "60,000"},
        population=Population({"F0": "140,000"}, "1", "2026", _mix(_COHORT_MIX), _mix(_NEW_CASE_MIX), _SOURCE),
        scenarios=(drug,),
        costs={
            "F2": "£150",
            "F3": "£600",
            "F4": "£3,000 (2,000–4,200)",
            "Decompensated": "£19,000 (14,000–25,000)",
            "Liver cancer": "£24,000",
            "Transplant": "£7,000",
        },
        entry_costs={"Transplant": "£85,000"},
        quality={
            "F0": "0.88",
            "F1": "0.88",
            "F2": "0.84",
            "F3": "0.79 (0.75–0.83)",
            "F4": "0.71 (0.65–0.77)",
            "Decompensated": "0.54",
            "Liver cancer": "0.52",
            "Transplant": "0.72",
        },
        discount="3.5",
        threshold="£30,000",
        cost_source=_SOURCE,
        quality_source=_SOURCE,
    )
