import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from core.files.study.file import open_study
from core.model.editing.labels import set_order
from core.model.living_kinds import living_kind_notes, set_living_kind
from core.model.states import Direction, Kind, LivingKind, State, guess_living_kind
from core.model.study import Study
from core.model.templates import nine_stage_model
from core.results.presentation.colours import ramp, state_colours
from tests.sample_counts import reading

NINE = nine_stage_model()


def test_living_kinds_follow_from_names():
    names = {
        LivingKind.STAGE: ["F4", "Compensated cirrhosis", "Cirrhosis without HCC", "Transplant-free"],
        LivingKind.COMPLICATION: ["Decompensated cirrhosis", "HCC", "Liver cancer", "Ascites"],
        LivingKind.CARE: ["Transplant", "Post-transplant", "After LT"],
    }
    assert all(guess_living_kind(name) is kind for kind in names for name in names[kind])


def test_progression_is_up_the_ladder_or_into_a_complication_and_never_into_care():
    directions = {arrow: NINE.direction(arrow) for arrow in NINE.arrows}
    assert [arrow for arrow, way in directions.items() if way is Direction.CARE] == [
        ("Decompensated cirrhosis", "Transplant"),
        ("Transplant", "After transplant"),
    ]
    assert list(directions.values()).count(Direction.PROGRESSION) == 9
    assert list(directions.values()).count(Direction.REGRESSION) == 3


def test_a_chosen_kind_outlives_a_new_order_and_a_shorter_name():
    study = set_living_kind(Study(NINE), "Fibrotic NASH", LivingKind.COMPLICATION)
    reordered = set_order(study, study.model.of_kind(Kind.STAGE)[::-1])
    assert reordered.model.living_kind("Fibrotic NASH") is LivingKind.COMPLICATION
    assert State("Decompensated").renamed("DC").living_kind is LivingKind.COMPLICATION
    assert State("F4").renamed("HCC").living_kind is LivingKind.COMPLICATION


def test_a_study_of_format_1_keeps_its_stages_with_a_note(tmp_path):
    content = json.loads((Path(__file__).parents[1] / "files/study/saved/counts-version-1.nafld").read_text("utf-8"))
    content["states"].append({"name": "After transplant", "kind": "stage"})
    (tmp_path / "old.nafld").write_text(json.dumps(content))
    study = open_study(tmp_path / "old.nafld")
    assert study.model.living_kind("After transplant") is LivingKind.STAGE
    assert [note.place.name for note in living_kind_notes(study.model)] == ["After transplant"]
    assert not list(living_kind_notes(set_living_kind(study, "After transplant", LivingKind.CARE).model))


def channels(colour):
    return np.array([int(colour[at : at + 2], 16) for at in (1, 3, 5)]) / 255


# Luminance from linear red, green and blue: as most people see it, and as protanopes do (Viénot et al. 1999).
@pytest.mark.parametrize("weights", [(0.2126, 0.7152, 0.0722), (0.104, 0.824, 0.072)])
@pytest.mark.parametrize("count", [2, 3, 5, 9])
def test_worse_stages_are_darker(weights, count):
    lightness = [116 * (channels(colour) ** 2.2 @ weights) ** (1 / 3) for colour in ramp(count)]
    assert all(milder - worse > 25 / count for milder, worse in pairwise(lightness))


def test_each_state_has_its_own_colour_and_death_is_grey():
    colours = state_colours(NINE)
    assert len(set(colours.values())) == 9
    assert np.ptp(channels(colours["Death"])) < 0.1


@pytest.mark.parametrize(("after", "kind"), [("Transplant", None), ("Death", LivingKind.CARE)])
def test_a_transplant_is_care_only_if_somebody_is_counted_leaving_it(after, kind):
    moves = ["Transplant," + after, "F3,F4", "F4,F3", "F4,Transplant", "F4,Death"]
    model = reading("interval,from,to,count\n" + "\n".join(f"1,{move},9" for move in moves)).study.model
    assert model.living_kind("Transplant") is kind
    assert ("F4", "Transplant") in model.arrows
    assert [target for source, target in model.arrows if source == "Transplant"] == (["Death"] if kind else [])
