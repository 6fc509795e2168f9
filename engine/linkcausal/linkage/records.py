"""The records of both files in an order set by their contents, so that row order affects nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Hashes, Ints, hash_order, scramble
from linkcausal.linkage.values.date_parts import DateParts
from linkcausal.linkage.values.other_values import Choices, choices, of_each_record
from linkcausal.linkage.values.spellings import Spellings
from linkcausal.parallel import in_parallel, threads_for
from linkcausal.problems import Check, InputError, Notice
from linkcausal.progress import Progress
from linkcausal.study.settings import Field
from linkcausal.tables.cleaning.identifiers.clean import EMPTY_FIELD
from linkcausal.tables.model import Identifier, Identifiers, OtherValues
from linkcausal.tables.people import People

_MOST_DECIMALS = 6

CONSTANT_FIELD = Check(
    "constant-field",
    "caution",
    "fields",
    "A linking field has the same value in every record, so it is not compared.",
    'The field "{field}" has the same value in every record, so it was not compared. Check its columns.',
)


@dataclass(frozen=True, eq=False)
class Values:
    """One linking field in both files: `a` and `b` hold each record's code, by position.

    Missing values and placeholders have the code `missing`.
    """

    source: Identifier
    a: Codes
    b: Codes
    choices: tuple[Choices, Choices] | None = None
    """In a field with further columns, each record's values in each file. `a` and `b` are the first."""

    @property
    def field(self) -> Field:
        """The field's settings."""
        return self.source.field

    @property
    def missing(self) -> int:
        """The code for a missing value: one more than the last value's."""
        return len(self.source.values)

    @property
    def is_text(self) -> bool:
        """Whether the values are names or free text, which can agree without being equal."""
        return self.field.traits.reads == "words"

    @property
    def may_move(self) -> bool:
        """Whether the field can be part of an address."""
        return self.field.traits.may_move

    @cached_property
    def spellings(self) -> Spellings:
        """The distinct values, prepared for string comparison."""
        return Spellings(self.source.values, self.source.respellings, self.source.words)

    @cached_property
    def dates(self) -> DateParts:
        """The distinct values of a date field, split into parts."""
        return DateParts(self.source.values)

    @property
    def numbers(self) -> Floats | None:
        """Each value as a number, if it is one. A date is counted in days."""
        return self.dates.days if self.field.traits.reads == "dates" else self.source.numbers

    @cached_property
    def steps(self) -> Floats:
        """By code, a number in units of the last digit that nine in ten values have. NaN if missing."""
        numbers, counts = self.source.numbers, self.counts_a + self.counts_b
        assert numbers is not None
        for decimals in range(_MOST_DECIMALS + 1):
            steps = np.round(numbers * 10**decimals, 6)
            if counts[steps == np.round(steps)].sum() >= 0.9 * counts.sum():
                break
        return np.append(steps, np.nan)

    @cached_property
    def counts_a(self) -> Ints:
        """By code, how many File A records have the value."""
        return np.bincount(self.a, minlength=self.missing + 1)[:-1]

    @cached_property
    def counts_b(self) -> Ints:
        """By code, how many File B records have the value."""
        return np.bincount(self.b, minlength=self.missing + 1)[:-1]

    @cached_property
    def spelling_groups(self) -> Codes | None:
        """By code, one code shared by all spellings that count as equal; None if every value has just one."""
        return self.spellings.spelling_groups() if self.source.respellings or self.source.words else None

    @property
    def present(self) -> float:
        """The share of pairs in which both records have a value."""
        return float(self.counts_a.sum() / len(self.a) * self.counts_b.sum() / len(self.b))


@dataclass(frozen=True, eq=False)
class Records:
    """Both files' linking fields, with the records sorted by a hash of their values.

    A record's number in this order is its position, and `rows_a[position]` is its row in File A. The first n
    positions are in effect a random sample. `unused` holds the fields that are not compared.
    """

    fields: tuple[Values, ...]
    rows_a: Ints
    rows_b: Ints
    keys_a: Hashes
    keys_b: Hashes
    """The hash of each record, by row."""
    unused: tuple[Values, ...]
    notices: tuple[Notice, ...]
    one_row_b: Bools | None = None
    """Where File B has several rows for a person: whether the person at each position has only one."""

    @property
    def size_a(self) -> int:
        """The number of File A records that take part."""
        return len(self.rows_a)

    @property
    def size_b(self) -> int:
        """The number of File B records that take part."""
        return len(self.rows_b)

    def tie_breaks(self, a: Ints, b: Ints) -> Hashes:
        """A hash of each pair's values, to order pairs of equal score."""
        return scramble(scramble(self.keys_a[self.rows_a[a]]) ^ self.keys_b[self.rows_b[b]])


def arrange_records(identifiers: Identifiers, progress: Progress) -> Records:
    """Sort the records by hash, one for each person, and set aside empty and constant fields.

    Raises `InputError` if that leaves nothing to link.
    """
    if not identifiers.fields:
        raise InputError(
            "The linkage has no fields. Choose the columns that identify a person in both files."
        )
    for title, rows in (("File A", identifiers.rows_a), ("File B", identifiers.rows_b)):
        if not rows:
            raise InputError(f"{title} has no records to link. Choose a file with at least one data row.")
    progress.update("Preparing the records")
    sources = identifiers.fields
    keys_a = hash_records([*(x.a for x in sources), *_further(identifiers, 0)], progress)
    keys_b = hash_records([*(x.b for x in sources), *_further(identifiers, 1)], progress)
    rows_a, rows_b = _in_order(keys_a, identifiers.people_a), _in_order(keys_b, identifiers.people_b)

    arrange = partial(_ordered_values, rows_a=rows_a, rows_b=rows_b, identifiers=identifiers)
    fields = list(in_parallel(arrange, identifiers.fields, threads_for(len(rows_b)), progress))

    empty = [each for each in fields if not each.present]
    if len(empty) == len(fields):
        names = ", ".join(f'"{each.field.name}"' for each in empty)
        raise InputError(
            f"No linking field has values in both files ({names}). Check the columns, or choose other fields."
        )
    constant = [each for each in fields if each not in empty and _is_constant(each)]
    if len(empty) + len(constant) == len(fields):
        constant = []
    notices = [
        check.notice(
            wording="not compared", field=each.field.name, setting=("linkage", "fields", each.field.name)
        )
        for check, faulty in ((EMPTY_FIELD, empty), (CONSTANT_FIELD, constant))
        for each in faulty
    ]
    unused = (*empty, *constant)
    used = tuple(each for each in fields if each not in unused)
    people = identifiers.people_b
    one_row = None if people is None else (np.bincount(people.of_row) == 1)[people.of_row[rows_b]]
    return Records(used, rows_a, rows_b, keys_a, keys_b, unused, tuple(notices), one_row)


def _in_order(keys: Hashes, people: People | None) -> Ints:
    return hash_order(keys) if people is None else people.rows[hash_order(keys[people.rows])]


def usable_codes(field: Identifier, codes: Codes) -> Codes:
    """`codes`, with missing values (-1) and placeholders recoded to one more than the last value's code."""
    recode = np.arange(len(field.values) + 1, dtype=np.int32)
    recode[:-1][field.placeholder] = len(field.values)
    return recode.take(codes)


def _other_codes(
    source: Identifier, others: Sequence[OtherValues], rows: Ints, people: People | None
) -> list[tuple[Codes, float]]:
    """The codes that these rows have in a field's further columns, each with its column's odds."""
    return [
        (codes, each.odds)
        for each in others
        for codes in of_each_record(usable_codes(source, each.codes), len(source.values), rows, people)
    ]


def _further(identifiers: Identifiers, side: int) -> list[Codes]:
    """By row, one file's codes in all further columns: records that differ only there are not equal."""
    size, people = ((identifiers.rows_a, identifiers.people_a), (identifiers.rows_b, identifiers.people_b))[
        side
    ]
    return [
        codes
        for each in identifiers.fields
        if (others := (each.others_a, each.others_b)[side])
        for codes, _ in _other_codes(each, others, np.arange(size), people)
    ]


def _ordered_values(source: Identifier, rows_a: Ints, rows_b: Ints, identifiers: Identifiers) -> Values:
    a, b = usable_codes(source, source.a.take(rows_a)), usable_codes(source, source.b.take(rows_b))
    values = Values(source, a, b)
    if source.others_a or source.others_b:
        more_a = _other_codes(source, source.others_a, rows_a, identifiers.people_a)
        more_b = _other_codes(source, source.others_b, rows_b, identifiers.people_b)
        in_a, in_b = (
            choices([(a, 1.0), *more_a], values.missing),
            choices([(b, 1.0), *more_b], values.missing),
        )
        values = Values(source, in_a.codes[0], in_b.codes[0], (in_a, in_b))
    # Fill these caches now, while the fields are being prepared in parallel.
    _ = values.present, values.spelling_groups
    return values


def _is_constant(values: Values) -> bool:
    return int(np.count_nonzero(values.counts_a + values.counts_b)) == 1


def hash_records(columns: list[Codes], progress: Progress) -> Hashes:
    """A 64-bit hash of each record's codes. It sets the records' order, and so every sample and tie."""
    multipliers = scramble(np.arange(len(columns), dtype=np.uint64)) | np.uint64(1)
    keys = np.zeros(len(columns[0]), np.uint64)
    step = 1 << 16
    for start in range(0, len(keys), step):
        progress.check()
        part = keys[start : start + step]
        for codes, multiplier in zip(columns, multipliers, strict=True):
            part += codes[start : start + step].astype(np.uint64) * multiplier
        part[:] = scramble(part)
    return keys
