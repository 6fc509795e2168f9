"""The study as Wortman and Reiter's paper sees it: one source, two arms, and links ranked by their scores."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.design.balance import Balance
from linkcausal.design.estimands import TARGETS
from linkcausal.design.subclasses import Design
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.sample import Sample, links_alone_fail
from linkcausal.effects.stopping.link_sets import RankedLinks, rank_links
from linkcausal.effects.stopping.path import ThresholdPath, blank_path, pooled_path, trace_path
from linkcausal.effects.stopping.subclassification import Units, subclass_estimates
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import CausalSettings, KnownLinks


@dataclass(frozen=True)
class SubclassEffect:
    """`weight` is the subclass's share of the estimate. The estimate is NaN if it is not estimable."""

    controls: int
    treated: int
    weight: float
    estimate: float
    variance: float


@dataclass(frozen=True, eq=False)
class SetDetail:
    """One link set's estimate, with its subclasses and its balance."""

    estimate: Estimate
    subclasses: tuple[SubclassEffect, ...]
    balance: tuple[Balance, ...]


@dataclass(frozen=True, eq=False)
class PaperView:
    """All that the stopping rules and the corrected estimate work from."""

    sample: Sample
    """Of the controls and one treated arm. The other parts number people as its cohort does."""
    design: Design
    ranked: RankedLinks
    covariates: Floats
    """For each ranked link, the columns that regressions within subclasses adjust for."""
    path: ThresholdPath
    """It has link sets but no estimates where `links_alone_fail`."""
    draws: tuple["PaperView", ...] = ()
    """The views of the completed data sets, if the path is pooled over some."""

    def detail(self, row: int) -> SetDetail:
        """The subclasses and balance of one row of the path."""
        path, design = self.path, self.design
        size = path.sets.links[row : row + 1]
        found = [subclass_estimates(path.units, each, size) for each in range(design.subclasses)]
        sizes = np.array([each.sizes[:, 0] for each in found], np.int64).T
        weights = TARGETS[design.estimand].subclass_weight(sizes).tolist()
        subclasses = tuple(
            SubclassEffect(
                controls, treated, weight / (sum(weights) or 1), each.estimate[0], each.variance[0]
            )
            for (controls, treated), weight, each in zip(sizes.T.tolist(), weights, found, strict=True)
        )
        if self.draws:  # Each draw has subclasses of its own, so the design's have no estimates.
            subclasses = tuple(replace(each, estimate=np.nan, variance=np.nan) for each in subclasses)
        return SetDetail(path.at(row), subclasses, design.balance_among(self.ranked.members[: size[0]]))


def paper_view(
    sample: Sample, design: Design, settings: CausalSettings, known: KnownLinks, progress: Progress = SILENT
) -> PaperView:
    """Ranks the links of the design's two arms, and estimates the effect at every threshold."""
    cohort, pair = design.cohort, sample.within(design.cohort)
    ranked, chosen = rank_links(pair, known), settings.adjust_for
    members = ranked.members
    used = [not term.reference and (chosen is None or term.covariate in chosen) for term in cohort.terms]
    columns = [*compress(cohort.matrix.T, used), *pair.baseline_values.T]
    covariates = np.empty((len(members), len(columns)), order="F")
    for at, column in enumerate(columns):
        covariates[:, at] = column.take(members)
    arrays = design.subclass[members], cohort.treated[members], ranked.outcome
    units = Units(*arrays, covariates if settings.regression else None, design.subclasses, design.estimand)
    path = blank_path(ranked, units) if links_alone_fail(sample) else trace_path(ranked, units, progress)
    return PaperView(pair, design, ranked, covariates, path)


def pooled_view(view: PaperView, draws: tuple[PaperView, ...]) -> PaperView:
    """The view with its path pooled over the completed data sets, which have the same link sets."""
    if len(draws) == 1:
        return view
    return replace(view, path=pooled_path(view.path, [each.path for each in draws]), draws=draws)
