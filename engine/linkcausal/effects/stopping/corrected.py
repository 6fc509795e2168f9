"""An estimate that uses every plausible link, weighted by its probability of being right.

If linkage errors are independent of x, w and y, a false link brings a random File B outcome, of mean m and
variance v. With mu = [1, x, w]·beta, a link of probability p then has

    E[y] = p·mu + (1 - p)·m        Var[y] = p·sigma² + (1 - p)·v + p(1 - p)(mu - m)²

so beta comes from a weighted regression of y - (1 - p)·m on p·[1, x, w] in each subclass.
"""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.design.estimands import TARGETS
from linkcausal.design.subclasses import Design, subclasses_have
from linkcausal.effects.estimate import ArmMeans, Estimate, LeftOut
from linkcausal.effects.estimator import ADJUST_FOR, Estimator
from linkcausal.effects.link_assumptions import assumption_notices
from linkcausal.effects.sample import LOWEST_PROBABILITY, links_alone_fail
from linkcausal.effects.stopping.subclassification import SubclassEstimates, adjusted_means
from linkcausal.effects.stopping.view import PaperView
from linkcausal.learning.factors import absorb, centred_within
from linkcausal.learning.matrix import Matrix, indicators
from linkcausal.least_squares import factorise
from linkcausal.problems import Check
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import Estimand

_REWEIGHTINGS = 3
_POOLED_LINKS = 10
"""Each subclass's sigma² is shrunk towards the pooled one, which counts for this many links."""
_LEAST_OWN_SHARE = 0.25
"""sigma² is at least this share of the residual variance, however much false links would explain."""
_LEAST_VARIANCE = 1e-8
"""Relative to the largest in the subclass, so that the weighted equations stay solvable."""
_FEWEST_EFFECTIVE = 10

NOT_ESTIMABLE = Check(
    "corrected-not-estimable",
    "serious",
    "estimates",
    "No link has a probability above 0.2, nearly all have doubles, or a subclass has under two such links "
    "in an arm or no residual degree of freedom.",
    {
        "no links": "There is no corrected estimate, because no link has a probability above 0.2, or nearly "
        "all have a rival that fits as well. Check the linking fields, and whether File B lists people more "
        "than once.",
        "thin": "There is no corrected estimate, because {subclasses_have} under two plausible links in an "
        "arm, or too few for a regression. Use fewer subclasses, move the breaks, or adjust for fewer "
        "covariates.",
    },
)
UNSTEADY = Check(
    "corrected-unsteady",
    "serious",
    "estimates",
    "The variance rests on the equivalent of under ten links, or is zero.",
    "The corrected estimate's interval rests on very few links, or on outcomes that do not vary, so it may "
    "be too narrow. Use fewer subclasses or adjust for fewer covariates, and check the outcome column.",
)


@dataclass(frozen=True, eq=False)
class _Subclass:
    """`basis` spans [1, x, w], is orthonormal but for its last dense column, whose slope is the effect."""

    basis: Matrix
    treated: Bools
    probability: Floats
    target: Floats
    size: float


@dataclass(frozen=True, eq=False)
class _Fit:
    effect: float
    influence: Floats
    """The effect is the sum of these times the targets."""
    mean: Floats
    squares: Floats
    """Squared residuals, enlarged for their leverage; 0 where a link is fitted exactly."""
    free: Floats
    """One minus the leverage."""


def estimate_corrected(
    design: Design,
    members: Ints,
    covariates: Floats,
    outcome: Floats,
    probability: Floats,
    outcomes_b: Floats,
    progress: Progress = SILENT,
    studied: Bools | slice = slice(None),
) -> Estimate:
    """The subclassification estimate, corrected for false links by iterated weighted least squares.

    `members` are the links' rows of the cohort, and the next three arrays follow them. `outcomes_b` is the
    outcome of everyone in the source, or NaN. Only the `studied` rows of the cohort could have an outcome.
    """
    used = np.flatnonzero(probability > LOWEST_PROBABILITY)
    if not len(used):
        return Estimate(np.nan, np.nan, 0, notices=(NOT_ESTIMABLE.notice(wording="no links"),))
    # Sorted, so that row order cannot change the sums. Centred, so that large outcomes keep their digits.
    pool = np.sort(outcomes_b[~np.isnan(outcomes_b)])
    progress.check()
    centre = pool[len(pool) // 2]
    pool -= centre
    mean_b, variance_b = float(pool.mean()), float(pool.var())
    subclass, treated = design.subclass[members[used]], design.cohort.treated[members[used]]
    notices = tuple(assumption_notices(design.cohort.treated[studied], treated, probability[used]))

    parts, thin = [], []
    for each in range(design.subclasses):
        progress.check()
        inside = subclass == each
        rows, w = used[inside], treated[inside]
        if (basis := _basis(w, covariates[rows])) is None:
            thin.append(str(each + 1))
            continue
        p = probability[rows]
        size = TARGETS[design.estimand].subclass_weight(np.array([p[~w].sum(), p[w].sum()]))
        parts.append(_Subclass(basis, w, p, outcome[rows] - centre - (1 - p) * mean_b, float(size)))
    if thin:
        why = NOT_ESTIMABLE.notice(wording="thin", subclasses_have=subclasses_have(thin), cause="subclasses")
        return Estimate(np.nan, np.nan, len(used), notices=(why, *notices))

    fits = [_fit(part, 1 / part.probability**2, progress) for part in parts]
    variances = [1 / part.probability**2 for part in parts]
    for _ in range(_REWEIGHTINGS):
        variances = _model_variances(parts, fits, variances, mean_b, variance_b)
        fits = [_fit(part, variance, progress) for part, variance in zip(parts, variances, strict=True)]
    estimate, effective = _combine(parts, fits, variances)
    if effective < _FEWEST_EFFECTIVE or estimate.variance == 0:
        notices += (UNSTEADY.notice(),)
    arms = _arms(parts, fits, float(centre), estimate.variance, design.estimand)
    return replace(estimate, arms=arms, notices=notices)


def _basis(w: Bools, x: Floats) -> Matrix | None:
    """None if the subclass is not estimable. Collinear covariates go as they do in the rules' regressions."""
    if min(w.sum(), (~w).sum()) < 2:
        return None
    others, categories = absorb(x)
    if categories is not None:
        columns, sizes = centred_within(np.column_stack([others, w]), categories), np.bincount(categories)
        independent = factorise((columns.T @ columns)[np.newaxis])[1][0]
        if independent.sum() + len(sizes) >= len(w):
            return None
        if independent[-1]:
            q, r = np.linalg.qr(columns[:, independent])
            q[:, -1] *= r[-1, -1]
            shape = len(w), len(sizes)
            return Matrix(q, indicators(np.arange(len(w)), categories, 1 / np.sqrt(sizes[categories]), shape))
    columns = np.column_stack([np.ones(len(w)), w, x - x.mean(axis=0)])
    gram = columns.T @ columns
    kept = np.flatnonzero(factorise(gram[np.newaxis])[1][0])
    if len(kept) >= len(w):
        return None
    others = np.linalg.qr(columns[:, kept[kept != 1]])[0]
    return Matrix(np.column_stack([others, w - others @ (w @ others)]))


def _fit(part: _Subclass, variance: Floats, progress: Progress) -> _Fit:
    progress.check()
    basis, weights = part.basis, part.probability * (variance.min() / variance)
    inverse = np.asarray(np.linalg.inv(basis.gram(weights * part.probability)), float)
    effect = basis.dense.shape[1] - 1
    slopes = inverse @ basis.sums(weights * part.target)
    mean = basis.times(slopes)
    free = 1 - weights * part.probability * basis.quadratic(inverse)
    free[free < 1e-7] = 0
    squares = (part.target - part.probability * mean) ** 2 / np.where(free > 0, free, np.inf)
    return _Fit(float(slopes[effect]), weights * basis.times(inverse[effect]), mean, squares, free)


def _model_variances(
    parts: list[_Subclass], fits: list[_Fit], previous: list[Floats], mean_b: float, variance_b: float
) -> list[Floats]:
    """Each link's variance. sigma² is what false links leave unexplained of the squared residuals."""
    added, own, counts = [], np.empty(len(parts)), np.empty(len(parts))
    for at, (part, fit, variance) in enumerate(zip(parts, fits, previous, strict=True)):
        p = part.probability
        added.append((1 - p) * (variance_b + p * (fit.mean - mean_b) ** 2))
        weight = p * fit.free * (variance.min() / variance) ** 2
        total = weight @ fit.squares
        own[at] = max(total - weight @ added[at], _LEAST_OWN_SHARE * total) / (weight @ p)
        counts[at] = weight @ p
    # A small subclass's own sigma² would tie its weights to its residuals, and narrow the interval.
    sigma = (counts * own + _POOLED_LINKS * np.average(own, weights=counts)) / (counts + _POOLED_LINKS)
    variances = [part.probability * each + more for part, each, more in zip(parts, sigma, added, strict=True)]
    return [np.maximum(each, max(_LEAST_VARIANCE * each.max(), np.finfo(float).tiny)) for each in variances]


def _combine(parts: list[_Subclass], fits: list[_Fit], variances: list[Floats]) -> tuple[Estimate, float]:
    """The estimate with its HC2 sandwich variance, and the effective number of links behind that variance."""
    shares = np.array([part.size for part in parts])
    shares /= shares.sum()
    influence = np.concatenate([share * fit.influence for share, fit in zip(shares, fits, strict=True)])
    modelled, free = np.concatenate(variances), np.concatenate([fit.free for fit in fits])
    squares = np.where(free > 0, np.concatenate([fit.squares for fit in fits]), modelled)
    expected = influence**2 * (modelled / modelled.max())
    effective = min(1 / ((expected / expected.sum()) ** 2).sum(), free.sum())
    variance = float(influence**2 @ squares) if squares[free > 0].any() else 0.0
    residual = np.concatenate(
        [part.target - part.probability * fit.mean for part, fit in zip(parts, fits, strict=True)]
    )
    moves = -influence * residual / np.where(free > 0, free, np.inf)
    most = int(np.abs(moves).argmax())
    left_out = LeftOut(float(moves[most]), -float(influence[most] ** 2 * squares[most]))
    effect = float(shares @ [fit.effect for fit in fits])
    return Estimate(effect, variance, len(free), left_out=left_out), float(effective)


def _arms(
    parts: list[_Subclass], fits: list[_Fit], centre: float, variance: float, estimand: Estimand
) -> ArmMeans:
    """The arms' means, from each subclass's fitted means as the rules' are from their observed ones."""
    shares = np.array([part.size for part in parts]) / sum(part.size for part in parts)
    subclass_means, subclass_variances = [], []
    for part, fit in zip(parts, fits, strict=True):
        arms, p = (~part.treated, part.treated), part.probability
        sizes = np.array([[p[arm].sum()] for arm in arms])
        means = np.array([[p[arm] @ fit.mean[arm]] for arm in arms]) / sizes
        deviations = part.target - p * means[part.treated.astype(int), 0]
        errors = np.array([[deviations[arm] @ deviations[arm]] for arm in arms]) / sizes**2
        spread = np.array([fit.influence**2 @ fit.squares])
        found = SubclassEstimates(sizes, np.array([fit.effect]), spread, centre + means, errors)
        adjusted, covariance = adjusted_means(found, estimand)
        subclass_means.append(adjusted[:, 0])
        subclass_variances.append(covariance[..., 0].diagonal())
    control, treated = shares**2 @ np.array(subclass_variances)
    shared = (treated + control - variance) / 2
    return ArmMeans(shares @ np.array(subclass_means), np.array([[control, shared], [shared, treated]]))


def _on_paper_view(paper: PaperView, progress: Progress) -> Estimate:
    progress.update("Correcting for false links")
    sample, members = paper.sample, paper.ranked.members
    links = members, paper.covariates, sample.value[members], sample.probability[members]
    return estimate_corrected(paper.design, *links, sample.pool_values, progress, ~sample.gone)


CORRECTED = Estimator(
    "corrected",
    "Corrected",
    "A regression on every plausible link that allows for its chance of being false. It needs no threshold.",
    _on_paper_view,
    records=lambda paper, estimate: paper.sample.plausible,
    needs=("paper",),
    obstacle=links_alone_fail,
    honours=(ADJUST_FOR,),
    hue="green",
    symbol="inverted-triangle",
)
