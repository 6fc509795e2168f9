"""The estimates, and the rows of the path, as they may be released."""

from collections.abc import Iterable
from dataclasses import astuple, replace
from weakref import WeakKeyDictionary

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.effects.estimate import NO_ESTIMATE, ArmMeans, Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.registry import ESTIMATORS
from linkcausal.effects.sample import Sample
from linkcausal.effects.stopping.rules import K_SWEEP, RULES, tethered
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.curves import released_survival
from linkcausal.report.disclosure.subgroups import released_subgroups

UNDECLARED = replace(NO_ESTIMATE, absent="It is withheld, because it does not declare which records it uses.")
LIKELY = 0.5
_PATH_ROWS = 200
# Every table and chart asks for them.
_CELLS: WeakKeyDictionary[Sample, Ints] = WeakKeyDictionary()


def chosen_rows(analysis: Analysis) -> set[int]:
    """The rows of the path that the rules chose, with the anchor."""
    chosen = (analysis.path.anchor, *(analysis.estimates[rule.key] for rule in RULES))
    return {each.row for each in chosen if each.row is not None}


def released_rows(analysis: Analysis, disclosure: Disclosure) -> Ints:
    """Two sets that differ by one link would give its outcome away."""
    sets = analysis.path.sets
    swept = (tethered(analysis.path, k).row for k in K_SWEEP)
    keep = chosen_rows(analysis) | {row for row in swept if row is not None} | ({0} if len(sets) else set())
    return disclosure.spaced_rows(sets.links, keep, _PATH_ROWS)


def guards_events(analysis: Analysis, disclosure: Disclosure) -> bool:
    """A risk difference and its variance imply the numbers of events, so they are counts in disguise."""
    return bool(disclosure.below) and analysis.outcome.binary


def events_note(analysis: Analysis, disclosure: Disclosure) -> str:
    text = f" An estimate is withheld if an arm has fewer than {disclosure.below} events or non-events."
    return text if guards_events(analysis, disclosure) else ""


def is_coarse(analysis: Analysis, estimator: Estimator, disclosure: Disclosure) -> bool:
    """Whether its risks are plain shares, and so are released in wide steps."""
    adjusted = estimator.adjusted and (analysis.design.cohort.terms or analysis.sample.baselines.recipes)
    on_path = analysis.estimates[estimator.key].row is not None
    return guards_events(analysis, disclosure) and not adjusted and not on_path


def coarse_note(analysis: Analysis, estimators: Iterable[Estimator], disclosure: Disclosure) -> str:
    found = analysis.estimates
    coarse = [
        each.label for each in estimators if found[each.key].arms and is_coarse(analysis, each, disclosure)
    ]
    text = (
        f" Unadjusted risks ({', '.join(coarse)}) are rounded to steps of {disclosure.below} people or more, "
        "so that they give no count away. Their contrasts and intervals are those of the rounded risks."
    )
    return text if coarse else ""


def likely_links(sample: Sample) -> Bools:
    partners = sample.partners
    return partners.by_person(partners.matches.links.probability, 0.0) > LIKELY


def _cells(analysis: Analysis) -> Ints:
    if analysis.sample not in _CELLS:
        _CELLS[analysis.sample] = _find_cells(analysis.sample)
    return _CELLS[analysis.sample]


def _table(cells: Ints) -> Ints:
    return np.bincount(cells, minlength=4).reshape(2, 2)


def _find_cells(sample: Sample) -> Ints:
    """Each person's place in the table of arm by event. For an amount, any but the usual one is an event."""
    values = sample.value
    if sample.link_is_outcome:
        values = np.where(likely_links(sample), values, 0.0)
    present = ~np.isnan(values)
    usual = 0.0 if sample.outcome.binary or not present.any() else np.median(values[present])
    return np.asarray(2 * sample.cohort.treated + (present & (values != usual)), np.int64)


def _has_lone_amounts(table: Ints, disclosure: Disclosure) -> bool:
    """A lone amount among zeros is their mean times their number. Columns count the usual and the rest."""
    usual, unusual = table.T
    return bool(np.any((unusual > 0) & (unusual < disclosure.group) & (usual - unusual >= disclosure.group)))


def guards_subclasses(analysis: Analysis, row: int, disclosure: Disclosure) -> bool:
    """Whether the estimates within the subclasses of one link set would say too much."""
    if analysis.outcome.binary:
        return guards_events(analysis, disclosure)
    design, members = analysis.design, analysis.ranked.members[: analysis.path.sets.links[row]]
    places = 2 * design.subclass[members] + _cells(analysis)[members] % 2
    return _has_lone_amounts(np.bincount(places, minlength=2 * design.subclasses).reshape(-1, 2), disclosure)


def _rounded(analysis: Analysis, estimate: Estimate, table: Ints, disclosure: Disclosure) -> Estimate:
    """`table` counts the records that the estimate rests on, by arm and event."""
    if table.sum(axis=1).min() < disclosure.group:
        estimate = replace(estimate, arms=None, survival=None)
    withheld = Estimate(np.nan, np.nan, estimate.links, estimate.threshold, estimate.row)
    if not analysis.outcome.binary:
        if _has_lone_amounts(table.sum(axis=0), disclosure):
            return replace(
                withheld, absent=f"Fewer than {disclosure.group} people differ from the rest in it."
            )
        return replace(estimate, arms=None) if _has_lone_amounts(table, disclosure) else estimate
    if not guards_events(analysis, disclosure):
        return estimate
    if table.min() < disclosure.below:
        return withheld
    arms = estimate.arms and ArmMeans(*map(disclosure.figure, astuple(estimate.arms)))
    return replace(
        estimate,
        estimate=disclosure.figure(estimate.estimate),
        variance=disclosure.figure(estimate.variance),
        arms=arms,
    )


def _as_shares(estimate: Estimate, cells: Ints, disclosure: Disclosure) -> Estimate:
    """Unadjusted risks are counts over counts, so they are rounded as shares are."""
    if (arms := estimate.arms) is None or not estimate.estimable:
        return estimate
    controls, treated = np.bincount(cells // 2, minlength=2).tolist()
    risks = disclosure.ratio(arms.treated, treated), disclosure.ratio(arms.control, controls)
    # Rounding can move a risk by as much as its standard error, so the intervals allow for it.
    in_treated, in_controls = (disclosure.share_step(size) ** 2 / 12 for size in (treated, controls))
    wider = arms.treated_variance + in_treated, arms.control_variance + in_controls, arms.covariance
    variances = (disclosure.figure(each, 2) for each in wider)
    difference = round(risks[0] - risks[1], 12)
    variance = disclosure.figure(estimate.variance + in_treated + in_controls, 2)
    return replace(
        estimate, estimate=difference, variance=variance, arms=ArmMeans(*risks, *variances), survival=None
    )


def released_set(analysis: Analysis, estimate: Estimate, disclosure: Disclosure) -> Estimate:
    """The estimate on one row of the path."""
    if not disclosure.group:
        return estimate
    cells = _cells(analysis)[analysis.ranked.members[: estimate.links]]
    return _rounded(analysis, estimate, _table(cells), disclosure)


def released_estimates(analysis: Analysis, disclosure: Disclosure) -> dict[str, Estimate]:
    """Nothing of single people is left in them, unless they are for the window."""
    if not disclosure.group:
        return dict(analysis.estimates)
    cells = _cells(analysis)
    return {each.key: _released(analysis, each, cells, disclosure) for each in ESTIMATORS}


def _released(analysis: Analysis, estimator: Estimator, cells: Ints, disclosure: Disclosure) -> Estimate:
    found = analysis.estimates[estimator.key]
    if estimator.records is None:
        return UNDECLARED
    used = estimator.records(analysis.sample, found)

    def released(estimate: Estimate, rows: Bools) -> Estimate:
        rounded = _rounded(analysis, estimate, _table(cells[rows]), disclosure)
        coarse = is_coarse(analysis, estimator, disclosure)
        return _as_shares(rounded, cells[rows], disclosure) if coarse else rounded

    whole = released(found, used)
    if not whole.estimable:
        return Estimate(np.nan, np.nan, whole.links, whole.threshold, whole.row, absent=whole.absent)
    # Thresholds that admit the very same links tell nothing more than one of them does.
    sizes = np.unique(np.array([each.links or 0 for each in found.by_threshold], np.int64))
    spaced = sizes[disclosure.spaced_rows(sizes, (), len(sizes))]
    return replace(
        whole,
        survival=whole.survival and released_survival(whole.survival, disclosure),
        subgroups=tuple(
            released_subgroups(each, analysis.sample, used, released, disclosure) for each in found.subgroups
        ),
        by_threshold=tuple(released(each, used) for each in found.by_threshold if each.links in spaced),
        workings=None,
    )


def path_values(analysis: Analysis, rows: Ints | slice, disclosure: Disclosure) -> tuple[Floats, Floats]:
    """The estimates and variances of some rows of the path."""
    path = analysis.path
    if not disclosure.group or (analysis.outcome.binary and not disclosure.below):
        return path.estimate[rows], path.variance[rows]
    cells = _cells(analysis)[analysis.ranked.members]
    found = [path.at(row) for row in np.arange(len(path.sets))[rows].tolist()]
    sizes = path.sets.links[rows]
    tables = np.array([np.searchsorted(np.flatnonzero(cells == cell), sizes) for cell in range(4)])
    found = [
        _rounded(analysis, each, tables[:, at].reshape(2, 2), disclosure) for at, each in enumerate(found)
    ]
    return np.array([each.estimate for each in found]), np.array([each.variance for each in found])
