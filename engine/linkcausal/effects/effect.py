"""Every estimator's estimate for one outcome and treated arm, with the one that leads and the warnings."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np

from linkcausal.arrays import Bools
from linkcausal.effects.agreement import Gap, explain_gap
from linkcausal.effects.estimate import NO_ESTIMATE, Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.leading import effect_notices
from linkcausal.effects.pooling import pool
from linkcausal.effects.registry import DEFAULT, ESTIMATORS, RECOMMENDED_RULE, chosen_primary
from linkcausal.effects.sample import Sample
from linkcausal.effects.stopping.rules import ON_PATH
from linkcausal.effects.stopping.subclassification import leave_one_out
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
    draws: int = 0
    """How many completed data sets the estimates are pooled over; 0 if nothing was drawn."""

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
    sample: Sample,
    arm: int,
    paper: PaperView,
    found: tuple[tuple[Estimate, ...], ...],
    settings: CausalSettings,
) -> Effect:
    """Chooses the leading estimate and compares the others with it.

    `found` follows `ESTIMATORS`, with each one's estimate from every completed data set.
    """
    draws = {each.key: own for each, own in zip(ESTIMATORS, found, strict=True)}
    estimates = {key: pool(own) for key, own in draws.items()}
    chosen = chosen_primary(settings)
    primary = DEFAULT if chosen.obstacle(sample) else chosen
    estimates[primary.key] = _with_left_out(paper, primary, estimates[primary.key])
    gap = _gap(sample, paper, draws[DEFAULT.key], estimates[RECOMMENDED_RULE.key])
    notices = effect_notices(sample, paper, estimates, primary, gap, settings)
    count = max(len(paper.draws), *(len(each) for each in found if len(each) > 1), 0)
    return Effect(sample, arm, paper, estimates, primary, gap, tuple(dict.fromkeys(notices)), count)


def _with_left_out(paper: PaperView, estimator: Estimator, found: Estimate) -> Estimate:
    """An estimate on one link set is tried without its most influential person only when it leads."""
    if estimator not in ON_PATH or not estimator.records or not found.estimable:
        return found
    used = estimator.records(paper, found)[paper.ranked.members]
    return replace(found, left_out=leave_one_out((paper.draws or (paper,))[0].path.units.take(used)))


def _gap(sample: Sample, paper: PaperView, weighted: tuple[Estimate, ...], rule: Estimate) -> Gap | None:
    """Over several draws, the mean of their gaps. It matters if it does in most."""
    if len(weighted) == 1 or rule.row is None:
        return explain_gap(sample, paper, weighted[0], rule)
    pairs = zip(paper.draws, weighted, strict=True)
    found = [explain_gap(sample, view, estimate, view.path.at(rule.row)) for view, estimate in pairs]
    if len(gaps := [each for each in found if each]) < len(found):
        return None
    false_links, who_was_linked, shape, matters = np.mean([astuple(each) for each in gaps], axis=0).tolist()
    return Gap(false_links, who_was_linked, shape, matters > 0.5)
