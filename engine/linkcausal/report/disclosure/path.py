"""The estimate by threshold, as it may be released.

Two link sets that differ by one link would give that link's outcome away, so the released sets lie apart.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.arrays import Floats, Ints
from linkcausal.design.balance import Balance
from linkcausal.effects.estimate import Z_95, Estimate
from linkcausal.effects.stopping.rules import K_SWEEP, RULES, mev, tethered
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.estimates import EstimateRules, effect_decimals
from linkcausal.report.disclosure.linkage import SetRows, release_sets
from linkcausal.report.scales import outline_rows
from linkcausal.report.sheet import decimals_for
from linkcausal.tables.model import Term

_MOST_ROWS = 200
_MOST_TABLE_ROWS = 24


@dataclass(frozen=True, eq=False)
class PathRows:
    """Some link sets with their estimates and variances, which are NaN where absent or withheld."""

    sets: SetRows
    estimate: Floats
    variance: Floats
    critical: Floats | float
    """Standard errors on each side of a 95% interval."""

    def place_of(self, row: int) -> int:
        """Where one row of the path is in these arrays."""
        return int(np.searchsorted(self.sets.row, row))


@dataclass(frozen=True, eq=False)
class SetSubclasses:
    """The subclasses of one link set. Arrays follow the subclasses."""

    counts: Ints
    """Links as [arm, subclass]."""
    weights: Floats | None
    """Each subclass's share of the estimate. None while small counts are hidden, as it gives the sizes."""
    effects: tuple[Floats, Floats] | None
    """The estimates and their standard errors; None if they are withheld."""
    decimals: int
    balance: tuple[Balance, ...]
    """Only the window has it."""
    pooled: bool = False
    """The set's estimate is pooled over completed data sets, each with subclasses of its own."""


@dataclass(frozen=True, eq=False)
class ReleasedPath:
    """One outcome's link sets, smallest first. A `row` is a set's place among all of them."""

    _analysis: Analysis = field(repr=False)
    _rules: EstimateRules = field(repr=False)
    disclosure: Disclosure

    @property
    def size(self) -> int:
        """How many link sets there are, released or not."""
        return len(self._analysis.path.sets)

    @property
    def has_known(self) -> bool:
        """Whether row 0 is the known links."""
        return self._analysis.path.sets.has_known

    def is_same_path(self, other: "ReleasedPath") -> bool:
        """Whether the two have the same sets and estimates, as when only k has changed."""
        return self._analysis.path is other._analysis.path

    @cached_property
    def anchor(self) -> Estimate:
        """The estimate that ETSR is tethered to: the known links', or else the first that there is."""
        return self._released(self._analysis.path.anchor)

    @cached_property
    def k_sweep(self) -> tuple[Estimate, ...]:
        """ETSR's estimate at each value in `K_SWEEP`."""
        return tuple(self._released(tethered(self._analysis.path, k)) for k in K_SWEEP)

    @cached_property
    def chosen_rows(self) -> frozenset[int]:
        """The rows that the stopping rules chose, and the anchor's."""
        chosen = (self.anchor, *(self._analysis.estimates[rule.key] for rule in RULES))
        return frozenset(each.row for each in chosen if each.row is not None)

    @cached_property
    def variance_decimals(self) -> int:
        """Enough decimals to show the least variance to four digits."""
        return decimals_for(mev(self._analysis.path).variance, 4)

    @cached_property
    def rows(self) -> PathRows:
        """Every set that is released. Those that a rule chose are among them, however close they lie."""
        if self.disclosure.is_open:
            return self._take(np.arange(self.size))
        swept = {each.row for each in self.k_sweep if each.row is not None}
        keep = self.chosen_rows | swept | ({0} if self.size else set())
        return self._take(self.disclosure.spaced_rows(self._analysis.path.sets.links, keep, _MOST_ROWS))

    @cached_property
    def table_rows(self) -> PathRows:
        """As many of `rows` as fit a page, evenly spaced, with the rules' choices."""
        rows = self.rows.sets.row
        if len(rows) <= _MOST_TABLE_ROWS:
            return self.rows
        even = rows[np.linspace(0, len(rows) - 1, _MOST_TABLE_ROWS).round().astype(int)]
        return self._take(np.union1d(even, np.array(list(self.chosen_rows), np.int64)))

    @cached_property
    def file_rows(self) -> PathRows:
        """The rows of thresholds.csv. That file is whole and exact unless small counts are hidden."""
        if self.disclosure.below:
            return self.rows
        path = self._analysis.path
        sets = release_sets(path.sets, np.arange(self.size), self.disclosure)
        return PathRows(sets, path.estimate, path.variance, Z_95 if path.critical is None else path.critical)

    def plotted_rows(self, selected_row: int | None = None) -> PathRows:
        """As many of `rows` as a chart needs, with the rules' choices and the row selected in the window."""
        if not self.disclosure.is_open:
            return self.rows
        marked = self.chosen_rows | ({selected_row} if selected_row is not None else set())
        return self._take(np.union1d(self._outline, np.array(list(marked), np.int64)))

    def estimate_at(self, row: int) -> Estimate:
        """The estimate from one released link set."""
        self._require_released(row)
        return self._released(self._analysis.path.at(row))

    def subclasses_at(self, row: int) -> SetSubclasses:
        """The subclasses of one released link set."""
        self._require_released(row)
        detail, disclosure = self._analysis.detail(row), self.disclosure
        parts, decimals = detail.subclasses, effect_decimals([detail.estimate])
        counts = np.array([(each.controls, each.treated) for each in parts]).T
        estimate, variance = np.array([(each.estimate, each.variance) for each in parts]).T
        effects = np.where(counts.min(axis=0) >= disclosure.group, [estimate, np.sqrt(variance)], np.nan)
        if disclosure.below:
            # With every digit, the overall estimate would give the subclasses' weights, and so their sizes.
            effects = effects.round(decimals)
        pooled = bool(self._analysis.effect.paper.draws)
        return SetSubclasses(
            counts=disclosure.rounded_array(counts),
            weights=None if disclosure.below else np.array([each.weight for each in parts]),
            effects=None if pooled or self._withholds_subclass_effects(row) else (effects[0], effects[1]),
            decimals=decimals,
            balance=detail.balance if disclosure.is_open else (),
            pooled=pooled,
        )

    @cached_property
    def balance_among_chosen(self) -> Mapping[Term, float] | None:
        """Each term's standardised mean difference within subclasses, among the recommended rule's links."""
        analysis, disclosure = self._analysis, self.disclosure
        design, links = analysis.design, analysis.effect.tethered.links
        # Set against the whole cohort's balance, that of all but a few people would describe those few.
        if not links or 0 < len(design.cohort.rows) - links < disclosure.group:
            return None
        balance = design.balance_among(analysis.ranked.members[:links])
        return {each.term: round(each.after, 2 if disclosure.below else 3) for each in balance}

    @cached_property
    def _outline(self) -> Ints:
        path = self._analysis.path
        return outline_rows(path.sets, path.estimate, path.variance)

    def _require_released(self, row: int) -> None:
        if not self.disclosure.is_open and row not in self.rows.sets.row:
            raise ValueError(f"Row {row} of the path is not released.")

    def _released(self, estimate: Estimate) -> Estimate:
        if self.disclosure.is_open:
            return estimate
        members = self._analysis.ranked.members[: estimate.links]
        return self._rules.apply(estimate, self._rules.table(members))

    def _take(self, rows: Ints) -> PathRows:
        analysis, disclosure, path = self._analysis, self.disclosure, self._analysis.path
        sets = release_sets(path.sets, rows, disclosure)
        critical = Z_95 if path.critical is None else path.critical[rows]
        if disclosure.is_open or (analysis.outcome.binary and not disclosure.below):
            return PathRows(sets, path.estimate[rows], path.variance[rows], critical)
        # A set is the first so many links, so its 2 × 2 table is a running count of each cell.
        cells, sizes = self._rules.cells[analysis.ranked.members], path.sets.links[rows]
        tables = np.array([np.searchsorted(np.flatnonzero(cells == cell), sizes) for cell in range(4)]).T
        found = [
            self._rules.apply(path.at(row), table.reshape(2, 2))
            for row, table in zip(rows.tolist(), tables, strict=True)
        ]
        estimates, variances = [each.estimate for each in found], [each.variance for each in found]
        return PathRows(sets, np.array(estimates), np.array(variances), critical)

    def _withholds_subclass_effects(self, row: int) -> bool:
        analysis, design = self._analysis, self._analysis.design
        if self.disclosure.is_open or analysis.outcome.binary:
            return self._rules.hides_events
        members = analysis.ranked.members[: analysis.path.sets.links[row]]
        cells = 2 * design.subclass[members] + self._rules.cells[members] % 2
        return self._rules.has_few_unusual(np.bincount(cells, minlength=2 * design.subclasses).reshape(-1, 2))
