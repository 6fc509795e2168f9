"""What a linkage produces. Rows are data rows, counted from 0."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from linkcausal.arrays import Bools, Floats, Hashes, Ints
from linkcausal.problems import Notice
from linkcausal.study.settings import LinkageSettings


@dataclass(frozen=True, eq=False)
class Links:
    """At most one link for each File A record, in order of `row_a`."""

    row_a: Ints
    row_b: Ints
    score: Floats
    """By the study's method; under `em`, log2 odds. Equal evidence gives exactly equal scores."""
    probability: Floats
    """The posterior probability that the two records are one person."""
    known: Bools
    """The pair agrees on every field and is not tied, so the paper's path takes it as certainly right."""
    identical: Bools
    """Known, and equal character for character after cleaning."""
    tied: Bools
    """Another candidate has the same score."""
    doubled: Bools
    """The link has a double: another File B record fits so well that it may be a duplicate of the same
    person. The two then split the probability, which is too low.
    """
    relative: Bools
    """The two records look like twins, or parent and child, and nobody has confirmed the link."""

    def __len__(self) -> int:
        return len(self.row_a)

    @property
    def probability_without_doubles(self) -> Floats:
        """The probability, or 0 for a link with a double, so that corrected estimates leave it out.

        Correcting for an error that such a link probably does not have would inflate the estimate.
        """
        trusted = self.probability * ~self.doubled
        # If nearly all links have a double, the rest probably have one that the evidence is too weak to show.
        return trusted if trusted.sum() >= 0.1 * self.doubled.sum() else np.zeros(len(self))

    def take(self, which: Bools | Ints) -> Self:
        """The links that a mask or an array of indices selects."""
        return type(self)(*(getattr(self, each.name)[which] for each in fields(self)))


@dataclass(frozen=True)
class Level:
    """One agreement level of a field. `name` is its key under `levels` in the study file."""

    name: str
    label: str
    m: float
    u: float
    weight: float
    """The Fellegi-Sunter weight, log2(m / u)."""
    overridden: bool = False
    """The study gave m or u, so it was not estimated."""


@dataclass(frozen=True)
class FieldWeights:
    """A field's levels, from closest agreement to none."""

    field: str
    levels: tuple[Level, ...]


@dataclass(frozen=True)
class BlockingPass:
    """The keys that a pass's pairs agree on, and their number, including pairs that other passes find too."""

    fields: tuple[str, ...]
    pairs: int


@dataclass(frozen=True)
class Contribution:
    """One step of a pair's score. A pair's contributions add up to its score."""

    label: str
    detail: str
    weight: float


@dataclass(frozen=True)
class ModelFit:
    """A summary of the EM fit."""

    partner_share: float
    """The share of File A that has a partner in File B: π in docs/linkage.md."""
    iterations: int
    converged: bool
    expected_partners: float
    """How many File A records have a partner in File B, linked or not."""


@dataclass(frozen=True)
class FalseLinks:
    """The share of false links among best candidates with a probability above a half, before any review."""

    links: int
    """How many best candidates have such a probability."""
    decoys: int
    """The effective number of decoys."""
    modelled: float
    """From the links' probabilities."""
    measured: float
    """From how often decoys are linked."""
    standard_error: float
    """Of the difference between the two."""
    doubtful_repeats: float
    """What `measured` would gain if the decoys that seem to be listed twice were different people. It is 0
    where the fields are strong enough to rule that out.
    """
    uncorrected: float | None = None
    """`measured` before the decoys corrected the model, if they did."""


@dataclass(frozen=True)
class ErrorRates:
    """For one field, the share of matches that do not agree exactly, in each arm by its code."""

    field: str
    rates: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class BayesFactors:
    """Bayes factors, from the identifiers alone, for who is each File A record's partner.

    `row_a`, `row_b` and `factor` have an entry for each candidate pair. A record's Bayes factor for having a
    partner at all is the sum of its candidates' `factor`, plus its `lost`.
    """

    row_a: Ints
    row_b: Ints
    factor: Floats
    """The pair's likelihood ratio over the size of File B, reduced where other records claim the candidate.
    """
    lost: Floats
    """By row of File A: the part of its Bayes factor for a partner who is not among the listed candidates."""
    error_rates: tuple[ErrorRates, ...] = ()
    partners: tuple[float, ...] = ()
    """The expected number of matches in each arm, on which its error rates rest."""
    errors_differ: bool = False
    """Some arms' error rates differ significantly and materially, so each arm's factors use its own m."""


@dataclass(frozen=True)
class Candidate:
    """A File B record that could be a File A record's partner."""

    row_b: int
    probability: float


@dataclass(frozen=True, eq=False)
class Linkage:
    """The result of linking File A with one source, before clerical review."""

    settings: LinkageSettings
    links: Links
    """The links at or above the minimum score."""
    near_misses: Links
    """Best candidates that fell below the minimum score, for inspection only."""
    keys_a: Hashes
    keys_b: Hashes
    """A hash of each record's linking values: equal for equal records, whatever the row order."""
    passes: tuple[BlockingPass, ...]
    candidates: int
    """How many distinct pairs the blocking passes found."""
    weights: tuple[FieldWeights, ...]
    """The m and u behind the scores; under `mean-similarity`, those behind the probabilities."""
    fit: ModelFit
    explain: Callable[[int, int], tuple[Contribution, ...]]
    """The steps of the score of any pair (row_a, row_b)."""
    candidates_of: Callable[[int], tuple[Candidate, ...]]
    """The candidates of a row of File A, the likeliest first, before any review."""
    bayes_factors: Callable[[Ints | None], BayesFactors]
    """Computes the Bayes factors. Takes None, or each File A row's arm: 0 to k - 1, or -1 if not studied."""
    false_links: FalseLinks | None = None
    """None if there are no links, or too few decoys to measure with."""
    nobody_in_common: bool = False
    """No more pairs agree than chance would give, so there are no links."""
    notices: tuple[Notice, ...] = ()
