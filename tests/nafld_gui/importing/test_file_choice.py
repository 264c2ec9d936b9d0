"""A table of patients, chosen in the preview, joins the visits."""

from PySide6.QtCore import Qt

from nafld_gui.dialogs.files import _inputs
from tests.nafld_gui.importing.test_importing import ImportDesk
from tests.sample_visits import gaps_of, people, true_gaps


def test_a_file_of_patients_is_chosen_cleared_and_kept_from_exports(qtbot, tmp_path):
    cohort, desk, path = people(), ImportDesk(qtbot), tmp_path / "patients.csv"
    path.write_text("ID,Died on,Last seen\n" + "".join(f"{p.name},{p.died or ''},{p.seen or ''}\n" for p in cohort))
    desk.paste("ID,Date,Stage\n" + "".join(f"{p.name},{day},{stage}\n" for p in cohort for day, stage in p.visits))
    desk.preview.show_details()
    control = desk.preview.details.guesses.controls["patients"]

    def choose():
        qtbot.mouseClick(control.choose, Qt.MouseButton.LeftButton)
        control.dialog.fileSelected.emit(str(path))
        control.dialog.reject()

    desk.after(choose)
    assert control.choose.text() == "patients.csv"
    desk.after(control.clear.click)
    assert gaps_of(desk.preview.study) == true_gaps(cohort, ends=False) and not control.clear.isVisible()
    desk.after(choose)
    assert gaps_of(desk.land()) == true_gaps(cohort)
    assert _inputs(desk.window) == [path]
