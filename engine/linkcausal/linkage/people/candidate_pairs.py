"""Blocking for deduplication: the pairs of variants that are equal on a few selective keys."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from math import prod

import numpy as np

from linkcausal.arrays import Bools, Codes
from linkcausal.linkage.people.variant_field import VariantField
from linkcausal.linkage.people.variants import Variants, hash_codes
from linkcausal.progress import Progress

_PAIRS_IN_A_PASS, _BLOCK_SIZES = 2_000_000, (2.0, 8.0)
"""A pass takes fields until it gives this many pairs, with a mean block of a size within these limits."""
_LEADERS = 4
"""A block's leaders are its variants with the most rows, up to this many times the mean block size. Variants
are compared only with those, so that the work is linear.
"""
_MOST_PASSES = 8
_PAIRS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class SortKey:
    """A code for each variant, which is `missing` where it has none."""

    codes: Codes
    missing: int


Pass = tuple[SortKey, ...]


def plan_passes(fields: Sequence[VariantField], size: int, block: float) -> list[Pass]:
    """Blocking passes such that one survives an error in any field, and where possible in any two.

    `size` is the number of variants, and `block` the mean block size to aim at.
    """
    strongest = sorted(
        range(len(fields)), key=lambda at: (fields[at].present < 0.8, fields[at].chance_agreement)
    )
    address = [at for at in strongest if fields[at].role == "address"]
    # The parts of an address change together, and say little more than the best of them.
    usable = [at for at in strongest if at not in address[1:] and fields[at].present]
    keys = [SortKey(field.codes, field.missing) for field in fields]
    whole: list[list[int]] = []
    partial: list[Pass] = []
    for wrong in (*combinations(usable, 1), *combinations(usable, 2)):
        rest = [at for at in usable if at not in wrong]
        if not rest or any(set(wrong).isdisjoint(each) for each in whole):
            continue
        for count in range(1, len(rest) + 1):
            if (others := size * prod(fields[at].chance_agreement for at in rest[:count])) <= block:
                break
        if len(wrong) == 1 or others <= _LEADERS * block:
            whole.append(rest[:count])
        elif not partial and all(fields[at].is_name for at in wrong):
            # The other fields are too weak alone, but a typing error spares the start or the end of each
            # name.
            ends = [[SortKey(codes, -1) for codes in fields[at].ends()] for at in wrong]
            partial = [(*(keys[at] for at in rest), *each) for each in product(*ends)]
    return [*(tuple(keys[at] for at in each) for each in whole[:_MOST_PASSES]), *partial]


def candidate_pairs(
    variants: Variants, fields: Sequence[VariantField], progress: Progress
) -> Iterator[tuple[Codes, Codes]]:
    """Pairs of variants in batches: each with the leaders of its block, in every pass. A few come twice."""
    by_rows = np.argsort(-variants.rows, kind="stable").astype(np.int32)
    block = float(np.clip(_PAIRS_IN_A_PASS / len(variants), *_BLOCK_SIZES))
    passes, leaders = plan_passes(fields, len(variants), block), int(_LEADERS * block)
    done: list[tuple[Pass, Bools]] = []
    step = 2 * _PAIRS_AT_ONCE // leaders
    for keys in passes:
        order, rank = _blocks(keys, by_rows, progress)
        followers = np.flatnonzero(rank)
        for start in range(0, len(followers), step):
            progress.update("Finding each person's rows", (len(done) + start / len(followers)) / len(passes))
            some = followers[start : start + step]
            count = np.minimum(rank[some], leaders)
            leader = np.repeat(some - rank[some] - (np.cumsum(count) - count), count) + np.arange(count.sum())
            a, b = order[leader], np.repeat(order[some], count)
            for earlier, leads in done:
                new = ~(leads[a] | leads[b])
                for key in earlier:
                    new |= key.codes[a] != key.codes[b]
                a, b = a[new], b[new]
            yield a, b
        leads = np.zeros(len(variants), np.bool_)
        leads[order[rank < leaders]] = True
        done.append((keys, leads))


def _blocks(keys: Pass, by_rows: Codes, progress: Progress) -> tuple[Codes, Codes]:
    """The variants that have these keys, block by block, and each one's rank in its block."""
    present = by_rows[np.all([key.codes != key.missing for key in keys], axis=0)[by_rows]]
    hashes = hash_codes([key.codes[present] for key in keys], progress)
    # With its position in a hash's low bits, a plain sort does the work of a slower stable one.
    bits = np.uint64(max(len(hashes), 1).bit_length())
    hashes >>= bits
    hashes <<= bits
    hashes |= np.arange(len(hashes), dtype=np.uint64)
    hashes.sort()
    order = present[(hashes & ((np.uint64(1) << bits) - np.uint64(1))).astype(np.int32)]
    hashes >>= bits
    position = np.arange(len(hashes), dtype=np.int32)
    starts_block = np.append(True, hashes[1:] != hashes[:-1])[: len(hashes)]
    return order, position - np.maximum.accumulate(np.where(starts_block, position, 0))
