"""The contents of results.json."""

import math
from typing import Any

from linkcausal.analysis import Analysis
from linkcausal.effects.estimate import Estimate, Subgroups
from linkcausal.effects.measures import DIFFERENCE, MEASURES
from linkcausal.effects.registry import DEFAULT, ESTIMATORS
from linkcausal.effects.sensitivity import MissedEvents, e_value, missed_events
from linkcausal.outcomes.model import VariableValues
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.estimates import released_estimates
from linkcausal.report.disclosure.notices import released_notices
from linkcausal.version import __version__

RESULTS_FORMAT = 1


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _entry(found: Estimate, outcome: VariableValues, disclosure: Disclosure) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "estimate": _number(found.estimate),
        "variance": _number(found.variance),
        "ci_low": _number(found.ci_low),
        "ci_high": _number(found.ci_high),
        "threshold": _number(found.threshold),
        "links": None if found.links is None else disclosure.count(int(found.links)),
        "treated": _number(found.arms.treated if found.arms else None),
        "control": _number(found.arms.control if found.arms else None),
    }
    for measure in MEASURES:
        if measure is not DIFFERENCE:
            value = measure.of(found, outcome)
            entry[measure.key] = value and {
                "estimate": value.estimate,
                "ci_low": value.low,
                "ci_high": value.high,
            }
    return entry


def _subgroups(groups: Subgroups, outcome: VariableValues, disclosure: Disclosure) -> dict[str, Any]:
    levels = zip(groups.levels, groups.estimates, strict=True)
    entries = {name: _entry(each, outcome, disclosure) for name, each in levels}
    return {"levels": entries, "p_value": _number(groups.p_value)}


def _curves(found: Estimate, disclosure: Disclosure) -> dict[str, Any] | None:
    if found.survival is None:
        return None
    curves = found.survival.curves
    arms = {
        name: {
            "risk": [_number(each) for each in curves.risk[side]],
            "variance": [_number(each) for each in curves.variance[side]],
            "at_risk": [disclosure.count(each) for each in curves.at_risk[side].tolist()],
        }
        for side, name in enumerate(("control", "treated"))
    }
    return {"days": curves.days.tolist(), **arms}


def _primary(analysis: Analysis) -> str | None:
    return analysis.primary.key if analysis.primary.records else None


def _missed(missed: MissedEvents, disclosure: Disclosure) -> dict[str, Any]:
    return {
        "arm": "treated" if missed.treated else "control",
        "to_remove": disclosure.count(missed.to_remove),
        "to_reach_null": disclosure.count(missed.to_reach_null),
    }


def _outcome(analysis: Analysis, disclosure: Disclosure) -> dict[str, Any]:
    outcome, released = analysis.outcome, released_estimates(analysis, disclosure)
    leading = released[analysis.primary.key]
    subgroups = (groups for each in released.values() for groups in each.subgroups)
    needed = e_value(analysis.sample, leading)
    missed = missed_events(analysis.sample, analysis.effect.leading) if leading.estimable else None
    declared = (each for each in ESTIMATORS if each.records)
    return {
        "primary": _primary(analysis),
        "estimates": {each.key: _entry(released[each.key], outcome, disclosure) for each in declared},
        "subgroups": {groups.column: _subgroups(groups, outcome, disclosure) for groups in subgroups},
        "curves": _curves(leading if leading.survival else released[DEFAULT.key], disclosure),
        "e_value": needed and {"estimate": needed.estimate, "interval": needed.interval},
        "missed_events": missed and _missed(missed, disclosure),
    }


def results_dict(analysis: Analysis) -> dict[str, Any]:
    """Plain values only, with None for whatever does not apply or is hidden."""
    study, cohort, outcome = analysis.study, analysis.design.cohort, analysis.outcome
    disclosure = Disclosure.of(study)
    each_outcome = map(analysis.focused, range(len(analysis.effects)))
    outcomes = {each.outcome.name: _outcome(each, disclosure) for each in each_outcome}
    return {
        "format": RESULTS_FORMAT,
        "version": __version__,
        "estimand": analysis.design.estimand,
        "treatment": {
            "column": study.file_a.treatment,
            "treated": cohort.arm_names[1],
            "control": cohort.arm_names[0],
        },
        "outcome": {"column": outcome.name, "event": outcome.event},
        "primary": _primary(analysis),
        "estimates": outcomes[outcome.name]["estimates"],
        "outcomes": outcomes,
        "warnings": [
            {"code": each.code, "level": each.level, "message": disclosure.message(each)}
            for each in released_notices(analysis)
        ],
        "suppress_below": disclosure.below,
        "checksums": {side: analysis.checksums.get(side) for side in ("file_a", "file_b")},
    }
