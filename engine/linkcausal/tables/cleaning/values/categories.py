"""Columns of categories, and those with just two: a treatment, or an outcome that is an event."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Codes
from linkcausal.problems import Fix, Setting
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.values.missing_codes import warn_of_nonresponse
from linkcausal.tables.cleaning.values.numbers import parse_numbers, share_of_numbers
from linkcausal.tables.reading.columns import number_texts
from linkcausal.tables.reading.header import quoted, tidy_name

MERGED = "spelling merged with a commoner one"

_IGNORED_ENDING = re.compile(r"(?<=\d)\.0$|(?<=\w)\.$")
_TRUE = {"1", "yes", "y", "true", "ja", "oui", "sí", "si", "sim", "wahr", "vrai", "waar", "verdadero", "vero"}
_FALSE = {"0", "no", "n", "false", "nein", "non", "nee", "nej", "não", "falsch", "faux", "onwaar", "falso"}
_YES = _TRUE | {"treated", "treatment", "treat", "intervention", "exposed", "active"}
_NO = _FALSE | {"control", "controls", "untreated", "not treated", "comparison", "unexposed", "placebo"}
_NO |= {"usual care"}
_INITIALS = {("t", "f"), ("t", "c"), ("j", "n")}


@dataclass(frozen=True)
class Categories:
    """A column as a factor. The order of its `names` does not depend on that of the rows.

    `codes` gives each distinct text's category, or -1. `merged` marks the rarer spellings of a category.
    """

    codes: Codes
    names: tuple[str, ...]
    merged: Bools

    @property
    def missing(self) -> Bools:
        """Which texts are in no category."""
        return self.codes < 0


def _key(text: str) -> str:
    words = " ".join(unicodedata.normalize("NFKC", tidy_name(text)).casefold().split())
    return _IGNORED_ENDING.sub("", words)


def categorise(cells: Cells) -> Categories:
    """A column's categories. Case, spacing and a full stop are ignored, and 1 and 1.0 are the same."""
    names = cells.labels
    values = np.full(len(names), np.inf)
    if share_of_numbers(cells) > 0.5:
        numbers = parse_numbers(cells, ask=False)
        # "Refused" is no number, but it is a category.
        missing, known = cells.missing_as_number, ~np.isnan(numbers.values)
        values[known] = numbers.values[known]
        coded = cells.nonresponse & cells.column.stored_as_number
        values[coded] = arrow.to_numpy(arrow.take(cells.texts, coded), np.float64)
        # Longer numbers would be rounded, and distinct codes merged.
        tidy = known & ~cells.labelled & (arrow.lengths(names) <= 15)
        names = arrow.rewrite(names, tidy, lambda _: number_texts(values[tidy]))
    else:
        missing = cells.missing_as_text()
    texts = names.to_pylist()
    groups: dict[str, list[int]] = {}
    for code in np.flatnonzero(~missing):
        groups.setdefault(_key(texts[code]), []).append(int(code))
    codes = np.full(len(texts), -1, np.int32)
    merged = np.zeros(len(texts), np.bool_)
    shown = []
    for position, key in enumerate(sorted(groups, key=lambda key: (values[groups[key]].min(), key))):
        members = groups[key]
        usual = min(members, key=lambda code: (-cells.counts[code], texts[code]))
        codes[members], merged[members], merged[usual] = position, True, False
        shown.append(texts[usual])
    return Categories(codes, tuple(shown), merged)


def mostly_labelled(cells: Cells) -> bool:
    """Whether most values have a label in words, as categories do and measurements do not."""
    answers = ~cells.missing_as_number & ~cells.nonresponse
    if not cells.column.value_labels or not answers.any():
        return False
    worded = arrow.flags(pc.not_equal(cells.labels, cells.texts))
    return bool(worded[answers].mean() > 0.5)


def require_two(cells: Cells, role: str) -> Categories:
    """The column's two categories, or an error that says that this `role` needs two."""
    if len(cells.texts) > 1000:
        raise cells.error(
            f"{role} needs two values, but this has {len(cells.texts):,}. Choose another column."
        )
    categories = _without_nonresponse(cells, categorise(cells))
    names = categories.names
    keys = [_key(name) for name in names]
    if (
        len(names) > 2
        and set(keys) <= _TRUE | _FALSE
        and not (_TRUE.isdisjoint(keys) or _FALSE.isdisjoint(keys))
    ):
        return _as_yes_and_no(cells, categories, np.array([key in _TRUE for key in keys]))
    if len(names) == 2:
        return categories
    if len(names) < 2:
        has = f"only {quoted(names)}" if names else "none"
        raise cells.error(f"{role} needs two values, but this has {has}. Choose another column.")
    sizes = arrow.count_codes(categories.codes, len(names), cells.counts)
    plain = np.array([key in _YES | _NO for key in keys])
    rest = np.isin(categories.codes, np.lexsort((-sizes, ~plain))[2:])
    raise cells.error(
        f"{role} needs two values, but this has {len(names):,} ({quoted(names)}). "
        f"Mark {cells.examples(rest)} ({cells.row_numbers(rest)}) as missing, or choose another column.",
        cells.missing_fixes(rest, categories.missing) if len(names) <= 10 else (),
        setting=cells.setting("missing"),
        values=cells.commonest(~categories.missing),
    )


def _without_nonresponse(cells: Cells, categories: Categories) -> Categories:
    """Drop the codes labelled as nonresponse if two answers remain. One of two may really be "Refused"."""
    kept = np.unique(categories.codes[~categories.missing & ~cells.nonresponse])
    if len(kept) != 2 or len(categories.names) == 2:
        return categories
    warn_of_nonresponse(cells)
    codes = np.where(np.isin(categories.codes, kept), categories.codes == kept[1], -1).astype(np.int32)
    return Categories(codes, tuple(categories.names[each] for each in kept), categories.merged)


def is_yes_or_no(cells: Cells) -> bool:
    """Whether every value is a spelling of yes or of no."""
    return {
        _key(text) for text in arrow.take(cells.texts, ~cells.missing_as_number).to_pylist()
    } <= _TRUE | _FALSE


def _as_yes_and_no(cells: Cells, categories: Categories, yes: Bools) -> Categories:
    """Yes, Y and 1 in one column are one answer."""
    sizes = arrow.count_codes(categories.codes, len(yes), cells.counts)
    usual = [int(np.argmax(sizes * side)) for side in (~yes, yes)]
    codes = arrow.per_row(yes.astype(np.int32), categories.codes, -1)
    merged = categories.merged | ~np.isin(categories.codes, [*usual, -1])
    return Categories(codes, tuple(categories.names[each] for each in usual), merged)


def means_no(name: str) -> bool:
    """Whether a value is 0, or "no" or "false" in a language that is known here."""
    return _key(name) in _FALSE


def _evident_positive(names: list[str]) -> int | None:
    """Which of two names evidently means yes or treated, if one does."""
    keys = [_key(name) for name in names]
    for yes in (0, 1):
        negations = {f"{prefix}{keys[yes]}" for prefix in ("not ", "no ", "non-", "non ", "non", "un")}
        one, other = keys[yes], keys[1 - yes]
        if (one in _YES and other in _NO) or other in negations or (one, other) in _INITIALS:
            return yes
    return None


def choose_positive(
    cells: Cells, categories: Categories, key: str | Setting, given: str | None, meaning: str
) -> int:
    """Which of two categories counts as 1: the one `given`, or else an evident one such as Yes.

    Otherwise it asks which is `meaning`, such as "the event". `key` is the setting that holds the answer.
    """
    names = list(categories.names)
    setting = cells.source.setting(key) if isinstance(key, str) else key
    fixes = [Fix(f'"{name}" is {meaning}', setting, name) for name in names]
    if given is None:
        chosen = _evident_positive(names)
        if chosen is None and cells.column.value_labels:
            first = [int(np.flatnonzero(categories.codes == each)[0]) for each in (0, 1)]
            chosen = _evident_positive([cells.texts[code].as_py() for code in first])
            if chosen is not None and (_key(names[chosen]) in _NO or _key(names[1 - chosen]) in _YES):
                chosen = None
        if chosen is None:
            raise cells.error(f'the values are "{names[0]}" and "{names[1]}". Which is {meaning}?', fixes)
        return chosen
    found = {at for at, name in enumerate(names) if _key(name) == _key(given)}
    found = found or set(categories.codes[cells.equal_to([given])].tolist()) - {-1}
    if not found and (yes := _evident_positive(names)) is not None and _key(given) in _TRUE | _FALSE:
        # The same data saved by another program may say TRUE where the study says 1.
        found = {yes if _key(given) in _TRUE else 1 - yes}
    if len(found) != 1:
        raise cells.error(
            f'"{given}" was chosen as {meaning}, but the values are {quoted(names)}. Choose one of them.',
            fixes,
        )
    return found.pop()
