"""The linking fields of both files, as integer codes that do not depend on the order of the rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Codes, Ints
from linkcausal.parallel import in_parallel, threads_for
from linkcausal.problems import Check, Fix, InputError, Problems
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import DataFile, Field, Source
from linkcausal.study.settings.comparisons import Reads
from linkcausal.study.settings.linkage import CodePair
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.identifiers import code_pairs
from linkcausal.tables.cleaning.identifiers.date_fields import clean_date_field
from linkcausal.tables.cleaning.identifiers.field_values import FieldValues
from linkcausal.tables.cleaning.identifiers.other_columns import (
    clean_other_column,
    with_odds,
    with_other_columns,
)
from linkcausal.tables.cleaning.identifiers.placeholders import count_people, find_placeholders
from linkcausal.tables.cleaning.identifiers.reconcile import Rewriting, anchor_pairs, best_rewriting
from linkcausal.tables.cleaning.identifiers.rewritings import day_shifts, truncations
from linkcausal.tables.cleaning.identifiers.sure_links import sure_links
from linkcausal.tables.cleaning.identifiers.text_fields import clean_text_field
from linkcausal.tables.cleaning.values.dates import holds_dates
from linkcausal.tables.cleaning.values.normalise import RESPELT
from linkcausal.tables.model import Identifier, Identifiers, OtherValues, Table

_LARGE_FILE_ROWS = 500_000
"""In a larger file, one person's many rows are too few to make a value look like a placeholder."""

RECONCILED_FIELD = Check(
    "reconciled-field",
    "note",
    "fields",
    "One file's codes were shortened, or its dates moved by a day, to agree with the other file's.",
    "{place}: {n} values were {done}. People who agree on the other fields then agree on this one.",
)
CODES_PAIRED = Check(
    "codes-paired",
    "note",
    "fields",
    "The files code a field differently, as with Male/Female against 1/2, and its codes were paired.",
    {
        "found": 'The files code "{field}" differently, so its codes were paired as they go together in '
        "people who agree on the other fields.",
        "given": 'The codes of "{field}" were paired as the study says.',
    },
)
PAIRED_CODE_ABSENT = Check(
    "paired-code-absent",
    "caution",
    "fields",
    "The study pairs a code that no row of its file has.",
    'The field "{field}" pairs a code that no row has, so that pair does nothing. Check its spelling.',
)
EMPTY_FIELD = Check(
    "empty-field",
    "caution",
    "fields",
    "A linking field has no usable value in one of the files, and is not compared.",
    {
        "column": '{place}: there are no usable values, so the field "{field}" cannot help to link.',
        "not compared": (
            'The field "{field}" has no usable value in one of the files, so it was not compared. Check its '
            "columns."
        ),
    },
)
PLACEHOLDER_VALUES = Check(
    "placeholder-values",
    "note",
    "fields",
    "Values of a linking field seem to stand for unknown, such as UNKNOWN, 99999 or a default date.",
    "{place}: {n} rows hold a value that seems to stand for unknown (a default date, a row of nines or a "
    "word for it). Agreeing on it counts for next to nothing. To ignore it altogether, mark it as missing.",
)
NO_COMMON_VALUES = Check(
    "no-common-values",
    "caution",
    "fields",
    "No value of a linking field of codes or categories is in both files.",
    'The field "{field}" has no value that occurs in both files. Pair its codes, or remove the field.',
)
CODED_DIFFERENTLY = Check(
    "coded-differently",
    "caution",
    "fields",
    "Each file has a common value of a linking field that the other lacks, as with F/M against W/M.",
    'Each file has a common value of "{field}" that the other lacks, as with F/M against W/M. Those people '
    "cannot be known links, so the stopping rules may describe only the rest. Pair the codes, or remove "
    "the field.",
)


def clean_identifiers(
    fields: Sequence[Field],
    table_a: Table,
    table_b: Table,
    file_a: DataFile,
    file_b: DataFile,
    progress: Progress = SILENT,
    pair_codes: bool = True,
) -> Identifiers:
    """Clean the linking `fields` of File A and a source, so that equal things get equal codes.

    Each field is cleaned, checked for placeholders, and reconciled if the files write it differently. Saved
    review decisions hash the cleaned values, so a change here can orphan them. Without `pair_codes`, codes
    that seem to mean the same are only offered for pairing.
    """
    problems, found = Problems(), [Findings() for _ in fields]

    def try_field(place: int) -> _CleanedField | InputError:
        field = fields[place]
        progress.update(f"Cleaning {field.name}", place / len(fields))
        try:
            a = [Cells(table_a, file_a, name, found[place], progress) for name in field.columns_a]
            b = [Cells(table_b, file_b, name, found[place], progress) for name in field.columns_b]
            return _clean_field(field, a, b, progress)
        except InputError as error:
            return error

    read = []
    for each in in_parallel(try_field, range(len(fields)), threads_for(table_b.rows), progress):
        if isinstance(each, InputError):
            problems.found += each.problems
        else:
            read.append(each)
    problems.raise_any()
    read = [_with_others(each, read, progress) for each in read]
    if isinstance(file_b, Source) and file_b.rows == "several" and table_b.rows < _LARGE_FILE_ROWS:
        read = [
            _placeholders_by_person(each, [x.identifier.b for x in read if x is not each]) for each in read
        ]
    overlapping = [each for each in read if each.overlaps]
    cleaned = [
        _reconciled(each, [x.identifier for x in overlapping if x is not each], pair_codes, progress)
        for each in read
    ]
    findings = Findings(
        [guess for each in found for guess in each.guesses],
        [entry for each in found for entry in each.log],
        [notice for each in found for notice in each.notices],
    )
    return Identifiers(tuple(cleaned), table_a.rows, table_b.rows, *findings.frozen())


@dataclass(frozen=True, eq=False)
class _CleanedField:
    """One field before reconciling. `reads` is "dates" also for a code that turns out to hold them."""

    columns: tuple[Sequence[Cells], Sequence[Cells]]
    reads: Reads
    sides: tuple[FieldValues, FieldValues]
    identifier: Identifier
    counts: list[Ints]

    @property
    def overlaps(self) -> bool:
        """Whether a tenth of either file's rows have a value of the other's, so that it can find anchors."""
        a, b = self.counts
        return bool(a[b > 0].sum() >= 0.1 * a.sum() or b[a > 0].sum() >= 0.1 * b.sum())


def _clean_field(field: Field, a: Sequence[Cells], b: Sequence[Cells], progress: Progress) -> _CleanedField:
    reads = field.traits.reads
    if reads == "numbers" and max(len(a), len(b)) > 1:
        raise max(a, b, key=len)[1].error(f'the number field "{field.name}" takes one column from each file.')
    # Dates are the same day in any spelling, even in a field that is compared exactly.
    single = reads in ("categories", "codes") and len(a) == len(b) == 1
    dated = reads == "dates" or (single and any(map(holds_dates, (*a, *b))))
    sides = clean_date_field(a, b) if dated else clean_text_field(a, b, field.traits)
    reads = "dates" if dated else reads
    if field.codes:
        code_pairs.require_categories(field.name, reads, b[0].source.setting("linkage", "fields", field.name))
    return _CleanedField((a, b), reads, sides, *_encode(field, reads, sides, progress))


def _with_others(read: _CleanedField, every: Sequence[_CleanedField], progress: Progress) -> _CleanedField:
    """The field with its `or_a` and `or_b` columns. The values of its own columns stay as they are."""
    field = read.identifier.field
    if not (field.or_a or field.or_b):
        return read
    names = [x.identifier for x in every if x is not read and x.identifier.field.traits.personal_name]

    def extended(side: int, columns: Sequence[str]) -> FieldValues:
        first, main, opposite = read.columns[side][0], read.sides[side], read.columns[1 - side]
        cells = [Cells(first.table, first.source, name, first.findings, progress) for name in columns]
        others = [clean_other_column(x, main, opposite, read.reads, read.identifier, names) for x in cells]
        return with_other_columns(main, others)

    sides = extended(0, field.or_a), extended(1, field.or_b)
    return _CleanedField(read.columns, read.reads, sides, *_encode(field, read.reads, sides, progress))


def _placeholders_by_person(read: _CleanedField, others: Sequence[Codes]) -> _CleanedField:
    """Find placeholders again, counting people: thirty admissions do not make a birthday a default."""
    identifier = read.identifier
    if not identifier.placeholder.any():
        return read
    values = arrow.from_texts(identifier.values.tolist())
    counts = read.counts[0], count_people(identifier.b, len(values), others)
    placeholder = np.any([find_placeholders(values, each, read.reads) for each in counts], axis=0)
    return replace(read, identifier=replace(identifier, placeholder=placeholder))


def _reconciled(
    read: _CleanedField, others: Sequence[Identifier], pair_codes: bool, progress: Progress
) -> Identifier:
    """The field with its values rewritten, where that is what makes the same people agree."""
    identifier, counts, field = read.identifier, read.counts, read.identifier.field
    sides = None if field.codes else _rewritten(read, others, progress)
    fixes: list[Fix] = []
    if sides is None:
        sides, fixes = _paired(read, others, pair_codes)
    if sides is not None:
        identifier, counts = _encode(field, read.reads, sides, progress)
        identifier = replace(identifier, as_cleaned=read.identifier)
    _warn(field, [cells[0] for cells in read.columns], counts, identifier.placeholder, fixes)
    return with_odds(identifier, sure_links(identifier, others)) if field.or_a or field.or_b else identifier


def _paired(
    read: _CleanedField, others: Sequence[Identifier], pair_codes: bool
) -> tuple[list[FieldValues] | None, list[Fix]]:
    """Both files' values with their codes paired, if any are; or else a button that would pair them."""
    identifier, field, cells = read.identifier, read.identifier.field, read.columns[1][0]
    setting = cells.source.setting("linkage", "fields", field.name, "codes")
    pairs: code_pairs.Pairs = []
    if field.codes:
        pairs, absent = code_pairs.given_pairs(field.codes, read.sides, read.columns)
        if absent:
            cells.warn(PAIRED_CODE_ABSENT, field=field.name, setting=setting, values=tuple(absent))
    elif read.reads in ("categories", "codes") and code_pairs.may_differ(identifier, read.counts):
        pairs = code_pairs.pairs_from_links(identifier, others)
    if not pairs:
        return None, []
    plain = tuple(CodePair(a, b) for a, b in pairs)
    if not (field.codes or pair_codes):
        return None, [Fix("Pair the codes as the sure links do", setting, plain)]
    cells.warn(
        CODES_PAIRED,
        wording="given" if field.codes else "found",
        field=field.name,
        setting=setting,
        values=tuple(f"{a} = {b}" for a, b in pairs),
        fixes=[] if field.codes else [Fix("Keep these pairs in the study", setting, plain)],
    )
    return code_pairs.with_pairs(read.sides, pairs), []


def _rewritten(
    read: _CleanedField, others: Sequence[Identifier], progress: Progress
) -> list[FieldValues] | None:
    """Both files' values, if one's are to be shortened or moved by a day."""
    sides = list(read.sides)
    rewritings: list[Rewriting] = []
    if others and read.reads == "dates":
        rewritings += day_shifts(sides, read.columns)
    elif others and read.reads in ("codes", "categories"):
        rewritings += truncations(sides)
    progress.check()
    if rewritings and (found := best_rewriting(sides, rewritings, anchor_pairs(others))):
        side = sides[found.side]
        texts = arrow.from_texts(found.change(np.arange(len(side.texts))).tolist())
        changed = int(side.counts[arrow.flags(pc.not_equal(texts, side.texts))].sum())
        sides[found.side] = side.with_texts(texts)
        read.columns[found.side][0].warn(RECONCILED_FIELD, changed, done=found.done)
        return sides
    return None


def _encode(
    field: Field, reads: Reads, sides: Sequence[FieldValues], progress: Progress
) -> tuple[Identifier, list[Ints]]:
    """The field as codes shared by both files, and for each file how many rows have each value."""
    progress.check()
    texts = pa.concat_arrays([side.texts for side in sides])
    wordy = reads == "words"
    codes, values = arrow.distinct_texts(
        pc.replace_substring(texts, " ", "") if wordy else texts, ordered=True
    )
    progress.check()
    own_codes = np.split(codes, [len(sides[0].texts)])
    counts = [
        arrow.count_codes(own, len(values), side.counts) for own, side in zip(own_codes, sides, strict=True)
    ]
    respellings: dict[int, str] = {}
    words: dict[int, tuple[str, ...]] = {}
    if wordy:
        values, respellings = _split_respellings(values)
        words = _words(texts, codes, np.concatenate([side.counts for side in sides]), progress)
    placeholder = np.zeros(len(values), np.bool_)
    for rows in counts:
        placeholder |= find_placeholders(values, rows, reads)
    rows_a, rows_b = (arrow.per_row(own, side.codes, -1) for own, side in zip(own_codes, sides, strict=True))
    numbers = arrow.to_numpy(values, np.float64).copy() if reads == "numbers" else None
    objects = arrow.to_objects(values)
    others_a, others_b = (
        tuple(OtherValues(arrow.per_row(own, each, -1)) for each in side.others)
        for own, side in zip(own_codes, sides, strict=True)
    )
    identifier = Identifier(field, rows_a, rows_b, objects, placeholder, respellings, words, numbers)
    return replace(identifier, others_a=others_a, others_b=others_b), counts


def _split_respellings(values: Texts) -> tuple[Texts, dict[int, str]]:
    respelt = arrow.flags(pc.match_substring(values, RESPELT))
    seconds = [text.partition(RESPELT)[2] for text in arrow.to_objects(arrow.take(values, respelt))]
    values = arrow.rewrite(values, respelt, lambda some: arrow.substitute(some, f"{RESPELT}.*", ""))
    return values, dict(zip(np.flatnonzero(respelt).tolist(), seconds, strict=True))


def _words(texts: Texts, codes: Codes, counts: Ints, progress: Progress) -> dict[int, tuple[str, ...]]:
    """Each value's words in its commonest spacing, so that one "S MITH" does not split every SMITH."""
    spaced = arrow.flags(pc.match_substring(texts, " "))
    if not spaced.any():
        return {}
    involved = np.isin(codes, codes[spaced])
    spacing, spacings = arrow.distinct_texts(arrow.take(texts, involved), ordered=True)
    rows = arrow.count_codes(spacing, len(spacings), counts[involved])
    value = np.empty(len(spacings), np.int64)
    value[spacing] = codes[involved]
    order = np.lexsort((-rows, value))
    usual = order[np.diff(value[order], prepend=-1) > 0]
    words = {}
    for start in range(0, len(usual), 50_000):
        progress.check()
        some = usual[start : start + 50_000]
        for code, text in zip(value[some].tolist(), arrow.take(spacings, some).to_pylist(), strict=True):
            if len(parts := text.partition(RESPELT)[0].split()) > 1:
                words[code] = tuple(parts)
    return words


def _warn(
    field: Field, firsts: Sequence[Cells], counts: Sequence[Ints], placeholder: Bools, fixes: Sequence[Fix]
) -> None:
    """`firsts` are the field's first column in each file, and `counts` each file's rows with each value."""
    setting = firsts[1].source.setting("linkage", "fields", field.name)
    for cells, rows in zip(firsts, counts, strict=True):
        if not rows.any():
            cells.warn(EMPTY_FIELD, wording="column", field=field.name, setting=setting)
        elif flagged := int(rows[placeholder].sum()):
            cells.warn(PLACEHOLDER_VALUES, flagged, setting=cells.setting("missing"))
    a, b = counts
    disjoint = a.any() and b.any() and not ((a > 0) & (b > 0)).any()
    if disjoint and field.traits.reads in ("categories", "codes"):
        firsts[0].warn(NO_COMMON_VALUES, field=field.name, setting=setting, fixes=fixes)
    elif _has_unshared_value(a, b) and _has_unshared_value(b, a):
        firsts[0].warn(CODED_DIFFERENTLY, field=field.name, setting=setting, fixes=fixes)


def _has_unshared_value(counts: Ints, others: Ints) -> bool:
    """Whether a value of a tenth of one file's rows is all but absent from the other."""
    share, other_share = (each / max(each.sum(), 1) for each in (counts, others))
    return bool(((counts >= 10) & (share >= 0.1) & (other_share < share / 50) & (others.sum() >= 30)).any())
