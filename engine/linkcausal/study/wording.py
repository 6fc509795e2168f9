"""Conditions and variables in plain words, for the window and the report."""

from collections.abc import Sequence
from datetime import date

from linkcausal.study.settings import Condition, Take, Variable

TAKES: dict[Take, str] = {
    "any": "Whether it happened",
    "time": "Time until it happened",
    "count": "How many times it happened",
    "value": "The value of a column",
    "mean": "The mean of a column",
    "sum": "The total of a column",
    "first": "The first value of a column",
    "last": "The last value of a column",
}

ROUND_SPANS = (30, 90, 365, 730, 1095, 1825, 3652)
"""The numbers of days for which results are usually given."""


def round_span(most: int) -> int:
    """The longest round number of days up to `most`, unless that would give up over half of them."""
    return max((each for each in ROUND_SPANS if most / 2 <= each <= most), default=most)


def listed(words: Sequence[str], joint: str = "or") -> str:
    """As in "a, b or c"."""
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def bound_text(bound: float | date) -> str:
    """A condition's limit, as the analyst would type it."""
    return bound.isoformat() if isinstance(bound, date) else f"{bound:.15g}"


def condition_in_words(condition: Condition, *, hide_values: bool = False) -> str:
    """As in "age is from 25 to 55". `hide_values` is for a column that could single out a person."""
    low, high = condition.at_least, condition.at_most
    dated = isinstance(low, date) or isinstance(high, date)
    tests = []
    if low is not None and low == high:
        tests.append("has a given value" if hide_values else f"is {bound_text(low)}")
    elif low is not None and high is not None:
        tests.append(f"is from {bound_text(low)} to {bound_text(high)}")
    elif low is not None:
        tests.append(f"is {'on or after' if dated else 'at least'} {bound_text(low)}")
    elif high is not None:
        tests.append(f"is {'on or before' if dated else 'at most'} {bound_text(high)}")
    for verb, values in (
        ("is", condition.one_of),
        ("is not", condition.none_of),
        ("starts with", condition.starts_with),
    ):
        if hide_values and any(values):
            tests.append(f"{verb} a listed value")
        elif values:
            words = [f'"{each}"' if each else "empty" for each in values]
            tests.append(f"{verb} {listed(words)}")
    return f"{condition.column} {' and '.join(tests) or 'has any value'}"


def span_in_words(days: int) -> str:
    """As in "90 days" or "5 years"."""
    years = round(days / 365.25)
    if years and 365 * years <= days <= 365.25 * years + 1:
        return f"{years} year{'' if years == 1 else 's'}"
    return f"{days:,} day{'' if days == 1 else 's'}"


def _span(days: int) -> str:
    text = span_in_words(days)
    return f"{text} ({days:,} days)" if "year" in text else text


def window_in_words(days: Sequence[int]) -> str:
    """As in "within 90 days of the start"."""
    first, last = days
    if first == 0 and last > 0:
        return f"within {_span(last)} of the start"
    if first < 0 and last == -1:
        return f"in the {_span(-first)} before the start"
    return f"from day {first:,} to day {last:,}, where the start is day 0"


def variable_in_words(variable: Variable, *, hide_values: bool = False) -> str:
    """As in "Whether the person has a row in File B within 5 years (1,825 days) of the start"."""
    column = variable.column or "a column"
    if variable.event is not None:
        column = f'whether {column} is "{variable.event}"'
    text = {
        "value": f"{'The value of ' if variable.event is None else ''}{column}",
        "any": "Whether the person has a row in File B",
        "time": "Time to the person's first row in File B",
        "count": "The number of the person's rows in File B",
        "sum": f"The total of {column} over the person's rows",
        "mean": f"The mean of {column} over the person's rows",
        "first": f"The earliest value of {column} in the person's rows",
        "last": f"The latest value of {column} in the person's rows",
    }[variable.take]
    if variable.take == "value" and (variable.where or variable.days):
        text += " in the person's row"
    if variable.take == "time" and not variable.days:
        text += " from their start on"
    parts = []
    if variable.where:
        tests = [condition_in_words(each, hide_values=hide_values) for each in variable.where]
        parts.append(f"where {' and '.join(tests)}")
    if variable.days and len(variable.days) == 2:
        parts.append(window_in_words(variable.days))
    text = f"{text} {', '.join(parts)}".strip()
    if variable.competing:
        text += "; any other row is a competing event"
    return text[0].upper() + text[1:]
