"""Column names: making them distinct, and finding the ones that a study asks for."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from linkcausal.problems import InputError, Problem, Problems
from linkcausal.tables import limits

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"))
_NO_HINT = Problem("")


def tidy_name(name: str) -> str:
    """A name without invisible characters or extra spaces."""
    return " ".join(unicodedata.normalize("NFC", name).translate(_INVISIBLE).split())


@lru_cache(maxsize=4 * limits.COLUMNS)
def name_key(name: str) -> str:
    """A key that is equal for names that differ only in case, spaces, underscores, dots and hyphens."""
    return re.sub(r"[\s_.-]+", "", tidy_name(name).casefold())


def distinct_names(file: str, names: Sequence[str]) -> tuple[str, ...]:
    """Tidy, unique column names. An empty one becomes "column 3", and a second "age" becomes "age (2)"."""
    limits.check_columns(file, len(names))
    tidy = [tidy_name(name) for name in names]
    taken = set(tidy)
    repeats: dict[str, int] = {}
    result = []
    for position, name in enumerate(tidy, 1):
        if not name or name in repeats:
            base = name or f"column {position}"
            name = base
            while name in taken:
                repeats[base] = repeats.get(base, 1) + 1
                name = f"{base} ({repeats[base]})"
            taken.add(name)
        repeats.setdefault(name, 1)
        result.append(name)
    return tuple(result)


def quoted(names: Sequence[str], most: int = 8) -> str:
    """A list for a message: "a", "b" and 3 more."""
    shown = ", ".join(f'"{name if len(name) <= 60 else name[:57] + "..."}"' for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def locate(
    file: str, header: Sequence[str], wanted: Sequence[str] | None, hint: Problem = _NO_HINT
) -> dict[str, int]:
    """The position in `header` of each `wanted` column, or of all. Absent ones are reported together.

    A name may differ from the header in case and spacing, if only one column fits.
    """
    exact = {name: position for position, name in enumerate(header)}
    if wanted is None:
        return exact
    problems = Problems()
    found = {}
    for name in wanted:
        with problems.gather():
            found[name] = exact[name if name in exact else _match_loosely(file, header, name, hint)]
    if len(wanted) > 2 and not found and not any(_nearest(header, name) for name in wanted):
        text = (
            f"{file} has no column {quoted(wanted)}. Its columns are {quoted(header, 20)}. Check that it is "
            f"the right file, and that File A and File B are not swapped.{hint.text}"
        )
        raise InputError(Problem(text, setting=hint.setting))
    problems.raise_any()
    return found


def _nearest(header: Sequence[str], name: str) -> list[str]:
    by_key = {name_key(each)[:100]: each for each in header}
    return [by_key[key] for key in difflib.get_close_matches(name_key(name)[:100], by_key, n=1)]


def _match_loosely(file: str, header: Sequence[str], name: str, hint: Problem) -> str:
    for key in (tidy_name, lambda text: tidy_name(text).casefold(), name_key):
        fitting = [each for each in header if key(each) == key(name)]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise InputError(
                f'{file}: "{name}" could be any of the columns {quoted(fitting)}. Name one exactly.'
            )
    if near := _nearest(header, name):
        raise InputError(f'{file} has no column "{name}". Did you mean {quoted(near)}?')
    text = f'{file} has no column "{name}". Its columns are {quoted(header, 20)}.{hint.text}'
    raise InputError(Problem(text, setting=hint.setting))
