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
    """Years and dates speak for themselves. A value that could be one person's own is never quoted."""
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


def _when(recipe: Variable) -> str:
    """A time's horizon is stated wherever its risks are."""
    if recipe.take == "time" or not recipe.days or len(recipe.days) != 2:
        return ""
    first, last = recipe.days
    if first == 0 < last:
        return f"within {span_in_words(last)}"
    return f"{span_in_words(-first)} before" if first < 0 and last == -1 else f"days {first} to {last}"


def suggested_name(study: Study, recipe: Variable, section: Role, noun: str = "") -> str:
    """As in "mean earnings, from 2019". A name is published, so it quotes no identifier's value."""
    column, noun = recipe.column or "value", noun or event_noun(study.file_b)
    name = {
        "value": column,
        "any": noun,
        "time": f"first {noun}" if study.file_b.rows == "several" and noun != "death" else noun,
        "count": f"{noun} count" if noun.endswith(("s", "y")) else f"{noun}s",
        "sum": f"total {column}",
    }.get(recipe.take, f"{recipe.take} {column}")
    if section == "baselines":
        name = f"earlier {name.removeprefix('mean ')}"
    private = {words_of(each) for each in identifying_columns(study, study.file_b)}
    tests = [
        f"by {each.column}" if words_of(each.column) in private else _tested(each) for each in recipe.where
    ]
    return ", ".join(each for each in (name, *tests, _when(recipe)) if each)


def unused_name(study: Study, section: Role, place: int, stem: str) -> str:
    """Numbered, if anything but the recipe at `place` has it."""
    taken = set(study.file_a.covariates if section == "baselines" else ())
    for part in ROLES:
        recipes = enumerate(study.variables(part))
        taken.update(each.name for at, each in recipes if (part, at) != (section, place))
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem} ({number})"
    return name


def _noun_used(study: Study, recipe: Variable, section: Role) -> str | None:
    """None if the name is the analyst's own."""
    for noun in (event_noun(study.file_b), "death", _ANY_EVENT):
        if re.fullmatch(
            rf"{re.escape(suggested_name(study, recipe, section, noun))}( \(\d+\))?", recipe.name
        ):
            return noun
    return None


def with_names_following(before: Study, study: Study) -> Study:
    """`study` is `before` after an edit. Names that were automatic then are made true again."""
    old_b, new_b = before.file_b, study.file_b
    other_file = (old_b.path and old_b.path.name) != (new_b.path and new_b.path.name)
    other_date = old_b.date != new_b.date and (old_b.date is not None or event_noun(new_b) != _ANY_EVENT)
    for section in ROLES:
        pairs = zip(before.variables(section), study.variables(section), strict=False)
        for place, (old, new) in enumerate(pairs):
            # The short form of an outcome has no name but its column's.
            own_place = place - (section == "outcomes" and bool(new_b.outcome))
            if own_place < 0 or new.name != old.name or not (noun := _noun_used(before, old, section)):
                continue
            stem = suggested_name(study, new, section, "" if other_file or other_date else noun)
            if stem != suggested_name(before, old, section, noun):
                recipes = list(getattr(study, section))
                recipes[own_place] = replace(new, name=unused_name(study, section, place, stem))
                changed: dict[str, Any] = {section: tuple(recipes)}
                study = replace(study, **changed)
    return study
