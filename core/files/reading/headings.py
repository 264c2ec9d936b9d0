"""What the heading of a column in a visit list says about it, in the main European languages."""

import re
from collections.abc import Callable

from core.files.reading.spelling import phrase, words
from core.files.reading.units import UNITS, unit_in
from core.model.language.sexes import SEX_HEADINGS
from core.model.states import Kind, guess_kind
from core.model.visits.ages import AGE_WORDS


class Vocabulary:
    """Whole words, and stems that may be part of a word, as in "Biopsiedatum"."""

    def __init__(self, whole: str, stems: str = "") -> None:
        self._whole, self._stems = frozenset(whole.split()), [stem.replace("_", " ") for stem in stems.split()]

    def __call__(self, heading: str) -> bool:
        text = phrase(heading)
        return not self._whole.isdisjoint(text.split()) or any(stem in text for stem in self._stems)


PATIENT = Vocabulary(
    "patient pt pat ptnum ptid patid patno pid patientid patientnr patientennummer patientennr patienten subject subj "
    "subjid usubjid participant person case mrn paciente paziente pacjent pacjenta sujet sujeto soggetto proband "
    "doente individual ipp nhc nhs пациент пациента",
    "患者 病人 مريض",
)
IDENTIFIER = Vocabulary("id ids identifier identifiant no nr num number numero nummer n code codigo codice record eid")
NAME = Vocabulary("name names nom prenom nombre nome naam surname initials apellido apellidos cognome фио", "name")
DATE = Vocabulary("dt data dato fecha дата when dod dos", "date datum 日期 تاريخ")
TIME = Vocabulary(
    "time times t temps tiempo tempo tijd tid czas время fu followup delai duration", "zeit follow_up time"
)
VISIT = Vocabulary(
    "bx exam examen scan fibroscan assessment consulta визита", "biops biopt visit besuch untersuchung 活检 خزعة"
)
_STATE = Vocabulary("state etat estado stato zustand toestand", "befund")
_STAGE = Vocabulary("stade stadio estadio estagio стадия", "stadium stage histolog 分期 مرحلة")
_FIBROSIS = Vocabulary("f metavir ishak kleiner brunt crn", "fibrosi fibrose fibroz фиброз")
_SMALL_WORDS = Vocabulary("of at the de du der in since from to after liver current now")
AGE = Vocabulary(" ".join(AGE_WORDS))
BIRTH = Vocabulary(
    "dob born", "birth naissance geburt nacimiento nascita nascimento geboorte urodzenia рождения 出生 ميلاد"
)
CAUSE = Vocabulary("cause causa cod причина", "ursache oorzaak przyczyna 原因 死因 سبب")
GAP = Vocabulary(
    "gap interval intervalle intervalo intervallo between previous prev abstand", "since_last time_to_next"
)
COUNT = Vocabulary("count counts n freq frequency patients people total anzahl effectif from to")
CENTRE = Vocabulary(
    "centre center centro centrum zentrum site hospital hopital clinic klinik cohort study trial country pays land pais"
)
LIVING = Vocabulary("alive living survived vivant lebend vivo")
# What a clinic records of the living, which is therefore never a patient's vital status.
RISK_FACTOR = Vocabulary(
    " ".join(SEX_HEADINGS) + " male female dm htn race father mother parent parents family",
    "diabet hypertens smok alcohol obes statin ethnic",
)
MEASUREMENT = Vocabulary("kpa lsm stiffness vcte", "k_pa fib_4 elastogra")
# These words only ever raise a question. A patient who is marked as excluded looks, by the values, like any trait.
UNUSABLE = Vocabulary("omit", "exclu esclu ausschl ausgeschl includ cancel annul valid reliab adequate duplicat")
PRIVATE = Vocabulary(
    "zip postcode postal plz phone tel telephone email mail address adresse street city ssn doctor physician "
    "pathologist consultant clinician visit row unnamed index",
    "comment remark note bemerkung observacion",
)
_DEATH = Vocabulary("dod dth morte smierci zgonu смерти", "death todes sterbe overlijden fallecimiento defuncion")
_TRANSPLANT = Vocabulary("olt lt ltx tx greffe", "transplant trasplant trapiant 移植 زراعة")
_LAST = Vocabulary(
    "last latest end dernier derniere dernieres letzte letzter letztes ultimo ultima laatste ostatni последнего اخر",
    "末次 最后",
)
_CONTACT = Vocabulary(
    "seen fu alive known news nouvelles suivi seguimiento control controllo gesehen",
    "contact kontakt conta follow 随访 متابعة",
)
_CENSORED = Vocabulary("futime lastseen lastcontact lastfu ddn", "censor")
_STATUS = Vocabulary("status statut estado stato event outcome cens ind flag", "censor")
_PLACE_IN_SERIES = re.compile(
    r"\b([vt] )?[0-9]+( (st|nd|rd|th|er|e)\b)?|\b(first|second|third|fourth|fifth|baseline|bl|initial|index|follow up"
    r"|followup|fu|from|to|start|end|stop|final|last|repeat|before|after|pre|post|erste|zweite|dritte|premiere|deuxieme|troisieme)\b"
)
_FILLERS = frozenset({"of", "at", "the", "de", "du", "der"})
_VITAL = re.compile(r"((vital|patient|final|survival|last) ?)?(status|statut|outcome|event|estado|stato)( vitale?)?")
_NOT_OF_AN_END = re.compile(r"\b(date|dt|time|years?|months?|weeks?|days?|of|to)\b")


def is_time(heading: str) -> bool:
    """A letter alone does not make a time: “Height (m)” is not in months."""
    named_unit = any(word in UNITS and (len(word) > 1 or not word.isascii()) for word in words(heading))
    return DATE(heading) or TIME(heading) or GAP(heading) or named_unit


def is_last_contact(heading: str) -> bool:
    return (_LAST(heading) and _CONTACT(heading)) or _CENSORED(heading)


def is_vital_status(heading: str) -> bool:
    """True of "Outcome", "Died" and "Alive", but not of "Smoking status"."""
    return bool(_VITAL.fullmatch(phrase(heading))) or LIVING(heading) or end_in(heading) is Kind.DEATH


def is_bare_status(heading: str) -> bool:
    """True of "Status" and "Event", which do not say of what."""
    return bool(_VITAL.fullmatch(phrase(heading)))


def speaks_of_status(heading: str) -> bool:
    return _STATUS(heading)


def is_censoring(heading: str) -> bool:
    return _CENSORED(heading)


def dates_vital_status(heading: str) -> bool:
    return DATE(heading) and bool(_VITAL.fullmatch(end_name(heading).lower()))


def end_name(heading: str) -> str:
    """What a column of times is the time of: "Date of liver death" gives "Liver death"."""
    return " ".join(_NOT_OF_AN_END.sub("", phrase(heading)).split()).capitalize()


def may_hold_day_numbers(heading: str) -> bool:
    """Whether five-digit numbers under this heading would be dates that a spreadsheet has lost the format of."""
    happening = VISIT(heading) or is_last_contact(heading) or end_in(heading) is not None
    return DATE(heading) or (happening and not IDENTIFIER(heading) and unit_in(heading) is None)


def end_in(heading: str) -> Kind | None:
    """The kind of end that a heading speaks of, if any."""
    if _DEATH(heading) or guess_kind(phrase(heading)) is Kind.DEATH:
        return Kind.DEATH
    since = re.search(r"\b(since|after|post|from)\b", phrase(heading))
    return Kind.END if _TRANSPLANT(heading) and not since else None


def patient_score(heading: str) -> int:
    """0 for a heading that does not name the patient; the higher, the more surely it does."""
    if is_time(heading) or AGE(heading) or names_stage(heading):
        return 0
    if PATIENT(heading):
        return 5 if IDENTIFIER(heading) or " " not in phrase(heading) else 3 if NAME(heading) else 2
    if VISIT(heading) or phrase(heading) in ("n", "no", "number", "num", "numero", "nombre"):
        return 0
    if "id" in words(heading):
        return 4 if len(words(heading)) == 1 else 2
    return 1 if IDENTIFIER(heading) or NAME(heading) else 0


def names_stage(heading: str) -> bool:
    """Whether a heading speaks of a stage or a state. “Grade” and “score” do not."""
    return (_STATE(heading) or calls_stages(heading)) and not DATE(heading) and not CAUSE(heading)


def plainly_names_stage(heading: str) -> bool:
    """True of “Stage” and “Fibrosis (local)”, but not of “CKD stage”, whose other word may name another scale."""
    return names_stage(heading) and (_FIBROSIS(heading) or _says_only(heading, _STATE, _STAGE, VISIT))


def calls_stages(heading: str) -> bool:
    """Whether a heading says that its column holds stages, and so that 3 and 4 are not the paper's two deaths."""
    return _STAGE(heading) or _FIBROSIS(heading)


def names_scale(text: str) -> bool:
    """Whether a cell names a scoring system or a test, such as Ishak or kPa. F2 is a stage, and no scale."""
    return MEASUREMENT(text) or (_FIBROSIS(text) and not re.search(r"\d|\bf\b", phrase(text)) and len(words(text)) == 1)


def names_visit_date(heading: str) -> bool:
    """True of “Date” and “Biopsy date”, but not of “Report date”."""
    return VISIT(heading) or _says_only(heading, DATE)


def names_time(heading: str) -> bool:
    """True of “Months since baseline”, but not of “Diabetes duration (years)”."""
    return is_time(heading) and _says_only(heading, TIME, GAP, VISIT, _CENSORED, UNITS.__contains__)


def _says_only(heading: str, *vocabularies: Callable[[str], bool]) -> bool:
    """Whether every word is from these vocabularies, apart from small words and a place in a series."""
    vocabularies += (_SMALL_WORDS,)
    return all(any(says(word) for says in vocabularies) for word in series(heading)[0].split())


def time_score(heading: str) -> int:
    if BIRTH(heading) or end_in(heading) or is_last_contact(heading):
        return 0
    if AGE(heading):
        return 1
    if not is_time(heading):
        return 0
    return (4 if VISIT(heading) else 2) + [DATE(heading), unit_in(heading) is not None].count(True)


def series(heading: str) -> tuple[str, str]:
    """A repeated column's stem and its place in the series: "Stage at biopsy 2" gives ("stage biopsy", "2")."""
    text = phrase(heading)
    place = " ".join(match[0] for match in _PLACE_IN_SERIES.finditer(text))
    return " ".join(word for word in _PLACE_IN_SERIES.sub(" ", text).split() if word not in _FILLERS), place
