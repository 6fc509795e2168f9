"""Cumulative incidence curves, and the numbers behind them."""

import numpy as np

from linkcausal.effects.estimate import Curves, Estimate
from linkcausal.effects.registry import DEFAULT
from linkcausal.report.chart import Axis, Chart, Layer, Line, Ribbon, Role
from linkcausal.report.content.wording import (
    arm_titles,
    table_order,
)
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.scales import DAYS_IN_A_YEAR, landmarks
from linkcausal.report.sheet import Column, Sheet

_ROLES: tuple[Role, Role] = ("control", "treated")
_YEARS_FROM = 730


def _curves(outcome: ReleasedOutcome) -> tuple[Curves, Estimate] | None:
    found = outcome.estimates[DEFAULT.key]
    return (found.survival.curves, found) if found.survival else None


def _unit(curves: Curves) -> tuple[str, float]:
    return ("Years", DAYS_IN_A_YEAR) if curves.days[-1] >= _YEARS_FROM else ("Days", 1)


def incidence_chart(outcome: ReleasedOutcome) -> Chart:
    """Each arm's adjusted cumulative incidence, with pointwise 95% bands."""
    title = f"Adjusted cumulative incidence of {outcome.title}"
    if (found := _curves(outcome)) is None:
        return Chart(title, Axis(), Axis(), (), "There is no curve to show.")
    curves, estimate = found
    unit, days = _unit(curves)
    bands: list[Layer] = []
    lines: list[Layer] = []
    for arm in table_order(outcome.cohort.arm_names):
        risk = curves.risk[arm]
        # On the log-odds scale a band cannot leave 0 to 100%.
        inner = risk.clip(1e-9, 1 - 1e-9)
        odds_margin = np.exp(
            (estimate.critical * np.sqrt(curves.variance[arm]) / (inner * (1 - inner))).clip(max=5)
        )
        low, high = (
            100 * risk * factor / (1 - risk + risk * factor) for factor in (1 / odds_margin, odds_margin)
        )
        bands.append(Ribbon(curves.days / days, low, high, _ROLES[arm]))
        lines.append(
            Line(
                curves.days / days,
                100 * risk,
                _ROLES[arm],
                arm_titles(outcome.cohort.arm_names)[arm],
                dashed=not arm,
            )
        )
    caption = "The risk by each time if everyone were in that arm, with 95% bands for each time alone."
    if group := outcome.disclosure.group:
        caption += f" The points joined are at least {group} events apart in each arm that has any."
    return Chart(
        title, Axis(f"{unit} from the start", low=0), Axis("Risk (%)", low=0), (*bands, *lines), caption
    )


def at_risk_sheet(outcome: ReleasedOutcome) -> Sheet:
    """Each arm's numbers at risk, events and risk, at a few round times."""
    title = "Numbers at risk"
    if (found := _curves(outcome)) is None:
        return Sheet(title, ())
    curves, disclosure = found[0], outcome.disclosure
    unit, days = _unit(curves)
    rows = landmarks(curves.days)
    columns = [Column(unit, curves.days[rows] / days, "number", int(days > 1))]
    for arm, name in ((1, "Treated"), (0, "Controls")):
        columns += [
            disclosure.column(f"{name} at risk", curves.at_risk[arm, rows].round().astype(np.int64)),
            disclosure.column(f"{name}, events", curves.events[arm, rows].round().astype(np.int64)),
            Column(f"{name}, risk", curves.risk[arm, rows], "share"),
        ]
    note = "Events are those so far. Counts are unweighted and allow for linkage errors; risks are adjusted."
    if group := outcome.disclosure.group:
        note += f" Those who leave without the event are taken off in groups of at least {group}."
    return Sheet(title, tuple(columns), disclosure.noted(note))
