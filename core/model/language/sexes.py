"""The words for a woman and a man, in the main languages."""

import re
from collections.abc import Collection

from core.model.language.text import folded, word_forms
from core.model.language.yes_no import says_no, says_yes

_WOMAN = word_forms(
    "female females fem woman women girl femme féminin weiblich frau mujer femenino femenina hembra femmina femminile "
    "donna feminino mulher vrouw vrouwelijk kobieta żeńska kvinna kvinde kvinne nainen žena kadın женский женщина жен "
    "γυναίκα θήλυ 女 女性 여 여자 여성 أنثى امرأة زن נקבה"
)
_MAN = word_forms(
    "male males masc man men boy homme masculin männlich maennlich mann hombre varón masculino maschio maschile uomo "
    "homem mannelijk mężczyzna męska mand mies muž erkek мужской мужчина муж άνδρας άρρεν "
    "男 男性 남 남자 남성 ذكر رجل مرد זכר"
)
# A woman's letter and a man's. M is a woman beside H (mujer, hombre), and V with M is Dutch or Spanish.
_LETTERS = ("fm", "wm", "km", "zm", "жм", "fh", "mh", "vm", "mv", "ke")
SEX_HEADINGS = word_forms(
    "sex gender sexe genre geschlecht sexo género sesso geslacht płeć kön køn kjønn sukupuoli pohlaví cinsiyet пол "
    "φύλο 性别 性別 성별 الجنس جنس מין"
)


def _bare(text: str) -> str:
    return folded(text).rstrip(".")


def sexes_by_words(heading: str, values: Collection[str]) -> dict[str, bool]:
    """Those values that say for themselves, or under a heading such as "Male", whether they mean a woman."""
    meanings = dict.fromkeys(_WOMAN, True) | dict.fromkeys(_MAN, False)
    letters = set(map(_bare, values)) & set("".join(_LETTERS))
    pairs = [pair for pair in _LETTERS if letters <= set(pair)]
    if not pairs:  # a stray letter among F and M
        pairs = [pair for pair in _LETTERS if set(pair) <= letters][:1]
    if pairs and (len(pairs) == 1 or letters in ({"f"}, {"m"})):
        meanings |= {pairs[0][0]: True, pairs[0][1]: False}
    named = set(re.findall(r"\w+", folded(heading))) - SEX_HEADINGS - {"is"}
    if len(named) == 1 and named <= _WOMAN | _MAN:
        meanings |= {_bare(value): named <= _WOMAN for value in values if says_yes(value)}
        meanings |= {_bare(value): named <= _MAN for value in values if says_no(value)}
    return {value: meanings[_bare(value)] for value in values if _bare(value) in meanings}
