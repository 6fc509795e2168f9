"""A date or a full name in one file, and its parts in the other."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from linkcausal.study.settings import Field
from linkcausal.tables import arrow
from linkcausal.tables.arrow import LETTER
from linkcausal.tables.suggest.candidates import CandidateField
from linkcausal.tables.suggest.header_hints import COMPARISONS, DATE_PARTS, Meaning

_NAME_PARTS: tuple[Meaning, ...] = ("first_name", "last_name")
_MOST_COLUMNS = 20
"""At most this many columns of text are searched for the parts of a name."""
_FOUND = 0.3
"""The share of a word's values that must occur in a column. Strangers' names alone give about as much."""


def find_full_name(one: list[CandidateField], other: list[CandidateField]) -> None:
    """Find a column of `one` whose first and last words are in two columns of `other`.

    The three are marked in the lists as a full, a first and a last name.
    """
    meanings = {each.meaning for each in one}
    if meanings >= set(_NAME_PARTS):
        return
    parts = [each for each in other if each.kind == "text" and each.meaning in (None, *_NAME_PARTS)]
    parts = [each for each in parts if not each.other_of]
    parts = [each for each in parts[:_MOST_COLUMNS] if each.words.share_matching(f"{LETTER}+") > 0.5]
    wholes = [each for each in one if each.kind == "text" and each.meaning in (None, "full_name", "row_id")]
    fits = [
        (found, whole, first, last)
        for whole in wholes[:_MOST_COLUMNS]
        if len(parts) > 1
        and not whole.other_of
        and whole.words.share_matching(f"{LETTER}+( {LETTER}+)+") > 0.7
        for found, first, last in [_best_parts(whole, parts)]
        if found > _FOUND
    ]
    if fits:
        _, whole, first, last = max(fits, key=lambda fit: (fit[1].meaning == "full_name", fit[0]))
        if first.meaning == "last_name" or last.meaning == "first_name":
            first, last = last, first
        one[one.index(whole)] = replace(whole, meaning="full_name")
        for part, meaning in zip((first, last), _NAME_PARTS, strict=True):
            other[other.index(part)] = replace(part, meaning=meaning)


def _best_parts(
    whole: CandidateField, parts: Sequence[CandidateField]
) -> tuple[float, CandidateField, CandidateField]:
    """The two columns that best hold the first and the last word, and the lesser of their overlaps."""
    ends = [whole.words.with_texts(arrow.substitute(whole.words.texts, cut, "")) for cut in (" .*", ".* ")]
    first, last = (
        {part: max(end.share_found_in(part.words), part.words.share_found_in(end)) for part in parts}
        for end in ends
    )
    pairs = ((one, other) for one in parts for other in parts if one is not other)
    one, other = max(pairs, key=lambda pair: first[pair[0]] * last[pair[1]])
    return min(first[one], last[other]), one, other


def _first_with(candidates: Sequence[CandidateField], meaning: Meaning) -> CandidateField | None:
    return next((each for each in candidates if each.meaning == meaning), None)


def match_wholes_to_parts(a: list[CandidateField], b: list[CandidateField]) -> Iterator[Field]:
    """Fields for a full name or birth date that either file may hold in parts.

    The columns that they use are removed from the lists.
    """
    groups: tuple[tuple[Meaning, tuple[Meaning, ...]], ...] = (
        ("full_name", _NAME_PARTS),
        ("birth_date", DATE_PARTS),
    )
    for whole, parts in groups:
        wholes = [_first_with(side, whole) for side in (a, b)]
        split = [[found for part in parts if (found := _first_with(side, part))] for side in (a, b)]
        complete = [len(found) == len(parts) for found in split]
        if all(complete) and whole == "full_name":
            for side, found in zip((a, b), wholes, strict=True):
                side[:] = [each for each in side if each is not found]
            continue
        # A year, or a year and a month, still meet a whole date.
        leading = [[each.meaning for each in found] == list(parts[: len(found)]) for found in split]
        usable = complete if whole == "full_name" or not any(wholes) else leading
        chosen = [
            [one] if one else found if ok else []
            for one, found, ok in zip(wholes, split, usable, strict=True)
        ]
        if all(chosen):
            for side, one, pieces in zip((a, b), wholes, split, strict=True):
                side[:] = [each for each in side if each is not one and each not in pieces]
            columns_a, columns_b = (tuple(each.name for each in side) for side in chosen)
            yield Field(whole, COMPARISONS[whole], columns_a, columns_b)
