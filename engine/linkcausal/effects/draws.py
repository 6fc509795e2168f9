"""Completed data sets for one outcome: its sample, with the missing covariates and baselines drawn.

The outcome is among the predictors. Without it the drawn values would be unrelated to the outcome, and
adjusting for them would remove none of their confounding.
"""

from dataclasses import replace
from math import ceil

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints, scramble, totals
from linkcausal.design.completion import draw_covariates, observed_hashes, require_observed
from linkcausal.design.weighting import folds_of, model_columns
from linkcausal.effects.link_errors.correction import CorrectedOutcomes
from linkcausal.effects.link_errors.shares import OutcomeShares
from linkcausal.effects.partners import Partners
from linkcausal.effects.sample import Sample, baseline_matrix
from linkcausal.imputation.chain import FEWEST_OBSERVED, Column, Outcome
from linkcausal.imputation.features import normal_scores
from linkcausal.learning.learn import LearningTask, learn
from linkcausal.progress import Progress

FEWEST_DRAWS, MOST_DRAWS = 5, 20


def count_draws(sample: Sample) -> int:
    """One for each 5% of the people who lack a value, and at least five; 0 if nobody does.

    The share of the information that is missing is below that share, so the draws add under 5% to the
    estimate's variance.
    """
    gaps = [*(each.missing for each in sample.cohort.gaps), *sample.baseline_gaps]
    share = float(np.any(gaps, axis=0).mean()) if gaps else 0.0
    return max(ceil(MOST_DRAWS * share), FEWEST_DRAWS) if share else 0


def draw_gaps(sample: Sample, corrected: CorrectedOutcomes, draws: int, progress: Progress) -> list[Floats]:
    """The values for each of the cohort's gaps, and then for each baseline's: [draw, gap]."""
    progress.update("Imputing missing covariates")
    cohort, shares = sample.cohort, corrected.shares
    identity = scramble(sample.partners.matches.keys_a[cohort.rows])
    times = (shares.sums(np.nan_to_num(each, posinf=-1)) for each in (shares.days, shares.followed))
    ties = (*corrected.baselines.T, *times, shares.sums(shares.value), shares.precision)
    order = np.lexsort((*(each.round(8) for each in ties), identity ^ observed_hashes(cohort)))
    outcome = _outcome(sample, shares, order, progress)
    baselines = _baselines(sample, corrected)
    drawn = draw_covariates(cohort, order, draws, progress, outcome, [column for column, _ in baselines])
    own = len(cohort.gaps)
    return drawn[:own] + [
        values[:, gaps[np.isnan(column.values)]]
        for values, (column, gaps) in zip(drawn[own:], baselines, strict=True)
        if gaps.any()
    ]


def drawn_sample(sample: Sample, drawn: list[Floats], number: int) -> Sample:
    """The sample with one draw's values in its gaps."""
    values, own = [each[number] for each in drawn], len(sample.cohort.gaps)
    found = replace(sample, partners=Partners(sample.cohort.completed(values[:own]), sample.partners.matches))
    if len(values) == own:
        return found
    baselines, filling = sample.baselines.values(sample.partners.row_b), iter(values[own:])
    for column, gaps in zip(baselines, sample.baseline_gaps, strict=True):
        if gaps.any():
            column[gaps] = next(filling)
    return replace(found, baseline_values=baseline_matrix(baselines, sample.usable, fill_in=True))


def drawn_outcomes(corrected: CorrectedOutcomes, drawn: Sample) -> CorrectedOutcomes:
    """The corrected outcomes, with one draw's baselines.

    The correction itself serves every draw: it is unbiased whatever covariates its priors were fitted on.
    """
    return corrected if drawn.link_is_outcome else replace(corrected, baselines=drawn.baseline_values)


def _baselines(sample: Sample, corrected: CorrectedOutcomes) -> list[tuple[Column, Bools]]:
    """The baselines as columns of the chain, each with the gaps that the analysis needs filled."""
    arm, nobody = sample.cohort.arm, np.zeros(len(sample.value), bool)
    if not any(each.any() for each in sample.baseline_gaps):
        return [(Column(np.nan_to_num(each), with_outcome=True), nobody) for each in corrected.baselines.T]
    found = []
    values = sample.baselines.values(sample.partners.row_b)
    for variable, column, gaps in zip(sample.baselines.variables, values, sample.baseline_gaps, strict=True):
        if gaps.any():
            place = f'The baseline "{variable.name}"'
            require_observed(place, ("baselines",), arm, arm[~np.isnan(column)])
            found.append((Column(column, with_outcome=True), gaps))
        else:
            filled = np.nan_to_num(baseline_matrix([column], sample.usable, fill_in=True))
            found += [(Column(each, with_outcome=True), nobody) for each in filled.T]
    return found


def _outcome(sample: Sample, shares: OutcomeShares, order: Ints, progress: Progress) -> Outcome | None:
    """The corrected outcome as predictors; None if an arm has too few."""
    known, cohort = shares.precision > 0, sample.cohort
    if np.bincount(cohort.arm[known], minlength=cohort.arms).min() < FEWEST_OBSERVED:
        return None
    value = np.where(known, shares.sums(shares.value), 0)
    predicted = _predicted(sample, value, shares.precision, order, progress)
    # A doubtful link's corrected outcome is mostly noise, so it is shrunk towards its prediction.
    residual = shares.precision * (value - predicted)
    terms = [residual, predicted]
    if sample.outcome.follow_up is not None:
        terms += _time_terms(shares, cohort.arm, sample.outcome.follow_up.horizon, predicted)
    elif not sample.outcome.binary:
        # Ranks suit a skewed outcome, and the size of the residual an outcome whose spread varies.
        shrunk, ranked = np.where(shares.precision < 1, predicted + residual, value), np.zeros(len(known))
        ranked[known] = normal_scores(shrunk[known].round(8))
        terms += [ranked, np.abs(residual)]
    return Outcome(known, np.column_stack(terms))


def _predicted(sample: Sample, value: Floats, weights: Floats, order: Ints, progress: Progress) -> Floats:
    """The outcome's mean given the arm and the complete covariates, with their curves and products."""
    cohort = sample.cohort
    everyone = tuple(replace(each, missing=np.ones(len(value), bool)) for each in cohort.gaps)
    blanks = [np.zeros(len(value))] * len(everyone)
    x, arm = model_columns(replace(cohort, gaps=everyone).completed(blanks), order), cohort.arm[order]
    task = LearningTask(x, folds_of(len(arm), None), value[order], weights[order], sample.outcome.binary, arm)
    predicted = np.empty(len(value))
    predicted[order] = learn(task, "curves", progress).own(arm)
    return predicted


def _time_terms(shares: OutcomeShares, arm: Ints, horizon: float, risk: Floats) -> list[Floats]:
    """For a time to an event (White and Royston, 2009): the cumulative hazard at each person's last day.

    It enters alone and times their predicted risk. A competing event and censoring are evidence too.
    """
    followed = np.minimum(shares.followed, horizon)
    last, ended = np.minimum(shares.days, followed), shares.days <= followed
    hazard = np.zeros(len(last))
    for inside in (arm[shares.member] == code for code in range(arm.max() + 1)):
        day, share = np.unique(last[inside], return_inverse=True)[1], shares.share[inside]
        at_risk = totals(day, share)[::-1].cumsum()[::-1]
        nelson_aalen = (totals(day, share * shares.value[inside]) / np.maximum(at_risk, 1)).cumsum()
        hazard[inside] = nelson_aalen[day]
    competing, censored = ended & (shares.value == 0), ~ended & (last < horizon)
    terms = [shares.sums(each.astype(float)).round(8) for each in (hazard, last, competing, censored)]
    return [terms[0] * risk, *terms]
