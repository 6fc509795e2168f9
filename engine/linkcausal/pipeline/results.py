"""The last stage, which gathers the others' results."""

from collections.abc import Callable, Sequence
from typing import Any

from linkcausal.analysis import Analysis
from linkcausal.design.subclasses import Design
from linkcausal.design.weighting import Weighting
from linkcausal.effects.effect import Effect
from linkcausal.linkage.linked import Linked
from linkcausal.pipeline.checks import study_checks
from linkcausal.pipeline.estimation import design, effects, weighting
from linkcausal.pipeline.graph import Step
from linkcausal.pipeline.identifiers import identifiers
from linkcausal.pipeline.linking import linked
from linkcausal.pipeline.plan import Plan
from linkcausal.pipeline.reading import checksums, tables
from linkcausal.pipeline.variables import variables
from linkcausal.problems import Notice
from linkcausal.study.settings import ROLES, Study
from linkcausal.study.stages import used_columns
from linkcausal.tables.model import Table


def analysis(plan: Plan, wait_for: Callable[[Step[Any]], bool] = lambda step: True) -> Step[Analysis]:
    """The whole analysis. A slow model is left pending unless `wait_for` its step."""
    plan.require("results")
    study, names = plan.study, [source.name for source in plan.study.sources]
    # The quick stages go first, so that all bad input shows before a long linkage starts.
    quick = (
        *(identifiers(plan, name) for name in names),
        design(plan),
        *(each for role in ROLES for each in variables(plan, role)),
    )
    return Step(
        _gather,
        study,
        tables(plan, {each.name: used_columns(study, each) for each in study.files}),
        quick,
        design(plan),
        tuple(linked(plan, name) for name in names),
        effects(plan, wait_for),
        weighting(plan) if wait_for(weighting(plan)) else None,
        study_checks(plan),
        checksums(plan),
    )


def _gather(
    study: Study,
    read: dict[str, Table],
    _quick: object,
    subclasses: Design,
    linkages: tuple[Linked, ...],
    found: tuple[Effect, ...],
    weights: Weighting | None,
    checks: tuple[Sequence[Notice], ...],
    sums: dict[str, str],
) -> Analysis:
    notices = tuple(notice for each in checks for notice in each)
    by_source = {each.source: each for each in linkages}
    return Analysis(study, by_source, subclasses, weights, found, sums, notices, read)
