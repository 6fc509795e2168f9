"""Cumulative incidence curves, and the numbers and follow-up behind them."""

import numpy as np

from linkcausal.effects.estimate import Curves, Estimate
from linkcausal.effects.measures import proportional_hazards_p_value
from linkcausal.effects.registry import DEFAULT
from linkcausal.report.chart import Axis, Chart, Layer, Line, Ribbon, Role
from linkcausal.report.content.wording import (
    arm_titles,
    table_order,
)
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.rates import ObservedRate
from linkcausal.report.scales import DAYS_IN_A_YEAR, landmarks
from linkcausal.report.sheet import NO_VALUE, Column, Sheet, decimals_for, format_number

_ROLES: tuple[Role, Role] = ("control", "treated")
_YEARS_FROM = 730
_SIGNIFICANT = 0.05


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
    landmark = outcome.flow.landmark
    who = f"everyone still at risk on day {landmark.day:,}" if landmark else "everyone"
    caption = f"The risk by each time if {who} were in that arm, with 95% bands for each time alone."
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


def rate_text(rate: ObservedRate) -> str:
    """An arm's events per 1,000 person-years."""
    found = rate.per_1000
    return NO_VALUE if found is None else format_number(found, max(decimals_for(found or 1, 2), 1))


def follow_up_text(rate: ObservedRate, horizon: float) -> str:
    """An arm's median follow-up, with its unit."""
    if (days := rate.median_days) is None:
        return NO_VALUE
    return f"{days / DAYS_IN_A_YEAR:.1f} years" if horizon >= _YEARS_FROM else f"{days:,.0f} days"


def rates_note(outcome: ReleasedOutcome) -> str:
    """A line for each arm's events, rate and follow-up, where there is no room for their table."""
    if not (rates := outcome.observed.rates) or outcome.horizon is None:
        return ""
    return "\n".join(
        f"{name}: {each.events:,} events seen in {each.person_years:,.0f} person-years "
        f"({rate_text(each)} per 1,000); median follow-up {follow_up_text(each, outcome.horizon)}."
        for name, each in (("Treated", rates[1]), ("Controls", rates[0]))
        if each.per_1000 is not None
    )


def proportional_hazards_note(outcome: ReleasedOutcome) -> str:
    """Whether the default estimate's hazard ratio holds steady; empty if there is none."""
    found = outcome.estimates[DEFAULT.key]
    if found.survival is None or (p_value := proportional_hazards_p_value(found)) is None:
        return ""
    shown = "P < 0.001" if p_value < 0.001 else f"P = {p_value:.{3 if p_value < 0.1 else 2}f}"
    if p_value >= _SIGNIFICANT:
        return f"There is no clear sign against proportional hazards ({shown})."
    way = "rises" if found.survival.hazard_trend > 0 else "falls"
    return f"The hazard ratio {way} with time ({shown}), so it is an average. The risks do not rest on it."
