"""Chooses the correction for link errors that suits the outcome's source."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.effects.link_errors.false_links import false_link_shares
from linkcausal.effects.link_errors.register import Posterior, infer_partners, register_shares
from linkcausal.effects.link_errors.shares import NOBODY, OutcomeShares
from linkcausal.effects.sample import Sample, baseline_matrix
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import Models


@dataclass(frozen=True, eq=False)
class CorrectedOutcomes:
    """Outcomes that are unbiased for each person's true one, and the baselines to go with them."""

    shares: OutcomeShares
    baselines: Floats
    posterior: Posterior | None = None
    """Only where the source is a register of events."""


def correct_outcomes(
    sample: Sample, prior_adjustment: Floats | None, models: Models, progress: Progress = SILENT
) -> CorrectedOutcomes:
    """Corrects for false links where the source lists everyone, and for missed ones too in a register."""
    if not sample.link_is_outcome:
        return CorrectedOutcomes(
            false_link_shares(sample, prior_adjustment, progress), sample.baseline_values
        )
    posterior, size = infer_partners(sample, models, progress), len(sample.value)
    # A baseline takes each person's likeliest value. Correcting it would put the outcome's noise in it.
    likely, row_b = posterior.chance > 0.5, np.full(size, NOBODY)
    row_b[posterior.member[likely]] = posterior.row_b[likely]
    # Gaps are always filled in: leaving out those with no earlier rows would select on being in the register.
    baselines = baseline_matrix(
        sample.baselines.values(row_b, register=True), np.ones(size, bool), fill_in=True
    )
    return CorrectedOutcomes(register_shares(sample, posterior), np.nan_to_num(baselines), posterior)
