"""Automatic names of outcomes and baselines, which say what is measured and follow the study."""

import re
from dataclasses import replace
from datetime import date
from typing import Any

from linkcausal.study.settings import ROLES, Condition, Role, Source, Study, Variable
from linkcausal.study.stages import identifying_columns
from linkcausal.study.wording import bound_text, span_in_words

DEATH = re.compile(
    r"death|\b(died|dead|deceased|dod|dth\w*|ucod|deces|décès)\b|sterbe|\btodes|overlijden|defunci|fallecim|døds|döds"
)
_ADMISSION = re.compile(r"admi(t|ssion|date)|hospitali[sz]")
_DATE_OF = re.compile(r"date of (?:first )?([a-z]{4,})|(?:first )?([a-z]{4,}) date")
_NOT_EVENTS = {"start", "entry", "index", "record", "last", "first", "exit", "service", "reference"}
_ANY_EVENT = "event"
_MOST_VALUES = 3
_YEAR = re.compile(r"(19|20)\d\d")
_SHORT_CODE = re.compile(r"[a-z]?\d{1,2}|[a-z]|yes|no|true|false|pre|post", re.IGNORECASE)


def words_of(name: str) -> str:
    """A column's name as lower-case words: "DateOf_Death" gives "date of death"."""
    return re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).casefold().strip()


def event_noun(source: Source) -> str:
    """What a row is, going by the name of its date, and then of the file."""
    for words in (words_of(source.date or ""), words_of(source.path.stem if source.path else "")):
        if DEATH.search(words):
            return "death"
        if _ADMISSION.search(words):
            return "admission"
        if (found := _DATE_OF.fullmatch(words)) and (noun := found[1] or found[2]) not in _NOT_EVENTS:
            return noun
    return _ANY_EVENT


def _tested(condition: Condition) -> str:
    """A condition in a word or two. A value that could be one person's own is never quoted."""
    column, low, high = condition.column, condition.at_least, condition.at_most
    first, last = (None if each is None else bound_text(each) for each in (low, high))
    of_years = bool(re.search(r"year|yr", column, re.IGNORECASE))
    if first != last:
        test = f"{first} to {last}" if first and last else f"from {first}" if first else f"up to {last}"
        dated = isinstance(low or high, date) or (of_years and _YEAR.fullmatch(first or last or ""))
        return test if dated else f"{column} {test}"
    values = (first,) if first else condition.one_of or condition.starts_with
    if not values:
        return f"by {column}" if condition.none_of else ""
    test = "/".join(values[:_MOST_VALUES]) + ("/…" if len(values) > _MOST_VALUES else "")
    if of_years and all(map(_YEAR.fullmatch, values)):
        return test
    return f"{column} {test}" if all(map(_SHORT_CODE.fullmatch, values)) else f"by {column}"


def _when(variable: Variable) -> str:
    """The window in words. A time has none, since its horizon is stated wherever its risks are."""
    if variable.take == "time" or not variable.days or len(variable.days) != 2:
        return ""
    first, last = variable.days
    if first == 0 < last:
        return f"within {span_in_words(last)}"
    return f"{span_in_words(-first)} before" if first < 0 and last == -1 else f"days {first} to {last}"


def suggested_name(study: Study, variable: Variable, role: Role, noun: str = "") -> str:
    """As in "mean earnings, from 2019". A name is published, so it quotes no identifier's value."""
    source = study.source(variable.source)
    column, noun = variable.column or "value", noun or event_noun(source)
    name = {
        "value": column,
        "any": noun,
        "time": f"first {noun}" if source.rows == "several" and noun != "death" else noun,
        "count": f"{noun} count" if noun.endswith(("s", "y")) else f"{noun}s",
        "sum": f"total {column}",
    }.get(variable.take, f"{variable.take} {column}")
    if role == "baselines":
        name = f"earlier {name.removeprefix('mean ')}"
    private = {words_of(each) for each in identifying_columns(study, source)}
    tests = [
        f"by {each.column}" if words_of(each.column) in private else _tested(each) for each in variable.where
    ]
    return ", ".join(each for each in (name, *tests, _when(variable)) if each)


def unused_name(study: Study, role: Role, place: int, stem: str) -> str:
    """`stem`, with a number after it if anything but the variable at `place` has that name."""
    taken = set(study.file_a.covariates if role == "baselines" else ())
    for part in ROLES:
        variables = enumerate(study.variables(part))
        taken.update(each.name for at, each in variables if (part, at) != (role, place))
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem} ({number})"
    return name


def _noun_used(study: Study, variable: Variable, role: Role) -> str | None:
    """The word for an event in a variable's automatic name; None if the name is the analyst's own."""
    for noun in (event_noun(study.source(variable.source)), "death", _ANY_EVENT):
        if re.fullmatch(
            rf"{re.escape(suggested_name(study, variable, role, noun))}( \(\d+\))?", variable.name
        ):
            return noun
    return None


def _rows_mean_something_else(old: Source, new: Source) -> bool:
    other_file = (old.path and old.path.name) != (new.path and new.path.name)
    return other_file or (old.date != new.date and (old.date is not None or event_noun(new) != _ANY_EVENT))


def with_names_following(before: Study, study: Study) -> Study:
    """`study` is `before` after an edit. Names that were automatic then are made true again."""
    for role in ROLES:
        pairs = zip(before.variables(role), study.variables(role), strict=False)
        for place, (old, new) in enumerate(pairs):
            # The short form of an outcome has no name but its column's.
            own_place = place - (len(study.variables(role)) - len(getattr(study, role)))
            if own_place < 0 or new.name != old.name or not (noun := _noun_used(before, old, role)):
                continue
            other_rows = _rows_mean_something_else(before.source(old.source), study.source(new.source))
            stem = suggested_name(study, new, role, "" if other_rows else noun)
            if stem != suggested_name(before, old, role, noun):
                variables = list(getattr(study, role))
                variables[own_place] = replace(new, name=unused_name(study, role, place, stem))
                changed: dict[str, Any] = {role: tuple(variables)}
                study = replace(study, **changed)
    return study
