from core.model.data import CountTables
from core.model.states import Kind
from core.model.templates import TEMPLATES, nine_stage_model
from core.model.validation.checks import check_fit_input
from core.model.validation.settings import read_settings


def test_the_templates_of_counts_are_empty_and_sound():
    studies = [make() for make in TEMPLATES.values() if make().method.is_fitted]
    sizes = [(len(study.model.states), len(study.model.arrows)) for study in studies]
    assert sizes == [(4, 5), (5, 8), (6, 13), (4, 6), (9, 22)]
    for study in studies:
        assert study.data == CountTables()
        assert [*check_fit_input(study), *read_settings(study).findings] == []


def test_the_nine_stages_have_the_published_arrows_and_one_end():
    model = nine_stage_model()
    numbered = " ".join(f"{model.index[source] + 1}{model.index[target] + 1}" for source, target in model.arrows)
    assert numbered == "12 18 19 21 23 28 29 32 34 38 39 43 45 48 49 56 58 59 67 69 79 89"
    assert model.of_kind(Kind.DEATH, Kind.END) == ("Death",)
