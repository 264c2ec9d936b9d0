from importlib.resources import files

from core.files import make_register
from core.files.example_register import example_register
from core.model.visit_gaps import observe_visits
from tests.sample_visits import kinds


def test_the_shipped_file_is_what_the_script_writes():
    shipped = (files("resources") / "examples" / "register.csv").read_text(encoding="utf-8")
    assert shipped == make_register.register_text()


def test_it_is_marked_as_invented_and_reads_without_a_warning():
    study = example_register()
    found = observe_visits(study.model, study.data)
    assert study.invented and study.model == make_register.MODEL and list(found.factors) == ["Diabetes", "Age"]
    assert found.account.patients_used == make_register.PEOPLE and not kinds(found.findings)
