"""The built-in national life tables, found by name."""

import csv
import difflib
import re
from functools import cache
from importlib.resources import files

from core.model.findings import Refusal
from core.model.language.phrases import quoted
from core.model.language.text import folded
from core.model.specification import LifeTable
from core.model.states import Kind, Model

SOURCE = (
    "United Nations, Department of Economic and Social Affairs, Population Division, World Population Prospects 2024 "
    "(CC BY 3.0 IGO): death rates of 2015 to 2020"
)
# Beside these, a name is found without its brackets, as in "Iran", and with "St" for "Saint".
_OTHER_NAMES = {
    "United Kingdom": "UK, GB, Britain, Great Britain",
    "United States of America": "USA, US, United States, America",
    "United Arab Emirates": "UAE, Emirates",
    "Republic of Korea": "South Korea, Korea",
    "Dem. People's Republic of Korea": "North Korea, DPRK",
    "Democratic Republic of the Congo": "DRC, DR Congo, Congo-Kinshasa",
    "Congo": "Republic of the Congo, Congo-Brazzaville",
    "China": "PRC, People's Republic of China",
    "China, Hong Kong SAR": "Hong Kong, HK",
    "China, Macao SAR": "Macao, Macau",
    "China, Taiwan Province of China": "Taiwan",
    "Russian Federation": "Russia",
    "Türkiye": "Turkey",
    "Czechia": "Czech Republic",
    "Netherlands": "Holland",
    "New Zealand": "NZ",
    "Saudi Arabia": "KSA",
    "Syrian Arab Republic": "Syria",
    "Lao People's Democratic Republic": "Laos",
    "Republic of Moldova": "Moldova",
    "United Republic of Tanzania": "Tanzania",
    "State of Palestine": "Palestine",
    "Brunei Darussalam": "Brunei",
    "Côte d'Ivoire": "Ivory Coast",
    "Cabo Verde": "Cape Verde",
    "Eswatini": "Swaziland",
    "Myanmar": "Burma",
    "Timor-Leste": "East Timor",
    "North Macedonia": "Macedonia",
    "Bosnia and Herzegovina": "Bosnia",
    "Ireland": "Republic of Ireland",
    "United States Virgin Islands": "US Virgin Islands",
}
# These have no table of their own, so the whole's is only offered.
_PARTS = {"United Kingdom": "England, Scotland, Wales, England and Wales, Northern Ireland"}
_LIVER = re.compile(r"liver|hepat|epatic|leber|lever|foie|higado|fegato|figado|cirrho|\bhcc\b|печен|肝")
_NOT = re.compile(r"\b(non|not?\b|nicht|niet|nao|other|unrelated|extra)|非")


def _key(name: str) -> str:
    text = re.sub(r"^the ", "", folded(name).replace("&", "and"))
    return re.sub(r"\W", "", re.sub(r"^st\b", "saint", text))


@cache
def _tables() -> dict[str, LifeTable]:
    text = (files("resources") / "life_tables" / "wpp2024.csv").read_text(encoding="utf-8")
    heading, *rows = csv.reader(text.splitlines())
    ages, rates = tuple(map(float, heading[2:])), {(row[0], row[1]): tuple(map(float, row[2:])) for row in rows}
    names = sorted({name for name, _ in rates}, key=folded)
    return {name: LifeTable(name, SOURCE, ages, rates[name, "female"], rates[name, "male"]) for name in names}


def _keys(lists: dict[str, str]) -> dict[str, str]:
    return {_key(other): name for name, others in lists.items() for other in others.split(", ")}


@cache
def _names_by_key() -> dict[str, str]:
    return {_key(form): name for name in _tables() for form in (name, name.partition(" (")[0])} | _keys(_OTHER_NAMES)


def life_table_names(search: str = "") -> list[str]:
    """In alphabetical order. With a search, those that hold it in one of their names, the best match first."""
    wanted, keys = _key(search), _names_by_key() | _keys(_PARTS)
    if not wanted:
        return list(_tables())
    matches = sorted((key != wanted, not key.startswith(wanted), key) for key in keys if wanted in key)
    return list(dict.fromkeys(keys[key] for *_, key in matches))


def national_life_table(name: str) -> LifeTable:
    """Raises Refusal with the nearest names."""
    if (key := _key(name)) in _names_by_key():
        return _tables()[_names_by_key()[key]]
    keys = _names_by_key() | _keys(_PARTS)
    spelled_alike = [keys[other] for other in difflib.get_close_matches(key[:60], keys, 3, 0.7)]
    nearest = list(dict.fromkeys([*life_table_names(name)[: 3 if key else 0], *spelled_alike]))[:3]
    nearest = nearest or [keys[other] for other in difflib.get_close_matches(key[:60], keys, 1, 0)]
    message = (
        f"There is no life table for {quoted(name)}. The nearest name is {' or '.join(map(quoted, nearest))}. "
        "Choose a country by its English name, or a file with your own table."
    )
    raise Refusal.of("unknown_life_table", message, "life_table")


def life_table_for_code(code: str) -> LifeTable:
    """The table of the country with this two-letter code (ISO 3166), or the world's if it has none."""
    text = (files("resources") / "life_tables" / "country_codes.csv").read_text(encoding="utf-8")
    countries = {row["code"]: row["country"] for row in csv.DictReader(text.splitlines())}
    return _tables()[countries.get(code, "World")]


def default_background(model: Model) -> str:
    """The one death that is not from the liver, else a new one."""
    others = [name for name in model.of_kind(Kind.DEATH) if not is_from_the_liver(name)]
    return others[0] if len(others) == 1 else "Other death"


def is_from_the_liver(death: str) -> bool:
    words = folded(death)
    return bool(_LIVER.search(words)) and not _NOT.search(words)
