"""A field's `or_a` and `or_b` columns: former names, aliases and earlier addresses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from linkcausal.arrays import Bools, Codes, Ints
from linkcausal.study.settings.comparisons import Reads
from linkcausal.tables import arrow
from linkcausal.tables.arrow import Texts
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.identifiers.date_fields import clean_date_field
from linkcausal.tables.cleaning.identifiers.field_values import FieldValues
from linkcausal.tables.cleaning.identifiers.placeholders import find_placeholders
from linkcausal.tables.cleaning.identifiers.text_fields import clean_column, clean_text_field, join_words
from linkcausal.tables.cleaning.values.normalise import RESPELT, clean_words
from linkcausal.tables.model import Identifier, OtherValues

_FILLER_ROWS, _FILLER_SHARE = 10, 0.05
_SUFFIX = r"(?i)[,\s]+(JR|JNR|SR|SNR|II|III|IV)\.?\s*$"


def clean_other_column(
    cells: Cells,
    main: FieldValues,
    opposite: Sequence[Cells],
    reads: Reads,
    field: Identifier,
    names: Sequence[Identifier],
) -> FieldValues:
    """One further column of a `field`, cleaned as the field is, and without placeholders.

    `main` are the field's values in the same file, `opposite` its columns in the other file, and `names` the
    study's other name fields.
    """
    traits = field.field.traits
    # The other file's columns have been logged already.
    unlogged = [Cells(each.table, each.source, each.name, Findings()) for each in opposite]
    if reads == "dates":
        side = clean_date_field([cells], unlogged)[0]
    elif reads == "words":
        side = clean_column(cells, traits, cells.source.setting("linkage", "fields"))
    else:
        side = clean_text_field([cells], unlogged, traits)[0]
    codes, values = arrow.distinct_texts(pc.replace_substring(side.texts, " ", ""), ordered=True)
    rows = arrow.count_codes(codes, len(values), side.counts)
    unknown = find_placeholders(values, rows, reads)
    unknown |= _fillers(values, rows, field)
    side = side.with_texts(arrow.blank(side.texts, np.append(unknown, False)[codes]))
    if not (traits.personal_name and side.filled):
        return side
    if names or main.share_matching(".* .*") < 0.5:
        return _own_part(cells, side, field, names)
    return _completed(side, main) if side.share_matching(".* .*") < 0.5 else side


def _fillers(values: Texts, rows: Ints, field: Identifier) -> Bools:
    """Which values, such as SAME, fill much of a further column, yet are hardly anyone's in the field."""
    found = rows >= max(_FILLER_ROWS, _FILLER_SHARE * rows.sum())
    if found.any():
        own = arrow.count_codes(np.append(field.a, field.b), len(field.values))
        usual = np.array([own[field.values == text].sum() for text in arrow.take(values, found).to_pylist()])
        found[found] = usual / max(own.sum(), 1) < _FILLER_SHARE * rows[found] / rows.sum()
    return np.asarray(found)


def _own_part(cells: Cells, side: FieldValues, field: Identifier, names: Sequence[Identifier]) -> FieldValues:
    """Of whole names such as "SMITH, Ann" or "Ann Smith", the part that belongs in this field.

    That is the end whose words are commoner here than in the other name fields. A column of double surnames,
    whose two ends both belong, is left whole.
    """
    written = pc.utf8_trim_whitespace(arrow.substitute(cells.labels, _SUFFIX, ""))
    several = arrow.matches(written, r".+[,\s].+") & (arrow.lengths(side.texts) > 0)
    if not several.any():
        return side
    comma = pc.match_substring(written, ",")
    ends = [
        clean_words(
            pc.if_else(comma, arrow.substitute(written, at_comma, ""), arrow.substitute(written, cut, "")),
            cells.progress,
            name=True,
        )
        for at_comma, cut in ((r"^[^,]*,\s*", r"(?s)\s.*"), (r"(?s),.*", r"(?s).*\s"))
    ]
    own, rival = _word_shares([field]), _word_shares(names)

    def belongs(texts: Texts) -> Ints:
        """1 for a word that is commoner in this field, -1 for one commoner in another, and 0 if unseen."""
        words = arrow.substitute(texts, f"(?s)[ {RESPELT}].*", "").to_pylist()
        return np.sign([own.get(word, 0) - rival.get(word, 0) for word in words]).astype(np.int64)

    votes = [belongs(each) for each in ends]
    first, last = (int(each[several].sum()) for each in votes)
    if 2 * min(first, last) >= max(first, last):
        return side
    double = (votes[0] > 0) & (votes[1] > 0) & ~arrow.flags(comma) & bool(names)
    return side.with_texts(pc.if_else(arrow.from_numpy(several & ~double), ends[last > first], side.texts))


def _word_shares(fields: Sequence[Identifier]) -> dict[str, float]:
    """For each word, the share of both files' rows that have it in one of these fields."""
    shares: dict[str, float] = {}
    for field in fields:
        rows = arrow.count_codes(np.append(field.a, field.b), len(field.values))
        for code, share in enumerate((rows / max(rows.sum(), 1)).tolist()):
            for word in field.words.get(code, (field.values[code],)):
                shares[word] = shares.get(word, 0) + share
    return shares


def _completed(part: FieldValues, full: FieldValues) -> FieldValues:
    """A former surname beside a full name, as a full name. It replaces the end that it resembles."""
    plain = arrow.substitute(full.texts, f"(?s){RESPELT}.*", "")
    first, last = (
        part.share_found_in(full.with_texts(arrow.substitute(plain, x, ""))) for x in (" .*", ".* ")
    )
    rest = full.with_texts(arrow.substitute(plain, r"^\S+ ?" if first > last else r" ?\S+$", ""))
    whole = join_words([part, rest] if first > last else [rest, part])
    filled = np.append(arrow.lengths(part.texts) > 0, False)[part.codes]
    return FieldValues(np.where(filled, whole.codes, -1).astype(np.int32), whole.texts)


def with_other_columns(main: FieldValues, others: Sequence[FieldValues]) -> FieldValues:
    """`main` with the texts of `others` after its own, so that whatever rewrites it rewrites them too."""
    starts = np.cumsum([len(each.texts) for each in (main, *others)]).tolist()
    return FieldValues(
        main.codes,
        pa.concat_arrays([each.texts for each in (main, *others)]),
        np.pad(main.counts, (0, starts[-1] - starts[0])),
        tuple(
            np.where(each.codes < 0, -1, each.codes + start).astype(np.int32)
            for each, start in zip(others, starts, strict=False)
        ),
    )


def with_odds(field: Identifier, links: tuple[Ints, Ints]) -> Identifier:
    """The field with each further column's `odds` estimated from the rows of some sure `links`."""
    a, b = (
        [main[rows], *(each.codes[rows] for each in others)]
        for main, others, rows in ((field.a, field.others_a, links[0]), (field.b, field.others_b, links[1]))
    )

    def weighed(others: Sequence[OtherValues], own: list[Codes], far: list[Codes]) -> tuple[OtherValues, ...]:
        def agrees(codes: Codes) -> Bools:
            return np.asarray((codes >= 0) & np.any([codes == each for each in far], axis=0))

        found = []
        for each, codes in zip(others, own[1:], strict=True):
            choice = (codes >= 0) & (own[0] >= 0) & (codes != own[0])
            # One pseudo-count for each, so that without links the two are equally likely.
            other, main = (1 + int((choice & agrees(x)).sum()) for x in (codes, own[0]))
            found.append(replace(each, odds=other / main))
        return tuple(found)

    return replace(field, others_a=weighed(field.others_a, a, b), others_b=weighed(field.others_b, b, a))
