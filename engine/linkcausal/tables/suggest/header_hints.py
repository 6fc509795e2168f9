"""What a column's name or label says that it holds."""

import re
from typing import Literal

from linkcausal.tables import arrow
from linkcausal.tables.cleaning.values.normalise import RESPELT, upper_unaccented

Meaning = Literal[
    "first_name", "middle_name", "last_name", "full_name", "birth_date", "birth_year", "birth_month",
    "birth_day", "sex", "street", "town", "postcode", "phone", "email", "personal_number", "row_id",
]  # fmt: skip

COMPARISONS: dict[Meaning, str] = {
    "first_name": "name",
    "middle_name": "name",
    "last_name": "name",
    "full_name": "name",
    "birth_date": "date",
    "birth_year": "number",
    "birth_month": "exact",
    "birth_day": "exact",
    "sex": "exact",
    "street": "text",
    "town": "text",
    "postcode": "code",
    "phone": "code",
    "email": "text",
    "personal_number": "code",
    "row_id": "exact",
}

DATE_PARTS: tuple[Meaning, ...] = ("birth_year", "birth_month", "birth_day")

_BIRTH = "(BIRTH|BORN|DOB|GEBURTS?|GEB|NAISSANCE|NACIMIENTO|B)"


def _of_birth(part: str) -> str:
    return f"{_BIRTH}({part})|({part})(OF|DE)?{_BIRTH}"


# Matched against the name's letters alone, in this order.
_NAMES: dict[Meaning, str] = {
    "middle_name": r"(MIDDLE|SECOND|M)NAMES?|MIDDLE(INITIAL)?",
    "first_name": r"(FIRST|GIVEN|FORE|CHRISTIAN|F)(NAMES?|NM)|FIRST|GIVEN|NAMEFIRST|VORNAME"
    r"|PRENOM|NOMBRE|VOORNAAM|FORNAVN|FOERNAMN",
    "last_name": r"(LAST|SUR|FAMILY|L|S)(NAMES?|NM)|LAST|FAMILY|NAMELAST|(NACH|FAMILIEN)NAME"
    r"|NOM|APELLIDOS?|COGNOME|ACHTERNAAM|EFTERNAVN|EFTERNAMN",
    "full_name": r"(FULL)?(NAME|NM)|NAAM|NAVN",
    "birth_year": _of_birth("YEAR|YR|YYYY|YY|Y|JAHR|ANNEE") + "|YOB",
    "birth_month": _of_birth("MONTH|MON|MTH|MO|MM|M|MONAT|MOIS") + "|MOB",
    "birth_day": _of_birth("DAY|DY|DD|D|TAG|JOUR"),
    "birth_date": _of_birth("DATE|DT|DATUM|DAT|FECHA") + "|DOB|BORN|BIRTH|BRTHDTC?|GEBOORTEDATUM",
    "sex": r"SEX|GENDER|GESCHLECHT|SEXE|SEXO|GESLACHT",
    "postcode": r"(POST|POSTAL|ZIP|P)(CODE|CD)|ZIP|PLZ|POSTLEITZAHL|CODEPOSTAL|CODIGOPOSTAL|POSTNUMMER",
    "email": r"E?MAIL(ADDRESS)?",
    "street": r"STREET(NAME|ADDRESS)?|ADDR(ESS)?(LINE)?|STRASSE|ADRESSE|ADRES|DIRECCION",
    "town": r"CITY|TOWN|SUBURB|LOCALITY|MUNICIPALITY|(WOHN)?ORT|STADT|VILLE|CIUDAD",
    "phone": r"(TELE|CELL|MOBILE)?PHONE(NO|NUMBER)?|TEL|TELEFON|MOBILE",
    "personal_number": r"SSN|SOCSECID|(NHS|MEDICARE|INSURANCE|SOCIALSECURITY|NATIONAL)(NO|NUM|NUMBER|ID)"
    r"|NINO|CPR|BSN",
    "row_id": r"(ROW|REC|RECORD|CASE|TRUE|UNIQUE|STUDY|REGISTRY|REGISTER)?(ID|NO|NR|NUMBER|KEY)?"
    r"|INDEX|OBS|N|X|UID|UNNAMED|COLUMN",
}
_OWNER = "(PATIENT|PAT|PT|PERSON|PARTICIPANT|CLIENT|MEMBER|SUBJECT|RESPONDENT|HOME|REG|CURRENT)?"
_PATTERNS = {
    meaning: re.compile(f"{_OWNER}({pattern})(CURRENT|CURR|NOW|[ABC])?")
    for meaning, pattern in _NAMES.items()
}


_OTHER = re.compile("PREVIOUS|PREV|PRIOR|FORMER|OLD|OTHER|ALTERNATIVE|ALTERNATE|ALT|ALIAS|AKA")
_FORMER_SURNAME = re.compile("(MAIDEN|MARRIED|BIRTH(?=.))(LAST|SUR)?(NAME|NM)?|NEE|GEBURTSNAME")
_EVENT = re.compile(
    r"ADMI|DISCH|DISDATE|DEATH|DIED|VISIT|EVENT|INDEX|START|STOP|ENROL|ENTRY|EXIT|DIAG|ONSET|ARREST|SEEN|FOLLOW"
    r"|CENSOR|SURGERY|PRESCRI|INTERVIEW|SURVEY|RANDOMI|REGIST|DELIVER|(?<![A-Z])(END|DOD|DX|RX)(?![A-Z])"
)
_PERIOD = re.compile(r"(?<![A-Z])(YEAR|YR|QUARTER|QTR|MONTH|WEEK|DAYS?|DATE|TIME)(?![A-Z])")


def _spaced(name: str) -> str:
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", name).upper()


def names_an_event(name: str, label: str) -> bool:
    """Whether a column's name or label speaks of an event, such as an admission."""
    return _EVENT.search(_spaced(f"{name} {label}")) is not None


def names_a_period(name: str) -> bool:
    """Whether a column's name calls it a date or a part of one, other than a birth's."""
    return _PERIOD.search(_spaced(name)) is not None and not re.search("BIRTH|BORN|DOB", name.upper())


def other_meaning_of(name: str, label: str) -> Meaning | None:
    """The identifier of which a header promises another value: "addr_prev" holds another "street"."""
    for text in (name, label):
        letters = re.sub("[^A-Z]", "", text.upper())
        if _FORMER_SURNAME.fullmatch(letters):
            return "last_name"
        if letters in ("ALIAS", "ALIASES", "AKA"):
            return "full_name"
        rest = _OTHER.sub("", letters, count=1)
        if rest != letters and (meaning := meaning_of(rest, "")) not in (None, "row_id"):
            return meaning
    return None


def meaning_of(name: str, label: str) -> Meaning | None:
    """The identifier that a column's name, or else its label, describes: "dob" is a "birth_date"."""
    for text in upper_unaccented(arrow.from_texts([name, label])).to_pylist():
        letters = re.sub("[^A-Z]", "", text.partition(RESPELT)[0])
        for meaning, pattern in _PATTERNS.items():
            if letters and pattern.fullmatch(letters):
                return meaning
    return None
