"""One label of the state column: its number of rows, and what it means."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from core.model.data import VisitList
from core.model.editing import labels as state_edits
from core.model.editing.states import remove_state
from core.model.recipe.summaries import LabelRole, LabelSummary
from core.model.states import Kind, Model
from core.model.study import Study
from core.results.presentation.colours import state_colours
from nafld_gui.coding.answers import KINDS, answers_to, meaning_key, read_as
from nafld_gui.coding.ordering import DragGrip
from nafld_gui.coding.step import Apply, count_label
from nafld_gui.coding.swatch import ColourDot
from nafld_gui.controls.basics import KeyedChoice, column, row
from nafld_gui.controls.doubt_card import DoubtCard
from nafld_gui.controls.fields import shortened
from nafld_gui.controls.flow import Flow
from nafld_gui.controls.widgets import TextField, mark_invalid, plain_caption, restyle

_REMOVE = "remove"
MEANING_LINES = 10  # the width of the list of meanings
_ABOUT = (
    "Patients can move on from a stage, a complication or care. A death or another final outcome ends follow-up.\n"
    "“One of several” suits a label such as Alive or F3–4. A missing stage is not used."
)


class LabelRow(QWidget):
    renamed = Signal(str)

    def __init__(self, label: str, apply: Apply) -> None:
        super().__init__()
        self.label, self._apply = label, apply
        self.grip, self.dot, self.count, self.doubt = DragGrip(), ColourDot(), count_label(), DoubtCard()
        self.name = TextField("Name")
        self.name.committed.connect(self.renamed)
        self.meaning = KeyedChoice("Meaning", _ABOUT, self._choose, 6)
        self.meaning.setFixedWidth(MEANING_LINES * self.fontMetrics().height())
        self.members: dict[str, QCheckBox] = {}
        self._members = Flow()
        members = row(self._members)
        members.setContentsMargins(3 * self.fontMetrics().height(), 0, 0, 0)
        line = row(self.grip, self.dot, (self.name, 1), self.count, self.meaning, spacing=6)
        self.setLayout(column(line, members, self.doubt, spacing=4))

    def show_label(self, study: Study, summary: LabelSummary) -> None:
        model, label, role = study.model, summary.label, summary.role
        single = role in (LabelRole.STATE, LabelRole.SAME_AS)
        self.label = label
        self.grip.setVisible(role is LabelRole.STATE and model.kind(label) is Kind.STAGE)
        self.dot.show_colour(state_colours(model)[summary.states[0]] if single else "")
        self.name.show_text(label)
        self.name.setReadOnly(role is not LabelRole.STATE)
        restyle(self.name, "quiet", role is not LabelRole.STATE)
        self.count.setText(f"{summary.rows:,}" if summary.rows else "–")
        for control, words in ((self.grip, "Move {}"), (self.name, "Name of {}"), (self.meaning, "What {} is")):
            control.setAccessibleName(words.format(label))
        detail = summary.states[0] if single else ""
        if role is LabelRole.STATE:
            detail = model.living_kind(label) or model.kind(label)
        self.meaning.offer(_meanings(study, summary), meaning_key(role, detail))
        if role is LabelRole.UNRECOGNISED or self.meaning.property("invalid"):
            mark_invalid(self.meaning, "Say what this label is." if role is LabelRole.UNRECOGNISED else "")
        self._show_members(model, summary)
        answers = answers_to(study, summary.doubt) if summary.doubt else {}
        apply = partial(self._apply, "change a label's meaning")
        self.doubt.show_doubt(summary.doubt, [(text, partial(apply, change)) for text, change in answers.items()])

    def _show_members(self, model: Model, summary: LabelSummary) -> None:
        names = model.names if summary.role is LabelRole.ONE_OF else ()
        self.members = {name: self.members.get(name) or self._member(name) for name in names}
        self._members.set_parts(list(self.members.values()))
        self._members.setVisible(bool(names))
        for name, box in self.members.items():
            box.setChecked(name in summary.states)

    def _member(self, state: str) -> QCheckBox:
        box = QCheckBox(plain_caption(shortened(state, 20)))
        box.setAccessibleName(f"{self.label} may be {state}")
        box.clicked.connect(self._set_members)
        return box

    def _set_members(self) -> None:
        ticked = [name for name, box in self.members.items() if box.isChecked()]
        self._apply("change a label's states", partial(state_edits.read_as_one_of, label=self.label, states=ticked))

    def _choose(self, key: str) -> None:
        if key == _REMOVE:
            self._apply("remove state", partial(remove_state, name=self.label))
        else:
            self._apply("change a label's meaning", partial(read_as, self.label, key))


def _meanings(study: Study, summary: LabelSummary) -> dict[str, str]:
    meanings = {meaning_key(LabelRole.UNRECOGNISED): "Choose…"} if summary.role is LabelRole.UNRECOGNISED else {}
    meanings |= {meaning_key(LabelRole.STATE, kind): caption for kind, caption in KINDS.items()}
    others = (name for name in study.model.names if name != summary.label)
    meanings |= {meaning_key(LabelRole.SAME_AS, name): f"Same as {name}" for name in others}
    if summary.rows and isinstance(study.data, VisitList):
        meanings[meaning_key(LabelRole.ONE_OF)] = "One of several"
        meanings[meaning_key(LabelRole.MISSING)] = "Missing"
    if summary.role is LabelRole.STATE:
        meanings[_REMOVE] = "Remove this state"
    return meanings
