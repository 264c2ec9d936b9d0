"""The record of one reading: each guess, which the user's answers may overrule, and each finding."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import PurePath

from core.files.reading.answers import as_recipe
from core.files.reading.contract import Answers, Guess, Source
from core.model.basics import Progress
from core.model.findings import ANSWER, Finding, Place, Refusal, Severity
from core.model.import_recipe import Computed, Meaning, Recipe, RowRule
from core.model.language.phrases import counted, quoted, quotes
from core.model.language.text import folded
from core.model.recipe.updating import earlier_answers, recipe_for_update
from core.model.study import Study

MOST_OF_A_KIND = 12  # a fault that recurs on every row is listed only this often
SURPRISE = 7.0  # a pattern counts if chance would give it once in e⁷, about 1,000, clean files
_MOST_SHOWN = 5  # answers, on the command line
_OWN_OPTIONS = {
    key: f"--{key.replace('_', '-')}" for key in ("patient", "time", "state", "unit", "date_order", "last_seen")
}


class Decisions:
    """What one reading works from, and what it has decided so far.

    `earlier` is the study that the source is to update, if any. The answers in its recipe are then given again, and a
    question is asked only where one of them no longer fits.
    """

    def __init__(
        self, source: Source, recipe: Recipe | Answers, progress: Progress, earlier: Study | None = None
    ) -> None:
        self.source, self.progress, self.earlier = source, progress, earlier
        self.recipe = recipe_for_update(earlier, as_recipe(recipe)) if earlier else as_recipe(recipe)
        self.meaning = self.recipe.meaning
        self.stage: Computed | None = None  # the computed column that serves as the state column, if one does
        self.states: dict[str, str] = {}  # as Recipe.states
        self._recalled = earlier_answers(earlier) if earlier else {}
        self.answers: Answers = {**self._recalled, **self.recipe.answers}
        self._remembered: dict[str, str] = {}
        self.guesses: dict[str, Guess] = {}
        self._findings: list[Finding] = []
        self._times: Counter[tuple[str, Severity]] = Counter()

    @property
    def asking(self) -> bool:
        return any(guess.value is None for guess in self.guesses.values())

    @property
    def failed(self) -> bool:
        return any(severity is Severity.ERROR for _, severity in self._times)

    @property
    def findings(self) -> tuple[Finding, ...]:
        more = [
            Finding(kind, f"{self.source.name}: the same holds in {counted(extra, 'more place')}.", severity)
            for (kind, severity), times in self._times.items()
            if (extra := times - MOST_OF_A_KIND) > 0
        ]
        return (*self._findings, *more)

    def record(self, guess: Guess) -> None:
        self.guesses[guess.key] = guess

    def assume(self, key: str, value: str) -> None:
        """An answer that the file itself gives, unless the user has given another."""
        self.answers = {key: value, **self.answers}

    def remember(self, key: str, value: str) -> None:
        """A choice of the reader's own that a newer file must be read with too."""
        self._remembered[key] = value

    def add_rule(self, rule: RowRule) -> None:
        """A rule for rows that follows from an answer. It is applied and saved as the user's own rules are."""
        self.recipe = replace(self.recipe, rules=tuple(dict.fromkeys((*self.recipe.rules, rule))))

    def final_recipe(self) -> Recipe:
        """The recipe that the study keeps: the one that was given, with the columns that the reader chose."""
        answers = {**self._recalled, **self._remembered, **self.recipe.answers}
        if path := answers.get("patients"):
            answers["patients"] = PurePath(path).name  # a folder's name may be a person's
        return replace(self.recipe, answers=answers, meaning=Meaning(), needed=(), states=self.states)

    def choose(
        self,
        key: str,
        label: str,
        guess: str | None,
        options: Mapping[str, str],
        question: str = "",
        command_line: str = "",
    ) -> str:
        """The answer to `key`, else the guess. With neither, `question` is asked by way of a Refusal.

        `command_line` gives the options that answer it; left out, it lists each as `--answer key=value`.
        """
        answer = self._answer(key, options)
        value = guess if answer is None else find_option(answer, list(options))
        asked_afresh = key not in self.guesses
        if asked_afresh or value is None:
            self.record(Guess(key, label, value, tuple(options.items())))
        if value is not None:
            if guess is None and asked_afresh:
                self.remark(ANSWER, f"The file left this open: {label}. The answer was {quoted(options[value])}.")
            return value
        if answer is not None and key not in self.recipe.answers and key in self._recalled:
            question = (
                f"The earlier file had {quoted(answer)} as “{label}”, but this one does not. What takes its place?"
            )
            command_line = answer_option(key, "NAME")
        elif answer is not None:
            raise no_such_option(answer, f"a choice for “{label}”", list(options), key)
        command_line = command_line or " or ".join(answer_option(key, each) for each in islice(options, _MOST_SHOWN))
        kind = f"ask_{key.partition(':')[0]}"
        raise Refusal(Finding(kind, question, place=Place("file", guess=key), command_line=command_line))

    def _answer(self, key: str, options: Mapping[str, str]) -> str | None:
        """An answer that a reader assumed is dropped if it does not fit: the user must not be blamed for it."""
        answer = self.answers.get(key)
        if answer is None or find_option(answer, list(options)) is not None:
            return answer
        from_the_user = key in self.recipe.answers or key in self._recalled
        return answer if answer and from_the_user else None

    def choose_or_ask(
        self, key: str, label: str, guess: str | None, options: Mapping[str, str], question: str = ""
    ) -> str | None:
        """As `choose`, but an open question is reported and gives None, so that the reading can go on to the next."""
        asked_before = key in self.guesses and self.guesses[key].value is None
        try:
            return self.choose(key, label, guess, options, question)
        except Refusal as refusal:
            if not asked_before:
                self.report_refusal(refusal)
            return None

    def choose_each(self, questions: Mapping[str, tuple[str, str]], options: Mapping[str, str]) -> list[str]:
        """The answers to several like questions, each given as its key, and its label and wording.

        All that are open are put in one Refusal, so that a script can answer them together.
        """
        answers: list[str] = []
        open_questions: list[Finding] = []
        for key, (label, question) in questions.items():
            try:
                answers.append(self.choose(key, label, None, options, question))
            except Refusal as refusal:
                open_questions += refusal.findings
        if open_questions:
            raise Refusal(*open_questions)
        return answers

    def column(
        self, key: str, label: str, guess: str | None, names: Sequence[str], question: str = "", command_line: str = ""
    ) -> str:
        """A column's name. One with no `question` may be left unchosen, which gives ""."""
        options = ({} if question else {"": "None"}) | {name: name for name in names}
        name = self.choose(key, label, guess if question else guess or "", options, question, command_line)
        if name:
            self.remember(key, name)
        return name

    def needed_column(self, name: str, names: Sequence[str], purpose: str) -> str:
        """The column that the recipe calls `name`. `purpose` follows "for" in a message: "the rule ALT ≤ 200".

        If a newer file has no such column, the user is asked which one takes its place.
        """
        if found := find_option(name, names):
            return found
        if self.earlier is None:
            message = f"There is no column {quoted(name)} for {purpose}. Choose from {quotes(names, 60)}."
            raise Refusal.of("no_such_column", message, "file")
        key = f"column:{name}"
        question = (
            f"This file has no column {quoted(name)}, which the study uses for {purpose}. If it has been renamed, "
            "choose it. If not, export the file again with that column."
        )
        options = {each: each for each in names}
        return self.choose(key, f"In place of {name}", None, options, question, answer_option(key, "COLUMN"))

    def agree(self, key: str, label: str, guess: bool, yes: str, no: str) -> bool:
        return self.choose(key, label, "yes" if guess else "no", {"yes": yes, "no": no}) == "yes"

    def remark(
        self, kind: str, message: str, severity: Severity = Severity.NOTE, command_line: str = "", guess: str = ""
    ) -> None:
        """A finding about the file as a whole. `guess` is the key of the guess, if any, that settles it."""
        self.add(Finding(kind, message, severity, Place("file", guess=guess), command_line))

    def report(
        self,
        kind: str,
        text: str,
        severity: Severity = Severity.ERROR,
        sheet: str = "",
        row: int | None = None,
        command_line: str = "",
        guess: str = "",
    ) -> None:
        """A finding that starts with its place. `row` is counted from 0."""
        where = [self.source.name, sheet and f"sheet {quoted(sheet)}", "" if row is None else f"row {row + 1}"]
        place = Place("file", row=row, name=sheet, guess=guess)
        self.add(Finding(kind, f"{', '.join(filter(None, where))}: {text}", severity, place, command_line))

    def report_refusal(self, refusal: Refusal) -> None:
        for finding in refusal.findings:
            self.report(finding.kind, finding.message, command_line=finding.command_line, guess=finding.place.guess)

    def add(self, finding: Finding) -> None:
        self._times[finding.kind, finding.severity] += 1
        if self._times[finding.kind, finding.severity] <= MOST_OF_A_KIND:
            self._findings.append(finding)


def find_option(answer: str, options: Sequence[str]) -> str | None:
    if answer in options:
        return answer
    matches = [option for option in options if folded(option) == folded(answer)]
    return matches[0] if len(matches) == 1 else None


def no_such_option(answer: str, what: str, options: Sequence[str], guess: str = "") -> Refusal:
    message = f"{quoted(answer)} is not {what}. Choose from {quotes(options, 60)}."
    return Refusal(Finding("bad_answer", message, place=Place("file", guess=guess)))


def answer_option(key: str, value: str) -> str:
    """The answer as it is typed on the command line."""
    flag, text = (_OWN_OPTIONS[key], value) if key in _OWN_OPTIONS else ("--answer", f"{key}={value}")
    return f"{flag} {text}" if re.fullmatch(r"[\w=:.+-]+", text) else f'{flag} "{text}"'
