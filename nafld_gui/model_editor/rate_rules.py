"""Same rate, fixed rate and phases, each as a sentence to fill in. With none, there are only the three buttons."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

from PySide6.QtWidgets import QFrame, QScrollArea, QToolButton, QWidget

from core.model.editing.assumptions import alike, joined_ties
from core.model.findings import Finding
from core.model.specification import Specification
from core.model.states import Arrow, arrow_text
from core.model.study import Study
from core.model.validation.assumptions import check_assumptions
from nafld_gui.controls.basics import KeyedChoice, boxed, button, column, order_focus, row, say
from nafld_gui.controls.fields import Field, fault_label
from nafld_gui.controls.widgets import mark_invalid, plain_label

_ABOUT = "Each arrow has its own estimated rate, unless you add a rule"
_UNUSED = "These rules need rates that are fitted to data, so they are left out."


class RuleKind(Enum):
    SAME = auto()
    FIXED = auto()
    PHASES = auto()


# The button, its tooltip, and the words in the middle of the sentence.
_WORDING = {
    RuleKind.SAME: (
        "Same rate",
        "Two arrows share one rate. This helps when few patients made a transition.",
        "is the same as",
    ),
    RuleKind.FIXED: ("Fixed rate", "A rate is taken from the literature, and not estimated.", "is fixed at"),
    RuleKind.PHASES: (
        "Phases",
        "The probability of leaving a stage can rise or fall with the time spent there.",
        "has an early and a late phase",
    ),
}


@dataclass(frozen=True)
class Rule:
    kind: RuleKind
    subject: tuple[str, ...]  # an arrow, or one stage
    other: tuple[str, ...] = ()  # the arrow whose rate it shares
    rate: str = ""

    @property
    def arrow(self) -> Arrow:
        return self.subject[0], self.subject[-1]


def _rules(study: Study) -> list[Rule]:
    assumed = study.assumptions
    return [
        *(Rule(RuleKind.SAME, arrow, tie[0]) for tie in joined_ties(assumed.same_rates) for arrow in tie[1:]),
        *(Rule(RuleKind.FIXED, arrow, rate=text) for arrow, text in assumed.fixed_rates.items()),
        *(Rule(RuleKind.PHASES, (stage,)) for stage in assumed.phases),
    ]


def _with_rules(study: Study, rules: Sequence[Rule]) -> Study:
    same, fixed, phases = ([rule for rule in rules if rule.kind is kind] for kind in RuleKind)
    assumed = replace(
        study.assumptions,
        same_rates=joined_ties([(rule.other[0], rule.other[1]), rule.arrow] for rule in same),
        fixed_rates={rule.arrow: rule.rate for rule in fixed},
        phases=tuple(rule.subject[0] for rule in phases),
    )
    return replace(study, assumptions=assumed)


def _subjects(study: Study, kind: RuleKind) -> list[tuple[str, ...]]:
    """Those that have no rule of this kind yet."""
    model, taken = study.model, {rule.subject for rule in _rules(study) if rule.kind is kind}
    stages = [(name,) for name in model.names if not model.absorbing[model.index[name]]]
    return [subject for subject in (stages if kind is RuleKind.PHASES else model.arrows) if subject not in taken]


def _new_rule(study: Study, kind: RuleKind) -> Rule | None:
    if kind is not RuleKind.SAME:
        tied = {arrow for tie in study.assumptions.same_rates for arrow in tie}
        return next((Rule(kind, subject) for subject in sorted(_subjects(study, kind), key=tied.__contains__)), None)
    model, ties = study.model, joined_ties(study.assumptions.same_rates)
    free = [arrow for arrow in model.arrows if not any(arrow in tie for tie in ties)]
    pairs = [(arrow, other) for arrow in free for other in alike(model, arrow)[:1]]
    pairs += [(arrow, other) for arrow in free[:1] for other in model.arrows if other != arrow]
    return next((Rule(kind, arrow, other) for arrow, other in pairs), None)


def _fault(rule: Rule, faults: Sequence[Finding]) -> str:
    field = {RuleKind.SAME: "same_rate", RuleKind.FIXED: "fixed_rate", RuleKind.PHASES: "phases"}[rule.kind]
    own = (
        f for f in faults if f.place.field == field and (f.place.arrow or (f.place.name,)) in (rule.subject, rule.other)
    )
    return next((finding.message for finding in own), "")


def _caption(subject: tuple[str, ...]) -> str:
    return arrow_text((subject[0], subject[1])) if subject[1:] else subject[0]


class RuleRow(QWidget):
    def __init__(self, on_change: Callable[[Rule | None], object]) -> None:
        """`on_change` is given the rule as edited, or None if it is removed."""
        super().__init__()
        self._on_change, self._rule = on_change, Rule(RuleKind.PHASES, ("",))
        self._offered: Mapping[str, list[tuple[str, ...]]] = {}
        self.subject = KeyedChoice("Arrow or stage", "What the rule is about", partial(self._choose, "subject"), 6)
        self.other = KeyedChoice("Same rate as", "The arrow whose rate it shares", partial(self._choose, "other"), 6)
        self.rate = Field(
            "", "The rate, in transitions per person-year", self._set_rate, name="Fixed rate per year", unit="per year"
        )
        self.remove = QToolButton(autoRaise=True)
        self.remove.setText("×")
        self.remove.setToolTip("Remove this rule")
        self.remove.clicked.connect(lambda: on_change(None))
        self._words, self.fault = plain_label(), fault_label()
        sentence = row((self.subject, 1), self._words, (self.other, 1), self.rate, self.remove, spacing=6)
        self.setLayout(column(sentence, self.fault, spacing=2))

    def show_rule(self, study: Study, rule: Rule, fault: str) -> None:
        self._rule = rule
        index, free = study.model.index, _subjects(study, rule.kind)
        subjects = {rule.subject, *free} - {rule.other}
        others = {rule.other, *study.model.arrows} - {rule.subject} if rule.other else set()
        self._offered = {
            part: sorted(choices, key=lambda names: [index.get(name, -1) for name in names])
            for part, choices in (("subject", subjects), ("other", others))
        }
        for part, box, chosen in (("subject", self.subject, rule.subject), ("other", self.other, rule.other)):
            choices = self._offered[part]
            box.setVisible(bool(choices))
            box.offer(
                {str(at): _caption(one) for at, one in enumerate(choices)},
                str(choices.index(chosen)) if choices else "",
            )
        self._words.setText(_WORDING[rule.kind][2])
        self.rate.setVisible(rule.kind is RuleKind.FIXED)
        self.rate.show_text(rule.rate, fault if rule.kind is RuleKind.FIXED else "")
        mark_invalid(self.subject, "" if rule.kind is RuleKind.FIXED else fault)
        self.remove.setAccessibleName(f"Remove the rule about {_caption(rule.subject)}")
        say(self.fault, fault)

    def _choose(self, part: str, key: str) -> None:
        chosen = self._offered[part][int(key)]
        self._on_change(replace(self._rule, subject=chosen) if part == "subject" else replace(self._rule, other=chosen))

    def _set_rate(self, text: str) -> None:
        self._on_change(replace(self._rule, rate=text))


class RateRules(QWidget):
    def __init__(self, apply: Callable[[str, Callable[[Study], Study]], object]) -> None:
        super().__init__()
        self._apply, self._shown = apply, list[Rule]()
        self.rows: list[RuleRow] = []
        self.add = {
            kind: button(f"+ {caption}", tip, partial(self._add, kind)) for kind, (caption, tip, _) in _WORDING.items()
        }
        self.unused = plain_label(_UNUSED, "warning", wrap=True)
        self._list = column(spacing=6)
        self._scroll = QScrollArea()
        self._scroll.setWidgetResizable(True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setAccessibleName("Rules for rates")
        self._scroll.setWidget(boxed(column(self.unused, self._list, None)))
        heading = column(plain_label("Rates", "title"), plain_label(_ABOUT, "muted"), spacing=2)
        heading.setContentsMargins(0, 8, 0, 0)
        self.setLayout(column(heading, row(*self.add.values(), None), (self._scroll, 1)))

    def show_study(self, study: Study) -> None:
        self._shown = _rules(study)
        faults = check_assumptions(Specification(study.model, (), study.assumptions))
        while len(self.rows) < len(self._shown):
            self.rows.append(RuleRow(partial(self._change, len(self.rows))))
            self._list.addWidget(self.rows[-1])
            order_focus(self, self.previousInFocusChain())
        for at, each in enumerate(self.rows):
            each.setVisible(at < len(self._shown))
        for each, rule in zip(self.rows, self._shown, strict=False):
            each.show_rule(study, rule, _fault(rule, faults))
        self._fit_width(study)
        fitted = study.method.is_fitted
        for kind, adder in self.add.items():
            adder.setEnabled(fitted and _new_rule(study, kind) is not None)
        say(self.unused, "" if fitted else _UNUSED if self._shown else "Rules need rates that are fitted to data.")

    def _fit_width(self, study: Study) -> None:
        """As wide as the list of states above, unless a rule needs more for two arrows' names."""
        metrics, line = self.fontMetrics(), self.fontMetrics().height()
        longest = max((metrics.horizontalAdvance(arrow_text(arrow)) for arrow in study.model.arrows), default=0)
        needed = 2 * longest + 15 * line if study.assumptions.same_rates else longest + 20 * line if self._shown else 0
        self.setFixedWidth(min(max(needed, 28 * line), 42 * line))

    def _add(self, kind: RuleKind) -> None:
        before = self._shown

        def added(study: Study) -> Study:
            return _with_rules(study, [*before, *filter(None, [_new_rule(study, kind)])])

        self._apply("Add a rule for rates", added)
        for each, rule in zip(self.rows, self._shown, strict=False):
            if rule not in before:
                (each.rate.box if kind is RuleKind.FIXED else each.subject).setFocus()
                self._scroll.ensureWidgetVisible(each)
                break

    def _change(self, at: int, rule: Rule | None) -> None:
        if at < len(self._shown):
            rules = [*self._shown[:at], *filter(None, [rule]), *self._shown[at + 1 :]]
            self._apply(
                "Change a rule for rates" if rule else "Remove a rule for rates", partial(_with_rules, rules=rules)
            )
