"""Everything that can be found wrong with a study at a glance, and how to say where."""

from dataclasses import replace

from core.model.count_gaps import check_counts
from core.model.data import CountTables
from core.model.findings import Finding
from core.model.language.phrases import quoted
from core.model.states import arrow_text
from core.model.study import Method, Study
from core.model.validation.assumptions import check_assumptions
from core.model.validation.typed_rates import check_entered, check_start_rates


def check_fit_input(study: Study) -> list[Finding]:
    """Faults in the assumptions, the tables and typed rates. Each stops the fit."""
    if findings := check_assumptions(study.specification):
        return findings
    if isinstance(study.data, CountTables):
        findings += check_counts(study.specification.observed_model, study.data)
        if study.method is Method.ATTIA:
            findings += check_start_rates(study.data)
    if study.method is Method.ENTERED:
        findings += check_entered(study)
    return findings


def placed(finding: Finding) -> Finding:
    """The finding with its place in front of its message, for use away from the cell."""
    place = finding.place
    arrow = arrow_text(place.arrow) if place.arrow else ""
    table = f"Table {(place.table or 0) + 1}"
    where = {
        "count": f"{table}, {arrow}",
        "gap": f"{table}, time between visits",
        "start_rate": f"{table}, start value of {arrow}",
        "rate": f"Entered rate {arrow}",
        "covariance": f"Entered covariance of {arrow}" if arrow else "",
        "cohort": f"Cohort, {place.name}",
        "cost": f"Cost of {place.name}",
        "quality": f"Quality weight of {place.name}",
        "chance": f"Probability of {arrow}",
        "entry_cost": f"Cost of entering {place.name}",
        "threshold": "Threshold",
        "discount_health": "Discount rate of QALYs",
        "qaly_horizon": "Years that the cost per QALY covers",
        "trial_gap": "Time between the trial's biopsies",
        "dropout": "Dropout",
        "power": "Power",
        "uptake": f"Uptake of {quoted(place.name)}",
        "trial_result": f"Published result of {quoted(place.name)}",
        "new_cases": f"New cases of {place.name}",
        "growth": "Growth of new cases",
        "first_year": "First year",
        "cohort_mix": f"Ages of the cohort, {' '.join(place.arrow or ())}",
        "new_case_mix": f"Ages of new cases, {' '.join(place.arrow or ())}",
        "price": f"Price of {quoted(place.name)}",
        "stopping": f"Stopping of {quoted(place.name)}",
        "duration": f"Longest use of {quoted(place.name)}",
        "treated": f"Scenario {quoted(place.name)}",
        "multiplier": f"Scenario {quoted(place.name)}, {arrow}",
        "times": "Times shown in the tables",
        "horizon": "Years to project",
        "answer_time": "Time point of the results",
        "until": "Percentage who have reached a state",
        "person": f"The person's {place.name}",
        "discount": "Discount rate",
        "periods": "Periods",
        "mortality_ratio": f"Mortality ratio of {place.name}",
        "misreading": f"{place.arrow[0]} read as {place.arrow[1]}" if place.arrow else "",
        "fixed_rate": f"Fixed rate of {arrow}" if arrow else "",
    }.get(place.field)
    return replace(finding, message=f"{where}: {finding.message}") if where else finding
