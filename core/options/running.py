"""From a file and options to an analysis, for the command line and the Python API alike."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from core.files.reading.contract import Reading
from core.files.reading.route import rechecked
from core.model.basics import Progress, no_progress
from core.model.defaults import after_edit, with_defaults
from core.model.editing import examples
from core.model.findings import Finding, Place, Refusal, Severity, refuse_errors
from core.model.study import Intervals, Study
from core.model.validation.checks import placed
from core.options.loading import amended, load, load_update
from core.options.options import TOPICS, Options
from core.results.analyser import Analyser
from core.results.analysis import Analysis
from core.results.estimation.requests import Request, Run


def _example(name: str) -> Study:
    if name in ("register", "ageing"):
        from core.files.examples.register import ageing_register

        return ageing_register()
    if name == "forecast":
        from core.files.examples.forecast import example_forecast

        return example_forecast()
    if name == "fibrosis":
        from core.files.examples.fibrosis import published_fibrosis

        return published_fibrosis()
    if name == "scans":
        from core.files.examples.scans import example_scans

        return example_scans()
    if name == "misread":
        from core.files.examples.misread_biopsies import example_misread_biopsies

        return example_misread_biopsies()
    return {"paper": examples.paper_example, "published": examples.paper_as_published, "wong": examples.wong_example}[
        name
    ]()


def _requests(study: Study, options: Options) -> list[Request]:
    if study.intervals is Intervals.BOOTSTRAP:
        return [Request.BOOTSTRAP_INTERVALS, Request.BOOTSTRAP_TEST]
    return [Request.BOOTSTRAP_TEST] if options.bootstrap else []


def with_options(study: Study, options: Options) -> Study:
    """The study as the options set it up, apart from those that were used in reading its file."""
    for topic in TOPICS:
        study = after_edit(study, topic.apply(study, options))
    return study


def _analysed(reading: Reading, options: Options, progress: Progress) -> Analysis:
    assert reading.study is not None
    study, noticed = with_options(reading.study, options), reading.findings
    if reading.guesses:  # a file was read, and its faults were found before the options had their say
        noticed = rechecked(reading, study, progress).findings
        refuse_errors(noticed)
    analyser = Analyser()
    if options.misread_range:
        analyser.refit_over_misreading(study, progress)
    analysis = analyser.analyse(study, progress, _requests(study, options))
    if options.at is not None:
        refuse_errors(finding for finding in analysis.findings if finding.place.field == "person")
    if options.treatment or options.alternative:
        refuse_errors(finding for finding in analysis.findings if finding.place.field == "trial_result")
    findings = [*noticed, *analysis.findings]
    if options.bootstrap and analysis.runs[Request.BOOTSTRAP_TEST] is Run.UNAVAILABLE:
        message = (
            "The bootstrap fit test was not run: it needs fitted or entered rates, more free cells than rates, and no "
            "ageing, periods, misreading, phases or dated events that people live on after."
        )
        findings.append(Finding("no_bootstrap_test", message, Severity.WARNING, Place("fit")))
    return replace(analysis, findings=tuple({finding.message: finding for finding in findings}.values()))


def _analyse(name: str, reading: Reading, options: Options, progress: Progress) -> Analysis:
    """What the reader noticed joins the analysis's findings. A refusal gains its place, and the data's name."""
    try:
        return _analysed(reading, options, progress)
    except Refusal as refusal:
        raise Refusal(*(_named(finding, name) for finding in refusal.findings)) from None


def _named(finding: Finding, name: str) -> Finding:
    if finding.message.startswith(name):  # as the reader's own do
        return finding
    finding = placed(finding)
    in_the_data = finding.place.field in ("data", "count", "gap", "visit")
    return replace(finding, message=f"{name}: {finding.message}") if in_the_data else finding


def analyse_file(path: Path, options: Options, progress: Progress = no_progress) -> tuple[Analysis, Reading]:
    """The analysis of a data file or a saved study, and how it was read. Raises a Refusal."""
    if options.update is not None:
        return _analyse_update(path, Path(options.update), options, progress)
    reading = load(path, options, progress)
    return _analyse(path.name, reading, options, progress), reading


def _analyse_update(path: Path, newer: Path, options: Options, progress: Progress) -> tuple[Analysis, Reading]:
    from core.results.update import before_and_after

    earlier, reading = load_update(path, newer, options, progress)
    after = _analyse(newer.name, reading, options, progress)
    with suppress(Refusal):  # an option may name a column that only the newer file has
        earlier = with_options(earlier, options)
    table = before_and_after(earlier, after, progress)
    return replace(after, unshown_tables=lambda: [*after.unshown_tables(), table]), reading


def analyse_example(name: str, options: Options, progress: Progress = no_progress) -> tuple[Analysis, Reading]:
    study = _example(name).choosing(*options.choices())
    if not options.plain and name not in ("paper", "published"):
        study = with_defaults(study)
    study = amended(study, options)
    reading = Reading(study, study.title, (), ())
    return _analyse(name, reading, options, progress), reading
