from collections import Counter

from tests.sample_visits import HEADINGS, gaps_of, people, read_rows

CAUSES = ("Liver failure", "Variceal bleed", "HCC", "Sepsis", "Cancer (non-liver)", "")
COHORT = people(120)
DEAD = [person for person in COHORT if person.died]
CAUSE_OF = {person.name: CAUSES[at % len(CAUSES)] for at, person in enumerate(DEAD)}
ROWS = [
    [*HEADINGS[:5], "Cause of death"],
    *([p.name, *visit, p.died or "", p.seen or "", CAUSE_OF.get(p.name, "")] for p in COHORT for visit in p.visits),
]


def deaths(answers):
    reading = read_rows(ROWS, {"cause": "liver and other", **answers})
    return reading, Counter(end for _, _, end, exact in gaps_of(reading.study) if exact)


def split(liver_causes):
    return Counter("Liver death" if cause in liver_causes else "Other death" for cause in CAUSE_OF.values())


def test_many_causes_become_liver_and_other_and_the_study_says_which():
    reading, counted = deaths({})
    assert counted == split(CAUSES[:3])
    [note] = [finding.message for finding in reading.findings if "Liver deaths are" in finding.message]
    assert [cause for cause in CAUSES[:5] if cause in note] == list(CAUSES[:3])


def test_a_cause_can_be_moved_to_the_other_side():
    assert deaths({"death:Sepsis": "liver"})[1] == split(CAUSES[:4])
