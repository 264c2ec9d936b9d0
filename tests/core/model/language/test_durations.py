from dataclasses import replace

import pytest

from core.model.editing.examples import paper_example
from core.model.language.durations import parse_duration, parse_times
from core.model.language.numbers import BadNumber
from core.model.validation.settings import read_settings

WEEK = 7 / 365.25


@pytest.mark.parametrize(
    ("text", "years"), [("5", 5), ("72 weeks", 72 * WEEK), ("72wk", 72 * WEEK), ("1,5 Years", 1.5), ("18 mo", 1.5)]
)
def test_a_time_takes_any_unit(text, years):
    assert parse_duration(text).years == pytest.approx(years)


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("1-15", range(1, 16)),
        ("1 – 3, 10", [1, 2, 3, 10]),
        ("1 to 2.5", [1, 2, 2.5]),
        ("6, 12, 18 months, 5", [0.5, 1, 1.5, 5]),
        ("1 year, 72,weeks", [1, 72 * WEEK]),
        ("0,5; 1e-3", [0.001, 0.5]),
    ],
)
def test_lists_and_ranges_of_times(text, years):
    assert [time.years for time in parse_times(text)] == pytest.approx(list(years))


@pytest.mark.parametrize("text", ["", "weeks", "soon", "72 fortnights", "15-1", "1-900", "-1", "1 -1", "1-", "nan"])
def test_times_that_cannot_be_read_are_refused(text):
    for parse in (parse_times, parse_duration):
        with pytest.raises(BadNumber):
            parse(text)


@pytest.mark.parametrize("share", ["0", "100", "150", "-5", "a tenth", ""])
def test_a_bad_share_or_time_is_placed_and_the_default_stands_in(share):
    settings = read_settings(replace(paper_example(), until=share, answer_time="soon"))
    assert {finding.place.field for finding in settings.findings} == {"until", "answer_time"}
    assert (settings.asked.share, settings.asked.time) == (0.1, None)
