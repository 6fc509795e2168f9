"""The contents of results.json."""

import math
from typing import Any

from linkcausal.effects.estimate import Estimate, Subgroups
from linkcausal.effects.measures import DIFFERENCE, MEASURES, proportional_hazards_p_value
from linkcausal.effects.registry import DEFAULT, ESTIMATORS
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.linkage import ReleasedLinkage
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.released import Released
from linkcausal.version import __version__

RESULTS_FORMAT = 1


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _entry(found: Estimate, outcome: ReleasedOutcome) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "estimate": _number(found.estimate),
        "variance": _number(found.variance),
        "ci_low": _number(found.ci_low),
        "ci_high": _number(found.ci_high),
        "threshold": _number(found.threshold),
        "links": None if found.links is None else outcome.disclosure.count(int(found.links)),
        "treated": _number(found.arms.treated if found.arms else None),
        "control": _number(found.arms.control if found.arms else None),
    }
    rates = found.rates if found.estimable else None
    entry["rates"] = rates and {"treated": _number(rates.treated), "control": _number(rates.control)}
    for measure in MEASURES:
        if measure is not DIFFERENCE:
            value = outcome.measured(measure, found)
            entry[measure.key] = value and {
                "estimate": value.estimate,
                "ci_low": value.low,
                "ci_high": value.high,
            }
    return entry


def _subgroups(groups: Subgroups, outcome: ReleasedOutcome) -> dict[str, Any]:
    levels = zip(groups.levels, groups.estimates, strict=True)
    entries = {name: _entry(each, outcome) for name, each in levels}
    return {"levels": entries, "p_value": _number(groups.p_value)}


def _curves(found: Estimate, disclosure: Disclosure) -> dict[str, Any] | None:
    if found.survival is None:
        return None
    curves = found.survival.curves
    arms = {
        name: {
            "risk": [_number(each) for each in curves.risk[arm]],
            "variance": [_number(each) for each in curves.variance[arm]],
            "at_risk": [disclosure.count(each) for each in curves.at_risk[arm].tolist()],
        }
        for arm, name in enumerate(("control", "treated"))
    }
    return {"days": curves.days.tolist(), **arms}


def _imputation(outcome: ReleasedOutcome) -> dict[str, Any] | None:
    if not outcome.draws:
        return None
    counts = (*outcome.cohort.imputed, *outcome.imputed_baselines)
    return {"draws": outcome.draws, "imputed": {name: outcome.disclosure.count(n) for name, n in counts}}


def _follow_up(outcome: ReleasedOutcome) -> dict[str, Any] | None:
    if (rates := outcome.observed.rates) is None:
        return None
    landmark, count = outcome.flow.landmark, outcome.disclosure.count
    arms = {
        name: {
            "events": each.events,
            "person_years": each.person_years or None,
            "rate": each.per_1000,
            "median_days": each.median_days,
        }
        for name, each in zip(("control", "treated"), rates, strict=False)
    }
    return {**arms, "landmark": landmark and {"day": landmark.day, "left_out": count(landmark.gone)}}


def _proportional_hazards(found: Estimate) -> dict[str, Any] | None:
    if found.survival is None or (p_value := proportional_hazards_p_value(found)) is None:
        return None
    return {"trend": found.survival.hazard_trend, "p_value": p_value}


def _outcome(outcome: ReleasedOutcome) -> dict[str, Any]:
    estimates, leading, count = outcome.estimates, outcome.leading, outcome.disclosure.count
    subgroups = (groups for each in estimates.values() for groups in each.subgroups)
    e_value, missed = outcome.e_value, outcome.events_to_miss
    return {
        "primary": outcome.primary.key if outcome.primary.records else None,
        "estimates": {each.key: _entry(estimates[each.key], outcome) for each in ESTIMATORS if each.records},
        "subgroups": {groups.column: _subgroups(groups, outcome) for groups in subgroups},
        "curves": _curves(leading if leading.survival else estimates[DEFAULT.key], outcome.disclosure),
        "follow_up": _follow_up(outcome),
        "proportional_hazards": _proportional_hazards(estimates[DEFAULT.key]),
        "e_value": e_value and {"estimate": e_value.estimate, "interval": e_value.interval},
        "influence": (bound := outcome.influence)
        and {"at_most": bound.effect, "standard_errors": bound.standard_errors},
        "imputation": _imputation(outcome),
        "missed_events": missed
        and {
            "arm": "treated" if missed.arm else "control",
            "to_remove": count(missed.to_remove),
            "to_reach_null": count(missed.to_reach_null),
        },
        "unlinked_shift": (shift := outcome.unlinked_shift)
        and {
            "arm": "treated" if shift.treated else "control",
            "share": shift.share,
            "to_remove": shift.to_remove,
            "to_reach_null": shift.to_reach_null,
        },
    }


def _false_links(linkage: ReleasedLinkage) -> dict[str, Any] | None:
    if (check := linkage.decoy_check) is None:
        return None
    counts = {
        "links": check.links,
        "modelled": check.modelled,
        "measured": check.measured,
        "standard_error": check.standard_error,
        "decoys": check.decoys,
    }
    shown = {name: count if count >= linkage.disclosure.below else None for name, count in counts.items()}
    return {**shown, "model_corrected": check.corrected}


def results_dict(released: Released) -> dict[str, Any]:
    """The results as plain values, with None for whatever does not apply or is hidden."""
    study, first, arm_names = released.study, released.first, released.cohort.arm_names
    outcomes = {each.name: _outcome(each) for each in released.outcomes}
    return {
        "format": RESULTS_FORMAT,
        "version": __version__,
        "estimand": study.causal.estimand,
        "treatment": {"column": study.file_a.treatment, "treated": arm_names[1], "control": arm_names[0]},
        "outcome": {"column": first.name, "event": first.event},
        "primary": outcomes[first.name]["primary"],
        "estimates": outcomes[first.name]["estimates"],
        "outcomes": outcomes,
        "false_links": {name: _false_links(each) for name, each in released.linkages.items()},
        "warnings": [
            {"code": each.code, "level": each.level, "message": each.worded()}
            for each in released.warnings.notices
        ],
        "suppress_below": released.disclosure.below,
        "checksums": {each.name: each.checksum for each in released.inputs.files},
    }
