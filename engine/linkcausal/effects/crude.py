"""The difference between the arms with no covariates, to show how much the adjustment for them did.

It still allows for link errors, censoring and sampling weights.
"""

from dataclasses import replace

from linkcausal.effects.estimate import NO_ESTIMATE, Estimate
from linkcausal.effects.estimator import CLUSTER, WEIGHT, Estimator
from linkcausal.effects.link_errors.correction import CorrectedOutcomes
from linkcausal.effects.robust.diagnostics import NOT_ESTIMABLE, UNADJUSTED_UNSTEADY, too_few, unsteady
from linkcausal.effects.robust.estimator import records_used
from linkcausal.effects.robust.fitting import FittedOutcome, fit_models
from linkcausal.effects.robust.leave_one_out import leave_one_out
from linkcausal.effects.robust.population import AnalysisSet, whole_cohort
from linkcausal.effects.sample import Sample
from linkcausal.progress import Progress


def estimate_crude(
    sample: Sample, corrected: CorrectedOutcomes, progress: Progress
) -> Estimate | tuple[Estimate, ...]:
    """Each treated arm against the controls among the linked. It warns if too few records carry it."""
    cohort = whole_cohort(sample, corrected.shares, covariates=False)
    if too_few(cohort) or not len(sample.partners.matches.links):
        return replace(NO_ESTIMATE, notices=(NOT_ESTIMABLE.notice(),))

    def analyse(people: AnalysisSet) -> FittedOutcome:
        return fit_models(sample, corrected, people.linked_only(), "ate", "linear", progress)

    fitted = analyse(cohort)
    return tuple(
        replace(
            each,
            left_out=leave_one_out(fitted, arm, cohort, analyse),
            notices=(UNADJUSTED_UNSTEADY.notice(),) if unsteady(fitted, each, arm) else (),
        )
        for arm, each in enumerate(fitted.with_survival(progress), 1)
    )


CRUDE = Estimator(
    "crude",
    "Crude",
    "The plain difference between the arms. It allows for linkage errors, but not for confounding.",
    estimate_crude,
    records=records_used,
    needs=("sample", "corrected_outcomes"),
    honours=(WEIGHT, CLUSTER),
    slow=True,
    adjusted=False,
    symbol="cross",
)
