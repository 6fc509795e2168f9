"""Name, text, code, exact and number fields of both files, cleaned so that equal things are equal texts."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pyarrow.compute as pc

from linkcausal.arrays import Bools
from linkcausal.problems import Check, Fix, Setting
from linkcausal.study.settings import Traits
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.cells import Cells
from linkcausal.tables.cleaning.identifiers.date_fields import CENTURY_ADDED, MISSING_YEARS
from linkcausal.tables.cleaning.identifiers.field_values import FieldValues, joined
from linkcausal.tables.cleaning.values.centuries import full_years
from linkcausal.tables.cleaning.values.normalise import RESPELT, clean_codes, clean_words
from linkcausal.tables.cleaning.values.numbers import REWRITTEN, number_fixes, parse_numbers, require_numbers
from linkcausal.tables.reading.columns import EXACT_BELOW, ROUNDED_IDS, number_texts
from linkcausal.tables.reading.no_value import MISSING_IN_CATEGORIES, MISSING_IN_NAMES

_YEAR = r"(18[5-9]|19\d|20\d)\d"

UNREADABLE_NUMBERS = Check(
    "unreadable-numbers",
    "caution",
    "fields",
    "Some values of a number field are not numbers, and were read as missing.",
    "{place}: {n} values are not numbers and were read as missing. If they are many, check the column.",
)


class _CleanedColumn:
    """One column's cleaned values, with the reasons for its log. `setting` is the list of linking fields."""

    def __init__(self, cells: Cells, traits: Traits, setting: Setting, *, by_label: bool) -> None:
        self.cells = cells
        self.reasons: dict[str, Bools] = {}
        self.rounded = self.unreadable = np.zeros(len(cells.texts), np.bool_)
        original = cells.labels if by_label else cells.texts
        self.fixes: tuple[Fix, ...] = ()
        if traits.reads == "numbers":
            numbers = parse_numbers(cells)
            self.fixes = number_fixes(cells, numbers)
            if cells.rows_with(numbers.unreadable) > 0.5 * cells.rows_with(~numbers.missing):
                require_numbers(cells, numbers, " Or compare the field as a code.")
            if (long := np.abs(numbers.values) >= EXACT_BELOW).any():
                raise cells.error(
                    f"values such as {cells.examples(long, 2)} have too many digits to compare as numbers. "
                    'Compare the field as "code" or "exact".',
                    setting=setting,
                )
            self.missing, texts = numbers.missing, number_texts(numbers.values)
            self.unreadable = numbers.unreadable
            self.reasons = {"not a number, so read as missing": self.unreadable, REWRITTEN: numbers.rewritten}
        elif traits.reads == "words":
            self.missing = cells.missing_as_text(
                MISSING_IN_NAMES if traits.personal_name else MISSING_IN_CATEGORIES
            )
            texts = clean_words(original, cells.progress, name=traits.personal_name)
            whole = arrow.flags(pc.ends_with(texts, " 0")) | arrow.flags(pc.starts_with(texts, "0"))
            whole &= arrow.matches(original, r"\d+(\.0)?") if whole.any() else False
            texts = arrow.rewrite(texts, whole, lambda some: arrow.substitute(some, r"^0*(\d+)( 0)?$", r"\1"))
        else:
            decimal = cells.reading.decimal or cells.source.decimal or cells.table.decimal
            texts, self.rounded = clean_codes(original, decimal, exact=traits.reads == "categories")
            digits = arrow.flags(pc.ascii_is_decimal(texts))
            self.missing = (
                cells.missing_as_number
                if 2 * cells.rows_with(digits) > cells.rows_with(~cells.missing_as_number) > 0
                else cells.missing_as_text()
            )
            self.reasons["digits lost to rounding, so read as missing"] = self.rounded
        if not cells.assumes:  # The review decisions of format 1 were taken with such codes as values.
            self.missing = self.missing | cells.nonresponse
        self.side = FieldValues(cells.column.codes, arrow.blank(texts, self.missing), cells.counts)
        self.reasons["only punctuation, so read as missing"] = arrow.lengths(self.side.texts) == 0
        if by_label:
            self.reasons["compared by its label"] = cells.labelled

    def change(self, texts: arrow.Texts, reason: str) -> None:
        """Replace the values, and log those that differ under this `reason`."""
        self.reasons[reason] = arrow.flags(pc.not_equal(texts, self.side.texts))
        self.side = self.side.with_texts(texts)

    def record(self) -> None:
        """Write the column's log and warnings, once it is known which cleaning is used."""
        cells = self.cells
        changed = arrow.flags(pc.not_equal(self.side.texts, cells.texts))
        cells.record(
            self.missing, {**self.reasons, "case, accents, punctuation or zeros standardised": changed}
        )
        if self.rounded.any():
            cells.warn(ROUNDED_IDS, cells.rows_with(self.rounded), wording="written with an exponent")
        if self.unreadable.any():
            cells.warn(
                UNREADABLE_NUMBERS,
                cells.rows_with(self.unreadable),
                fixes=self.fixes,
                values=cells.commonest(self.unreadable),
            )


def _by_label_and_by_code(cells: Cells, traits: Traits, setting: Setting) -> list[_CleanedColumn]:
    by_label = [True, False] if cells.column.value_labels and traits.reads != "numbers" else [False]
    return [_CleanedColumn(cells, traits, setting, by_label=each) for each in by_label]


def _overlap(a: FieldValues, b: FieldValues) -> float:
    return a.share_found_in(b) + b.share_found_in(a)


def _clean_column_pair(
    a: Cells, b: Cells, traits: Traits, setting: Setting
) -> tuple[_CleanedColumn, _CleanedColumn]:
    """Clean a column of each file: by value labels if they overlap the other's values, else by codes."""
    options = list(
        product(_by_label_and_by_code(a, traits, setting), _by_label_and_by_code(b, traits, setting))
    )
    if traits.reads == "categories":
        for option in options:
            _shorten_to_initials(*option)
            _shorten_to_initials(*option[::-1])
    chosen = options[0]
    if len(options) > 1:
        overlaps = [_overlap(one.side, other.side) for one, other in options]
        chosen = next(
            each for each, overlap in zip(options, overlaps, strict=True) if overlap >= 0.5 * max(overlaps)
        )
    if traits.reads != "words":
        _add_centuries(*chosen)
    return chosen


def _shorten_to_initials(long: _CleanedColumn, short: _CleanedColumn) -> None:
    """Shorten Male and Female to their initials if the other file has M and F."""
    if max(len(long.side.texts), len(short.side.texts)) > 20:
        return
    words, letters = (set(each.side.texts.to_pylist()) - {""} for each in (long, short))
    initials = {word[0] for word in words}
    spelt_out = all(len(word) > 1 and word.isalpha() for word in words) and len(initials) == len(words)
    if spelt_out and all(len(letter) == 1 for letter in letters) and len(initials & letters) >= 2:
        long.change(
            pc.utf8_slice_codeunits(long.side.texts, 0, 1), "shortened to its initial, as in the other file"
        )


def _add_centuries(a: _CleanedColumn, b: _CleanedColumn) -> None:
    """In a field of years, 55 is 1955."""
    if max(len(a.side.texts), len(b.side.texts)) > 2000:
        return
    shorts = [(size > 0) & (size <= 2) for size in (arrow.lengths(each.side.texts) for each in (a, b))]
    if (
        not any(short.any() for short in shorts)
        or max(each.side.share_matching(_YEAR) for each in (a, b)) < 0.5
    ):
        return
    known = []
    for each in (a, b):
        years = arrow.matches(each.side.texts, _YEAR)
        known.append(
            np.repeat(arrow.to_numpy(arrow.take(each.side.texts, years), np.int64), each.side.counts[years])
        )
    for each, short in zip((a, b), shorts, strict=True):
        short &= arrow.flags(pc.ascii_is_decimal(each.side.texts))
        numbers = arrow.to_numpy(arrow.take(each.side.texts, short), np.int64)
        if not np.isin(numbers, MISSING_YEARS).all():
            full = arrow.as_texts(
                full_years(each.cells, numbers, each.side.counts[short], np.concatenate(known))
            )
            each.change(
                pc.replace_with_mask(each.side.texts, arrow.from_numpy(short), full),
                CENTURY_ADDED,
            )


def join_words(sides: Sequence[FieldValues]) -> FieldValues:
    """Join columns with spaces. If a part has a second spelling, so has the whole."""
    if len(sides) == 1 or not any(
        arrow.flags(pc.match_substring(side.texts, RESPELT)).any() for side in sides
    ):
        return joined(sides, " ")
    usual, second = (
        joined([side.with_texts(arrow.substitute(side.texts, drop, "")) for side in sides], " ")
        for drop in (f"{RESPELT}.*", f".*{RESPELT}")
    )
    differ = arrow.flags(pc.not_equal(usual.texts, second.texts))
    both = arrow.join([usual.texts, second.texts], RESPELT)
    return usual.with_texts(pc.if_else(arrow.from_numpy(differ), both, usual.texts))


def _in_best_order(parts: Sequence[FieldValues], whole: FieldValues) -> FieldValues:
    """First and last names, joined in the order in which the other file writes them."""
    given, turned = join_words(parts), join_words([parts[-1], *parts[:-1]])
    return turned if turned.share_found_in(whole) > 2 * given.share_found_in(whole) else given


def clean_column(cells: Cells, traits: Traits, setting: Setting) -> FieldValues:
    """One column's cleaned values, without regard to the other file's."""
    cleaned = _by_label_and_by_code(cells, traits, setting)[0]
    cleaned.record()
    return cleaned.side


def clean_text_field(
    a: Sequence[Cells], b: Sequence[Cells], traits: Traits
) -> tuple[FieldValues, FieldValues]:
    """Each file's cleaned values of a field that is not a date. Several columns are joined into one."""
    setting = b[0].source.setting("linkage", "fields")
    if len(a) == len(b):
        cleaned_a, cleaned_b = zip(
            *(_clean_column_pair(one, other, traits, setting) for one, other in zip(a, b, strict=True)),
            strict=True,
        )
    else:
        cleaned_a, cleaned_b = (
            tuple(_by_label_and_by_code(cells, traits, setting)[0] for cells in side) for side in (a, b)
        )
    for each in (*cleaned_a, *cleaned_b):
        each.record()
    parts_a, parts_b = [each.side for each in cleaned_a], [each.side for each in cleaned_b]
    if traits.reads != "words":
        # Where both files have the parts, a sign between them keeps 1 and 12 apart from 11 and 2.
        separator = "/" if len(a) == len(b) else ""
        return joined(parts_a, separator), joined(parts_b, separator)
    if traits.personal_name and len(a) > len(b) == 1:
        return _in_best_order(parts_a, parts_b[0]), parts_b[0]
    if traits.personal_name and len(b) > len(a) == 1:
        return parts_a[0], _in_best_order(parts_b, parts_a[0])
    return join_words(parts_a), join_words(parts_b)
