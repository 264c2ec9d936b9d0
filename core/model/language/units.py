"""The words for the units of time, in files and in what the user types."""

from core.model.language.numbers import Unit
from core.model.language.text import word_forms

_NAMES = {
    Unit.YEARS: "year years yr yrs y an ans année années jahr jahre jahren año años anno anni jaar jaren år rok lata "
    "lat год года лет годы yıl 年",
    Unit.MONTHS: "month months mo mos mth mths m mois monat monate monaten mes meses mese mesi maand maanden månader "
    "måneder miesiące miesięcy месяц месяца месяцев месяцы мес ay 月 个月 ヶ月",
    Unit.WEEKS: "week weeks wk wks w semaine semaines woche wochen semana semanas settimana settimane weken veckor "
    "uger tygodnie tygodni недели недель 周 週",
    Unit.DAYS: "day days d jour jours tag tage tagen día días giorno giorni dag dagen dagar dage dni день дня дней "
    "дни 天 日",
}
UNITS = {word: unit for unit, names in _NAMES.items() for word in word_forms(names)}
