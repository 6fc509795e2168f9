"""For one set of dependent fields, estimate how many non-matches share each record's values on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Ints, totals
from linkcausal.linkage.candidates.blocks import Blocks, Key
from linkcausal.linkage.model.dependence import Agreements, FieldIndices
from linkcausal.linkage.model.predicted import Prediction, fit_prediction

_LARGEST_GROUP = 5
"""For groups larger than this, the observed size is used without smoothing."""

_PRIOR_RECORDS = 2
"""Pseudo-counts that shrink the rate for groups of size n towards n - 1."""

_MOST_CLUSTERING = 4.0
"""The cap on `clustering`, for each field after the first. Languages give 1.5 to 3; far more means relatives.
"""

_COMMON = 0.2
"""Values count as common where independence would give about this many other people the same."""

_PRIOR_ERROR_FREE = 200
"""Pseudo-counts that shrink the group sizes of records with an error-free partner towards those of all."""

_ALL_RECORDS = 10
"""The total weight of records without a partner, so that files with few partners get a rate too."""


@dataclass(eq=False)
class FieldSet:
    """A set of fields that different people share, such as surname and street, with its fitted excess.

    A group is the File B records that have the same values on the whole set.
    """

    indices: FieldIndices
    keys: tuple[Key, ...]
    household: bool
    sharing: Codes
    """For each File A record, how many File B records have its values, less duplicates. -1 if it lacks a
    value.
    """
    group: Codes
    """For each pair, how many non-matches share the values, if the pair itself is a non-match."""
    if_independent: Floats
    """For each File A record, how many would share its values if the fields were independent."""
    shared_pairs: Ints
    """The pairs that are equal on the set, but are not clearly one person."""
    duplicate_pairs: Ints
    """The pairs that are equal on the set, and are clearly one person."""
    prediction: Prediction | None
    """For two fields of which one predicts the other. It then gives the lift, and nothing else is fitted."""
    rate: Floats = field(default_factory=lambda: np.zeros(_LARGEST_GROUP + 1))
    """By the size of the group, how many more non-matches to expect than under independence."""
    clustering: float = 1.0
    """How many times as often as under independence non-matches share the values, or nearly do. Unlike a
    household's, this excess grows with how common the values are, as with names from one language.
    """
    unexplained_share: float = 1.0
    """The share of this set's excess that no larger set explains."""

    def learn(self, a: Ints, matches: Floats, partnered: Floats) -> float:
        """Update `rate` by Robbins's empirical Bayes formula for Poisson counts, and update `clustering`.

        `a` and `matches` are each pair's File A position and expected matches, and `partnered` is their sum
        by record. Returns the mean number of non-matches that share a record's values.
        """
        size = len(partnered)
        which = self.shared_pairs[: np.searchsorted(self.shared_pairs, len(matches))]
        explained = np.bincount(a[which], matches[which], size)
        # Bin 0 is for records that lack a value, and bin n + 1 for those with n non-matches.
        bin_of = np.clip(self.sharing[:size], -1, _LARGEST_GROUP + 2) + 1
        bins = np.concatenate([bin_of, np.maximum(bin_of - 1, 0)])
        weights: Floats = np.concatenate([1 - explained, explained])
        if not self.household:
            # Only a record whose partner is known can show that another such pair is a non-match.
            weights = weights * _ALL_RECORDS / max(size, _ALL_RECORDS) + np.concatenate(
                [partnered - explained, explained]
            )
        records = totals(bins, weights, _LARGEST_GROUP + 4)[1:-2]
        if_independent = weights * np.tile(self.if_independent[:size], 2)
        by_chance = np.bincount(bins, if_independent, _LARGEST_GROUP + 4)[1:-3]
        others = float(np.maximum(self.sharing[:size], 0).sum() - explained.sum())
        if not self.household:
            most = _MOST_CLUSTERING ** (len(self.indices) - 1)
            # Only relatives share rare values, so clustering is estimated from the common ones.
            common = np.tile(self.if_independent[:size] / (self.if_independent[:size] + _COMMON), 2)
            seen = (
                weights * common * np.maximum(np.append(self.sharing[:size], self.sharing[:size] - 1), 0)
            ).sum()
            self.clustering = float(np.clip((seen + 1) / ((if_independent * common).sum() + 1), 1, most))
        sizes = np.arange(1, _LARGEST_GROUP + 1)
        excess = sizes * records[1:] - self.clustering * by_chance + _PRIOR_RECORDS * (sizes - 1)
        fewer = records[:-1]
        if self.household:
            # A mistyped address hides a record's housemates and its partner alike, so the denominator comes
            # from records whose partner is equal on the set.
            which = self.duplicate_pairs[: np.searchsorted(self.duplicate_pairs, len(matches))]
            error_free = np.append(np.bincount(a[which], matches[which], size), explained)
            among_error_free = np.bincount(bins, error_free, _LARGEST_GROUP + 4)[1:]
            pooled = np.count_nonzero(bin_of) * among_error_free[:_LARGEST_GROUP] + _PRIOR_ERROR_FREE * fewer
            fewer = pooled / (among_error_free.sum() + _PRIOR_ERROR_FREE)
        self.rate[1:] = np.maximum(excess, 0) / (fewer + _PRIOR_RECORDS)
        return others / max(int((bin_of > 0).sum()), 1)

    def lift(self, group: Codes, ratio: Floats, alike: Bools, equal: Bools) -> Floats:
        """For each pair, how many times as likely its agreement is for a non-match as under independence.

        `ratio` is 1 over the number of such non-matches that independence expects. `alike` and `equal` say
        whether the pair is at least similar, or exactly equal, on every field of the set.
        """
        small = group < len(self.rate)
        excess = np.where(small, self.rate.take(group, mode="clip"), group) * ratio
        if self.clustering > 1:
            excess += (self.clustering - 1) * (alike & (small | ~equal))
        lift: Floats = small + self.unexplained_share * excess
        return lift


def count_set(agreements: Agreements, indices: FieldIndices, decoys: bool = False) -> FieldSet:
    """Count the groups of one set of fields, and return it ready to be fitted. `decoys` are in File B too."""
    keys, a, duplicate = (
        tuple(agreements.keys[index] for index in indices),
        agreements.a,
        agreements.duplicate,
    )
    if personal := agreements.distinguishing_fields(indices):
        # If all of these are missing, a relative would look like a duplicate too.
        duplicate = duplicate & agreements.present[personal].any(axis=0)
    size = agreements.records.size_a
    equal = agreements.equal[list(indices)].all(axis=0)
    # Where the pair differs by a typing error, either record may have the values that the group shares.
    with_typo = np.flatnonzero(
        ~equal & ((agreements.disagrees & ~agreements.equal)[list(indices)].sum(axis=0) < 2)
    )
    counts = count_sharing(keys, np.arange(size), agreements.b[with_typo])
    counts[:size] -= decoys & (counts[:size] > 0)
    sharing = counts[:size] - np.bincount(a[equal & duplicate], minlength=size).astype(np.int32)
    group = sharing[a] + (duplicate | ~equal)
    other_duplicates = np.bincount(a[duplicate], minlength=size)[a[with_typo]] - duplicate[with_typo]
    group[with_typo] = np.maximum(group[with_typo], counts[size:] - other_duplicates)
    sharing[np.any([key.a == key.size for key in keys], axis=0)] = -1
    if_independent = np.full(size, float(agreements.records.size_b))
    for key in keys:
        if_independent *= np.maximum(key.counts_b[key.a] - 0.5, 0) / len(key.b)
    shared_pairs = np.flatnonzero(equal & ~duplicate)
    household, prediction = agreements.could_be_household(indices), None
    if not decoys and (coarser := agreements.predicted_field(indices)) is not None:
        prediction = fit_prediction(agreements.keys, sum(indices) - coarser, coarser)[0]
    return FieldSet(
        indices,
        keys,
        household,
        sharing,
        group,
        if_independent,
        shared_pairs,
        np.flatnonzero(equal & duplicate),
        prediction,
    )


def count_sharing(keys: Sequence[Key], a: Ints, b: Ints) -> Codes:
    """How many File B records have the values of each of the records `a`, and then of each of `b`."""
    columns = [(np.concatenate([key.a[a], key.b[b]]), key.b, key.size) for key in keys]
    blocks = Blocks(columns, len(a) + len(b), len(keys[0].b))
    counts = np.zeros(len(a) + len(b), np.int32)
    counts[blocks.a] = blocks.count
    return counts
