"""The words that the whole program shares: yes and no, and the names of stages."""

from datetime import timedelta

import pytest

from core.model.language.stage_names import order_stages
from tests.sample_visits import gaps_of, people, read_rows


@pytest.mark.parametrize(
    "stages",
    [
        ["MASL", "MASH", "At risk MASH", "MASH cirrhosis"],
        ["At risk", "MASLD", "At-risk NASH", "Cirrhosis"],
        ["At risk of MASLD", "MASLD, normal ALT", "MASH", "Cirrhosis", "Decompensated cirrhosis"],
        ["No MAFLD", "Steatosis", "Non-fibrotic MASH", "Fibrotic MASH"],
        ["Healthy", "Non-alcoholic fatty liver", "NASH without fibrosis", "NASH with fibrosis"],
        ["No steatohepatitis", "Borderline MASH", "Noncirrhotic MASH", "Cirrhosis, no HCC", "HCC"],
        ["No fibrosis", "Mild fibrosis", "Advanced fibrosis", "Cirrhosis"],
    ],
)
def test_a_stage_is_ranked_by_what_its_name_affirms(stages):
    assert order_stages(stages[::-1]) == stages


def register_with_a_flag(yes, no):
    rows = [["Patient ID", "Biopsy date", "Fibrosis stage", "Transplant", "Transplant date"]]
    for number, person in enumerate(people()):
        end = person.visits[-1][0] + timedelta(100)
        rows += [[person.name, day, stage, no if number % 6 else yes, end] for day, stage in person.visits]
    return read_rows(rows).study


@pytest.mark.parametrize("words", ["yes no", "oui non", "Ja Nein", "Sí No", "да нет", "1.0 0.0", "VRAI FAUX", "是 否"])
def test_a_flag_means_the_same_in_every_language(words):
    gaps = gaps_of(register_with_a_flag(*words.split()))
    assert sum(target == "Transplant" for _, _, target, _ in gaps) == 7
