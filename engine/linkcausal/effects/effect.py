"""Every estimator's estimate for one outcome and treated arm, with the one that leads and the warnings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from linkcausal.arrays import Bools
from linkcausal.effects.agreement import Gap, explain_gap
from linkcausal.effects.estimate import NO_ESTIMATE, Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.leading import effect_notices
from linkcausal.effects.registry import DEFAULT, ESTIMATORS, RECOMMENDED_RULE, chosen_primary
from linkcausal.effects.sample import Sample
from linkcausal.effects.stopping.view import PaperView
from linkcausal.problems import Notice
from linkcausal.progress import SILENT
from linkcausal.study.settings import CausalSettings, StoppingSettings

PENDING = replace(NO_ESTIMATE, why_absent="It is still being worked out.")


@dataclass(frozen=True, eq=False)
class Effect:
    """One treated arm against the controls, in one outcome."""

    sample: Sample
    """The outcome in every arm."""
    arm: int
    paper: PaperView
    """This arm and the controls alone, as the paper's methods see them."""
    estimates: Mapping[str, Estimate]
    """By the estimators' keys."""
    primary: Estimator
    gap: Gap | None
    """Between the default estimator and the recommended rule."""
    notices: tuple[Notice, ...]

    @property
    def leading(self) -> Estimate:
        """The estimate that the results lead with."""
        return self.estimates[self.primary.key]

    @property
    def tethered(self) -> Estimate:
        """The estimate of the recommended stopping rule, ETSR."""
        return self.estimates[RECOMMENDED_RULE.key]

    @property
    def pending(self) -> bool:
        """Whether a slow estimate is still to come."""
        return any(each is PENDING for each in self.estimates.values())

    def records(self, estimator: Estimator) -> Bools | None:
        """The rows of the cohort whose outcomes are in an estimate; None if its estimator does not say."""
        if estimator.records is None:
            return None
        if "paper" not in estimator.needs:
            return estimator.records(self.sample, self.estimates[estimator.key])
        rows_a = self.paper.design.cohort.rows[estimator.records(self.paper, self.estimates[estimator.key])]
        return self.sample.marked(self.sample.partners.member[rows_a])

    def with_stopping(self, stopping: StoppingSettings) -> "Effect":
        """The rules' choices under a new k or form of MEDOV, at once. The gap and the warnings stay."""
        rules = (each for each in ESTIMATORS if each.needs == ("paper", "stopping"))
        again = {each.key: each.run(self.sample, (self.paper, stopping), SILENT)[0] for each in rules}
        return replace(self, estimates={**self.estimates, **again})


def gather_effect(
    sample: Sample, arm: int, paper: PaperView, found: tuple[Estimate, ...], settings: CausalSettings
) -> Effect:
    """Chooses the leading estimate and compares the others with it. `found` follows `ESTIMATORS`."""
    estimates = {each.key: estimate for each, estimate in zip(ESTIMATORS, found, strict=True)}
    chosen = chosen_primary(settings)
    primary = DEFAULT if chosen.obstacle(sample) else chosen
    gap = explain_gap(sample, paper, estimates[DEFAULT.key], estimates[RECOMMENDED_RULE.key])
    notices = effect_notices(sample, paper, estimates, primary, gap, settings)
    return Effect(sample, arm, paper, estimates, primary, gap, tuple(dict.fromkeys(notices)))
