"""Columns of former names, aliases and earlier addresses, to suggest as a field's `or_a` and `or_b`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import JaroWinkler

from linkcausal.arrays import Codes, Ints
from linkcausal.problems import InputError
from linkcausal.progress import Progress
from linkcausal.study.settings import Field, Source
from linkcausal.tables import arrow
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.cleaning.identifiers.sure_links import sure_links
from linkcausal.tables.model import Identifier
from linkcausal.tables.suggest.candidates import CandidateField
from linkcausal.tables.suggest.header_hints import meaning_of

_MOST_COLUMNS = 40
_LEAST_LINKS, _LEAST_SHARE = 3, 0.02
"""A column must explain this many sure links beyond chance, and this share of those in which it differs."""
_SLIP = 0.85
"""Values of this Jaro-Winkler similarity differ by a slip, which any relative's column might explain."""
_FAMILIAR = 0.2
"""A column whose header says what it is needs only this share of its values to occur in the field."""

Words = tuple[str, ...]


def with_other_columns(
    fields: Sequence[Field], a: Sequence[CandidateField], b: Sequence[CandidateField], progress: Progress
) -> list[Field]:
    """The `fields`, each with the unused columns among `a` and `b` that hold other values of it.

    Such a column agrees with the other file in sure links that the field itself does not, or else has a
    header such as "maiden_name" and values like the field's.
    """
    spare = [
        [x for x in side if x.name not in taken and _could_be_other(x)][:_MOST_COLUMNS]
        for side, taken in ((a, {x for f in fields for x in f.a}), (b, {x for f in fields for x in f.b}))
    ]
    if not (any(spare) and a and b):
        return list(fields)
    cleaned: dict[Field, Identifier] = {}
    one, other = a[0].cells, b[0].cells
    # Suggestions do not depend on how many rows a person has.
    source = replace(other.source, rows="one") if isinstance(other.source, Source) else other.source
    for field in fields:
        progress.check()
        with suppress(InputError):  # A field that raises a question cannot help yet.
            cleaned[field] = clean_identifiers([field], one.table, other.table, one.source, source).fields[0]
    found = []
    for field in fields:
        if (own := cleaned.get(field)) and field.traits.reads in ("words", "codes"):
            progress.check()
            rest = [each for each in cleaned.values() if each is not own and np.isin(each.a, each.b).any()]
            links = sure_links(own, rest)
            values = _words(own, own.a[links[0]]), _words(own, own.b[links[1]])
            or_a, or_b = (
                tuple(
                    x.name
                    for x in spare[side]
                    if _is_named_as(x, own)
                    or _explains(x, links[side], values[side], values[1 - side], field)
                )
                for side in (0, 1)
            )
            field = replace(field, or_a=or_a, or_b=or_b)
        found.append(field)
    return found


def _could_be_other(column: CandidateField) -> bool:
    if column.kind == "number":
        return (
            not (column.fractional or column.is_row_number) and column.cleaned.share_matching(".{4,}") > 0.8
        )
    return column.kind in ("text", "category") and column.meaning != "sex"


def _words(field: Identifier, codes: Codes) -> list[Words]:
    return [field.words.get(code, (field.values[code],)) if code >= 0 else () for code in codes.tolist()]


def _is_named_as(column: CandidateField, field: Identifier) -> bool:
    """Whether the header calls the column another value of this field, and its values bear that out."""
    own = meaning_of(field.field.name, field.field.columns_a[0])
    names = ("first_name", "last_name", "full_name")
    whole = "full_name" in (own, column.other_of) and own in names and column.other_of in names
    if column.other_of is None or not (own == column.other_of or whole):
        return False
    known = {*field.values.tolist(), *(word for words in field.words.values() for word in words)}
    texts = (column.words if field.field.traits.reads == "words" else column.cleaned).texts.to_pylist()
    familiar = [not known.isdisjoint((text.replace(" ", ""), *text.split())) for text in texts]
    return bool(column.cells.counts[familiar].sum() > _FAMILIAR * column.cleaned.filled)


def _explains(column: CandidateField, rows: Ints, own: list[Words], far: list[Words], field: Field) -> bool:
    """Whether, in sure links, the column has the other file's value where its own file's field has not."""
    side = column.words if field.traits.reads == "words" else column.cleaned
    filled = np.flatnonzero(side.codes[rows] >= 0)
    texts = arrow.take(side.texts, side.codes[rows[filled]]).to_pylist()

    def fits(words: Words, value: Words) -> bool:
        if "".join(words) == "".join(value):
            return True
        # A whole name against one of its parts.
        short, long = sorted((words, value), key=len)
        return field.traits.personal_name and len(short) == 1 and short[0] in (long[0], long[-1])

    def differ(one: Words, other: Words) -> bool:
        if field.traits.reads != "words":
            return one != other
        return not fits(one, other) and JaroWinkler.similarity("".join(one), "".join(other)) < _SLIP

    cases = [(tuple(text.split()), own[at], far[at]) for text, at in zip(texts, filled, strict=True)]
    cases = [
        (words, mine, theirs) for words, mine, theirs in cases if words and theirs and not fits(words, mine)
    ]
    open_cases = [(words, theirs) for words, mine, theirs in cases if differ(mine, theirs)]
    explained = sum(fits(words, theirs) for words, theirs in open_cases)
    shifts = range(1, min(len(open_cases), 6))
    chance = sum(
        fits(words, open_cases[at - shift][1]) for shift in shifts for at, (words, _) in enumerate(open_cases)
    ) / max(len(shifts), 1)
    return bool(explained >= max(_LEAST_LINKS + chance + 4 * np.sqrt(chance), _LEAST_SHARE * len(cases)))
