"""One source's linkage, as it may be released. It needs no treatment or outcome."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.linkage.linked import Linked
from linkcausal.linkage.links import BlockingPass, FalseLinks
from linkcausal.linkage.quality import LinkSets
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.notices import ReleasedWarnings, release_warnings
from linkcausal.report.scales import outline_rows, positions, round_edges
from linkcausal.report.sheet import format_number
from linkcausal.study.settings import LinkageSettings

_MOST_SETS = 40
"""About how many link sets are shown while small counts are hidden."""


@dataclass(frozen=True, eq=False)
class SetRows:
    """Some of the nested link sets, smallest first, with rounded counts."""

    row: Ints
    """Each set's place among all the sets."""
    known: Bools
    """Marks the set that holds the known links alone."""
    threshold: Floats
    position: Floats
    """Where the set is drawn on an axis of thresholds."""
    links: Ints
    duplicates: Ints
    tied: Ints
    false_links: Floats


def release_sets(sets: LinkSets, rows: Ints, disclosure: Disclosure) -> SetRows:
    """The chosen rows of the link sets."""
    return SetRows(
        row=rows,
        known=(rows == 0) & sets.has_known,
        threshold=sets.threshold[rows],
        position=positions(sets, rows),
        links=disclosure.rounded_array(sets.links[rows]),
        duplicates=disclosure.rounded_array(sets.duplicates[rows]),
        tied=disclosure.rounded_array(sets.tied[rows]),
        false_links=disclosure.rounded_array(sets.false_links[rows]),
    )


@dataclass(frozen=True, eq=False)
class QualityRows:
    """Link sets with their estimated missed links. Precision and recall need a truth column."""

    sets: SetRows
    missed_links: Floats
    precision: Floats | None
    recall: Floats | None


@dataclass(frozen=True, eq=False)
class ScoreHistogram:
    """Rounded counts of File A's records by the score of their best candidate."""

    edges: Floats
    below_minimum: Ints
    links: Ints
    known: Ints


@dataclass(frozen=True)
class AgreementLevel:
    """One level of agreement on one field, with its Fellegi-Sunter m and u probabilities and weight."""

    field: str
    label: str
    m: float
    u: float
    weight: float
    plotted_weight: float
    plotted_text: str
    """The chart shows fewer digits. They are rounded from the exact values, and not a second time."""
    overridden: bool
    rare: bool
    """A level of partial agreement that fewer than one true pair is expected to have."""


@dataclass(frozen=True)
class ReviewedPrecision:
    """The share of right links in a reviewed random sample, and the share that the model expects."""

    checked: int
    measured: float
    interval: tuple[float, float] | None
    """None while small counts are hidden: among so few pairs, it would give the number that were wrong."""
    modelled: float


@dataclass(frozen=True)
class DecoyCheck:
    """Of the `links` with a probability above a half, how many are false by the model and by the decoys.

    All are rounded counts, from before any review.
    """

    decoys: int
    links: int
    modelled: float
    measured: float
    standard_error: float
    corrected: bool
    """The decoys contradicted the first fit, so the probabilities were corrected."""


@dataclass(frozen=True, eq=False)
class ReleasedLinkage:
    """The counts, model and estimated errors of linking File A to one source."""

    _linked: Linked = field(repr=False)
    disclosure: Disclosure
    settings: LinkageSettings
    file: str
    rows_a: int
    rows_b: int
    people_b: int | None
    """Where the source has several rows for a person."""
    candidate_pairs: int
    passes: tuple[BlockingPass, ...]
    links: int
    known: int
    tied: int
    false_and_missed: tuple[float, float] | None
    """The estimated numbers of false and of missed links; None if there are no links."""
    decoy_check: DecoyCheck | None
    reviewed: tuple[int, int] | None
    """The pairs confirmed and the pairs rejected in clerical review; None if there was none."""
    has_confirmed_links: bool
    levels: tuple[AgreementLevel, ...]
    iterations: int
    converged: bool
    nobody_in_common: bool
    has_several_sets: bool
    has_truth: bool

    @cached_property
    def warnings(self) -> ReleasedWarnings:
        """The warnings of reading, cleaning and linking alone."""
        return release_warnings(self._linked.notices, self.disclosure)

    @cached_property
    def quality(self) -> QualityRows:
        """Every link set or, while small counts are hidden, a few that lie far enough apart."""
        sets = self._linked.quality.sets
        if not self.disclosure.below:
            return self._quality_rows(np.arange(len(sets)))
        first = [0] if len(sets) else []
        return self._quality_rows(self.disclosure.spaced_rows(sets.links, first, _MOST_SETS))

    @cached_property
    def plotted_quality(self) -> QualityRows:
        """As many of the sets in `quality` as a chart needs."""
        if self.disclosure.below:
            return self.quality
        return self._quality_rows(outline_rows(self._linked.quality.sets))

    def _quality_rows(self, rows: Ints) -> QualityRows:
        quality, disclosure = self._linked.quality, self.disclosure

        def shares(exact: Floats | None) -> Floats | None:
            if exact is None or not disclosure.below:
                return None if exact is None else exact[rows]
            return np.array([disclosure.ratio(exact[row], quality.sets.links[row]) for row in rows])

        sets, missed = release_sets(quality.sets, rows, disclosure), quality.missed_links[rows]
        return QualityRows(
            sets, disclosure.rounded_array(missed), shares(quality.precision), shares(quality.recall)
        )

    @cached_property
    def score_histogram(self) -> ScoreHistogram | None:
        """None if no record has a candidate."""
        links, near_misses = self._linked.links, self._linked.linkage.near_misses.score
        shown, lowest = links.score if len(links) else near_misses, self.settings.lowest_score
        if not len(shown):
            return None
        low, high = min(shown.min(), lowest), shown.max()
        # A long tail of very low scores would squeeze the links into a corner.
        near_misses = near_misses[near_misses >= low - (high - low) / 2]
        bins = 30 if self.disclosure.below else 70
        edges = round_edges(near_misses.min(initial=low), high, bins, origin=lowest)
        groups = near_misses, links.score, links.score[links.known]
        counts = (self.disclosure.rounded_array(np.histogram(scores, edges)[0]) for scores in groups)
        return ScoreHistogram(edges, *counts)

    @cached_property
    def reviewed_precision(self) -> ReviewedPrecision | None:
        """None until enough of the random sample has been reviewed."""
        if self.reviewed is None or (found := self._linked.check.precision) is None:
            return None
        checked, disclosure = self._linked.check.checked, self.disclosure
        interval = None if disclosure.below else (found.low, found.high)
        measured = disclosure.ratio(found.measured, checked)
        return ReviewedPrecision(disclosure.rounded(checked), measured, interval, found.modelled)


def _levels(linked: Linked, disclosure: Disclosure) -> tuple[AgreementLevel, ...]:
    true_pairs = linked.linkage.fit.expected_partners
    return tuple(
        AgreementLevel(
            field=each.field,
            label=level.label,
            m=disclosure.figure(level.m),
            u=disclosure.figure(level.u),
            weight=disclosure.figure(level.weight, 4),
            plotted_weight=round(level.weight, 2),
            plotted_text=f"m {format_number(level.m, digits=2)}, u {format_number(level.u, digits=2)}",
            overridden=level.overridden,
            rare=0 < at < len(each.levels) - 1 and bool(level.m * true_pairs < 1) and not level.overridden,
        )
        for each in linked.linkage.weights
        for at, level in enumerate(each.levels)
    )


def _decoy_check(found: FalseLinks | None, disclosure: Disclosure) -> DecoyCheck | None:
    if found is None:
        return None
    modelled, measured, error = (
        disclosure.rounded(share * found.links)
        for share in (found.modelled, found.measured, found.standard_error)
    )
    decoys, links = disclosure.rounded(found.decoys), disclosure.rounded(found.links)
    return DecoyCheck(decoys, links, modelled, measured, error, found.uncorrected is not None)


def release_linkage(linked: Linked, disclosure: Disclosure = OPEN) -> ReleasedLinkage:
    """Apply disclosure control to a linkage. By default nothing is hidden, as in the window."""
    linkage, links, quality, rounded = linked.linkage, linked.links, linked.quality, disclosure.rounded
    people, verdicts = linked.identifiers.people_b, [each.match for each in linked.review.decisions.values()]
    errors = None
    if len(quality.sets):
        errors = rounded(float(quality.sets.false_links[-1])), rounded(float(quality.missed_links[-1]))
    return ReleasedLinkage(
        linked,
        disclosure,
        settings=linkage.settings,
        file=linked.table_b.name,
        rows_a=rounded(linked.table_a.rows),
        rows_b=rounded(linked.table_b.rows),
        people_b=None if people is None else rounded(len(people)),
        candidate_pairs=rounded(linkage.candidates),
        passes=tuple(BlockingPass(each.fields, rounded(each.pairs)) for each in linkage.passes),
        links=rounded(len(links)),
        known=rounded(int(links.known.sum())),
        tied=rounded(int(links.tied.sum())),
        false_and_missed=errors,
        decoy_check=_decoy_check(linkage.false_links, disclosure),
        reviewed=(rounded(verdicts.count(True)), rounded(verdicts.count(False))) if verdicts else None,
        has_confirmed_links=linked.review.confirmed > 0,
        levels=_levels(linked, disclosure),
        iterations=linkage.fit.iterations,
        converged=linkage.fit.converged,
        nobody_in_common=linkage.nobody_in_common,
        has_several_sets=len(quality.sets) > 1,
        has_truth=quality.precision is not None,
    )
