"""Clerical review: store the analyst's decisions on pairs, and apply them to the links.

A decision names its two records by fingerprints, which are salted hashes of their identifiers. So it survives
a change of row order, and the study file holds no identifier.
"""

import hashlib
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from linkcausal.arrays import PYTHON_SLICE, Codes, Hashes, Ints, hash_order, scramble, slices
from linkcausal.linkage.links import Linkage, Links
from linkcausal.problems import Check, Notice
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import Decision, Review, Study
from linkcausal.study.stages import compared
from linkcausal.tables.model import Identifier, Identifiers

REVIEW_UNMATCHED = Check(
    "review-unmatched",
    "caution",
    "linkage",
    "A saved review decision no longer identifies one record in each file, so it is not applied.",
    "Some review decisions ({n}) are about records that these files no longer hold, or that the "
    "fields now tell apart. They are kept but not applied. Review those pairs again.",
)
REVIEW_EQUAL_RECORDS = Check(
    "review-equal-records",
    "caution",
    "linkage",
    "A confirmed pair points to several File B records with equal identifiers.",
    "Some confirmed pairs ({n}) point to several File B records with equal identifiers, and take "
    "the outcome of one of them. Add a field that tells them apart, or undo those decisions.",
)
REVIEW_NOT_ONE_TO_ONE = Check(
    "review-not-one-to-one",
    "caution",
    "linkage",
    "Two confirmed pairs share a File B record, although the linkage is one-to-one.",
    "Some confirmed pairs ({n}) share their File B record with another confirmed pair, although "
    "the linkage is one-to-one. All are kept. Undo the wrong decisions.",
    setting=("linkage", "one_to_one"),
)


@dataclass(frozen=True, eq=False)
class Fingerprints:
    """Every record's fingerprint under one review's fields and salt, sorted, with the rows they belong to."""

    a: Hashes
    rows_a: Ints
    b: Hashes
    rows_b: Ints


@dataclass(frozen=True, eq=False)
class Reviewed:
    """The links after review, with the numbers confirmed and rejected.

    `decisions` holds those that apply to these files, by (row_a, row_b).
    """

    links: Links
    decisions: Mapping[tuple[int, int], Decision]
    confirmed: int = 0
    rejected: int = 0
    notices: tuple[Notice, ...] = ()


def _fingerprint(salt: str, columns: Iterable[tuple[Identifier, Codes]], progress: Progress) -> Hashes:
    # Saved studies depend on this exact recipe.
    result = np.zeros(1, np.uint64)
    for identifier, codes in columns:
        progress.check()
        # Find the codes in use without np.unique, whose sort takes seconds on a register. Index 0 is for
        # missing.
        present = np.zeros(len(identifier.values) + 1, np.bool_)
        present[codes + 1] = True
        used = np.flatnonzero(present) - 1
        hashes = np.zeros(len(present), np.uint64)
        for codes_used in (used[part] for part in slices(len(used), PYTHON_SLICE)):
            progress.check()
            texts = (f"{salt}|{'' if code < 0 else identifier.values[code]}" for code in codes_used.tolist())
            digests = b"".join(hashlib.blake2b(text.encode(), digest_size=8).digest() for text in texts)
            hashes[codes_used + 1] = np.frombuffer(digests, "<u8")
        result = scramble(result ^ hashes[codes + 1])
    return result


def _as_cleaned(identifiers: Identifiers) -> list[Identifier]:
    """The fields before the files were reconciled, since that step depends on other records, which may
    change.
    """
    return [each.as_cleaned or each for each in identifiers.fields]


def _columns(identifiers: Identifiers, side: int) -> Iterator[tuple[Identifier, Codes]]:
    """One file's codes by row, for each field and each of its further columns."""
    for each in _as_cleaned(identifiers):
        yield each, (each.a, each.b)[side]
        yield from ((each, other.codes) for other in (each.others_a, each.others_b)[side])


def fingerprint_records(identifiers: Identifiers, salt: str, progress: Progress = SILENT) -> Fingerprints:
    """Every record's fingerprint under a review's `salt`, so that its decisions can be looked up."""
    a = _fingerprint(salt, _columns(identifiers, 0), progress)
    b = _fingerprint(salt, _columns(identifiers, 1), progress)
    rows_a, rows_b = hash_order(a), hash_order(b)
    return Fingerprints(a[rows_a], rows_a, b[rows_b], rows_b)


def record_decision(
    study: Study, identifiers: Identifiers, reviewed: Reviewed, pair: tuple[int, int], match: bool | None
) -> Study:
    """The study with a pair confirmed, rejected or, with None, undecided again. Takes no time."""
    linking = compared(replace(each.field, codes=()) for each in identifiers.fields)
    current = next((each for each in study.file_b.reviews if each.fields == linking), None)
    current = current or Review(secrets.token_hex(8), linking)
    records = (
        [(f, codes[[row]]) for f, codes in _columns(identifiers, side)] for side, row in enumerate(pair)
    )
    a, b = (f"{_fingerprint(current.salt, each, SILENT)[0]:016x}" for each in records)

    def outdated(old: Decision) -> bool:
        second_partner = bool(match) and old.match and old.a == a
        return (old.a, old.b) == (a, b) or second_partner or old == reviewed.decisions.get(pair)

    reviews = [*(each for each in study.file_b.reviews if each is not current), current]
    reviews = [replace(r, decisions=tuple(d for d in r.decisions if not outdated(d))) for r in reviews]
    if match is not None:
        reviews[-1] = replace(current, decisions=(*reviews[-1].decisions, Decision(a, b, match)))
    return study.with_source(study.file_b, reviews=tuple(each for each in reviews if each.decisions))


def _find(text: str, hashes: Hashes, rows: Ints, keys: Hashes) -> list[int]:
    """The rows with a fingerprint. There are none if the present fields tell them apart, as it is then
    ambiguous.
    """
    try:
        wanted = np.uint64(int(text, 16))
    except (ValueError, OverflowError):
        return []
    found = rows[np.searchsorted(hashes, wanted) : np.searchsorted(hashes, wanted, side="right")]
    return list(found.tolist()) if len(set(keys[found].tolist())) == 1 else []


def apply_reviews(linkage: Linkage, reviews: Sequence[tuple[Review, Fingerprints | None]]) -> Reviewed:
    """Remove rejected links, and put each confirmed pair in place of its record's link, as a known link.

    Each review comes with its fingerprints, or with None if the files no longer have its columns.
    """
    decisions: dict[tuple[int, int], Decision] = {}
    partners: dict[int, list[int]] = {}
    unmatched = 0
    for review, fingerprints in reviews:
        for decision in review.decisions:
            rows_a = (
                _find(decision.a, fingerprints.a, fingerprints.rows_a, linkage.keys_a) if fingerprints else []
            )
            rows_b = (
                _find(decision.b, fingerprints.b, fingerprints.rows_b, linkage.keys_b) if fingerprints else []
            )
            unmatched += not (rows_a and rows_b)
            decisions.update({(row_a, row_b): decision for row_a in rows_a for row_b in rows_b})
            if decision.match and rows_b and linkage.settings.one_to_one:
                partners.update({a: [b] for a, b in zip(rows_a, rows_b, strict=False)})
            elif decision.match and rows_b:
                partners.update(dict.fromkeys(rows_a, rows_b))
    partners = {a: rows for a, rows in partners.items() if decisions[a, rows[0]].match}
    notices = [REVIEW_UNMATCHED.notice(unmatched)] if unmatched else []
    if not decisions:
        return Reviewed(linkage.links, decisions, notices=tuple(notices))
    confirmed = _confirmed_links(linkage, partners)
    notices += _confirmation_notices(linkage, confirmed)
    rejected = [pair for pair, decision in decisions.items() if not decision.match]
    links, width = linkage.links, len(linkage.keys_b)
    is_rejected = np.isin(links.row_a * width + links.row_b, [a * width + b for a, b in rejected])
    displaced = np.isin(links.row_a, confirmed.row_a)
    if linkage.settings.one_to_one:
        displaced |= np.isin(links.row_b, confirmed.row_b)
    rest = links.take(~is_rejected & ~displaced)
    merged = Links(
        *(np.concatenate([getattr(rest, f.name), getattr(confirmed, f.name)]) for f in fields(Links))
    )
    merged = merged.take(np.argsort(merged.row_a))
    return Reviewed(merged, decisions, len(confirmed), int(is_rejected.sum()), tuple(notices))


def locate(links: Links, row_a: int) -> int | None:
    """The index in `links` of a File A row's link, or None."""
    at = int(np.searchsorted(links.row_a, row_a))
    return at if at < len(links) and links.row_a[at] == row_a else None


def _confirmed_links(linkage: Linkage, partners: Mapping[int, list[int]]) -> Links:
    def score(row_a: int, rows_b: list[int]) -> float:
        for links in (linkage.links, linkage.near_misses):
            if (at := locate(links, row_a)) is not None and links.row_b[at] in rows_b:
                return float(links.score[at])
        return sum(step.weight for step in linkage.explain(row_a, rows_b[0]))

    equals = np.array([len(rows) for rows in partners.values()], float)
    sure = np.ones(len(partners), bool)
    # `identical` is set too, so that a confirmed pair is known under either definition.
    return Links(
        row_a=np.array(list(partners), np.int64),
        row_b=np.array([rows[0] for rows in partners.values()], np.int64),
        score=np.array([score(*each) for each in partners.items()], float),
        probability=1 / equals,
        known=sure,
        identical=sure,
        tied=equals > 1,
        doubled=equals > 1,
        relative=~sure,
    )


def _confirmation_notices(linkage: Linkage, confirmed: Links) -> list[Notice]:
    notices = []
    if tied := int(confirmed.tied.sum()):
        notices.append(REVIEW_EQUAL_RECORDS.notice(tied))
    shared = len(confirmed) - len(np.unique(confirmed.row_b))
    if shared and linkage.settings.one_to_one:
        notices.append(REVIEW_NOT_ONE_TO_ONE.notice(shared))
    return notices
