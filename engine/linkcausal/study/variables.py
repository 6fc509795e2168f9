"""Adding, changing and removing outcomes and baselines, so that each stays consistent and well named."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from linkcausal.study.checks import COLUMN_TAKES
from linkcausal.study.names import suggested_name, unused_name, with_names_following
from linkcausal.study.settings import Condition, Role, Study, Variable
from linkcausal.study.storage import in_long_form

YEARS = range(1900, 2101)
_YEAR_BEFORE = (-365, -1)


def _put(study: Study, role: Role, place: int, variable: Variable | None) -> Study:
    study = in_long_form(study) if role == "outcomes" else study
    variables = list(study.variables(role))
    variables[place : place + 1] = [variable] if variable else []
    changed: dict[str, Any] = {role: tuple(variables)}
    return replace(study, **changed)


def named(study: Study, role: Role, place: int, variable: Variable) -> Variable:
    """The variable under an automatic name that nothing else in the study has."""
    return replace(variable, name=unused_name(study, role, place, suggested_name(study, variable, role)))


def condition_before(condition: Condition, first_start: date | None = None) -> Condition | None:
    """The years or dates before those that a condition keeps, and before anyone's start."""
    low = condition.at_least
    if low is None and condition.one_of and all(each.isdecimal() for each in condition.one_of):
        low = min(map(int, condition.one_of))
    if isinstance(low, date):
        return Condition(condition.column, at_most=min(low, first_start or low) - timedelta(days=1))
    if low is not None and low in YEARS:
        return Condition(condition.column, at_most=min(low, first_start.year if first_start else low) - 1)
    return None


def _new_baseline(study: Study, blank: Variable) -> Variable:
    """The main outcome's measure, from before the start or before the years that any outcome uses."""
    file_b, variable = study.file_b, blank
    if (
        study.variables("outcomes")
        and file_b.rows == "several"
        and study.variables("outcomes")[0].take in ("mean", "sum", "count")
    ):
        first = study.variables("outcomes")[0]
        variable = Variable("", first.take, first.column, first.event)
    if variable.take == "value":
        return variable
    if file_b.date and study.file_a.start:
        return replace(variable, days=_YEAR_BEFORE)
    tests = [
        each
        for outcome in study.variables("outcomes")
        for each in outcome.where
        if each.column != outcome.column
    ]
    earlier = [each for each in map(condition_before, tests) if each]
    return replace(variable, where=tuple(sorted(earlier, key=lambda each: str(each.at_most))[:1]))


def with_new_variable(study: Study, role: Role, like: Variable | None = None) -> Study:
    """The study with one more variable: a copy of `like` to be altered, or the likeliest kind for File B."""
    file_b = study.file_b
    variable = Variable(
        "", "any" if file_b.lists == "events" else "mean" if file_b.rows == "several" else "value"
    )
    if like and (like.take != "value" or like.where or like.days):
        variable = like
    elif role == "baselines":
        variable = _new_baseline(study, variable)
    place = len(study.variables(role))
    return _put(study, role, place, named(study, role, place, variable))


def without_variable(study: Study, role: Role, place: int) -> Study:
    """The study without the variable at this place in its role's list."""
    return _put(study, role, place, None)


def with_main_outcome(study: Study, place: int) -> Study:
    """The study with this outcome first, so that it leads the results."""
    main, rest = study.variables("outcomes")[place], without_variable(study, "outcomes", place)
    return replace(rest, outcomes=(main, *rest.outcomes))


def with_variable(study: Study, role: Role, place: int, **changes: Any) -> Study:
    """The study with one variable changed.

    Settings that no longer apply go, and an automatic name follows.
    """
    old = study.variables(role)[place]
    new = replace(old, **changes)
    if new.take not in COLUMN_TAKES:
        new = replace(new, column=None)
    if new.column != old.column or new.column is None:
        new = replace(new, event=None)
    if new.take != "time" or not new.where:
        new = replace(new, competing=False)
    if not new.name:
        new = named(study, role, place, new)
    return study if new == old else with_names_following(study, _put(study, role, place, new))
