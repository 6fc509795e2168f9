import numpy as np
import pandas as pd
import pytest

from linkcausal.report.content.flow import flow_sheet
from linkcausal.report.content.results.arms import arms_sheet
from linkcausal.report.content.results.headline import headline
from linkcausal.report.disclosure.released import release
from linkcausal.report.files.results_json import results_dict
from tests.builders import codes
from tests.report.studies import START, on_screen, register, register_frames, rows_of


def leaving(every=4):
    """A cohort of whom some leave, its deaths, and everyone's day of death and of leaving."""
    a, b = register_frames()
    left = np.where(a.index % every == 0, 3 * a.index + 9, np.nan)
    a["left"] = (START + pd.to_timedelta(left, "D")).strftime("%Y-%m-%d")
    died = (pd.to_datetime(a.merge(b, how="left", on="id").died) - START).dt.days
    return a, b, died.fillna(9999).to_numpy(), np.nan_to_num(left, nan=9999)


def outcome(first, **others):
    return [{"name": "death", "take": "time", "days": [first, 1461], **others}]


def test_a_late_window_is_the_analysis_of_those_who_reach_it():
    a, b, died, left = leaving()
    stay, heart = np.minimum(died, left) >= 365, {"where": [{"column": "cause", "one_of": ["I21"]}]}
    late = register(a, b, {"end": "left"}, outcomes=outcome(365, **heart))[2]
    found = late.estimates["robust"]
    expected = register(a[stay], b, {"end": "left"}, outcomes=outcome(0, **heart))[2].estimates["robust"]
    # They cut time into different steps.
    assert (found.estimate, found.variance) == pytest.approx(
        (expected.estimate, expected.variance), rel=0.003
    )
    flow = rows_of(flow_sheet(on_screen(late)))
    assert flow["Left out: no longer at risk on day 365"] == [str((~stay).sum())]
    assert flow["People analysed"] == [str(stay.sum())]
    assert f"the {stay.sum()} people still at risk on day 365" in headline(on_screen(late)).method
    seen = results_dict(release(late))["outcomes"]["death"]["follow_up"]
    assert seen["landmark"] == {"day": 365, "left_out": (~stay).sum()}
    crude = late.estimates["crude"].rates
    assert (seen["control"]["rate"], seen["treated"]["rate"]) == pytest.approx(crude.means)


def test_a_window_from_day_1_leaves_out_only_those_who_are_gone_on_day_0():
    a, b = register_frames()
    whole, later = (register(a, b, outcomes=outcome(first))[2] for first in (0, 1))
    assert results_dict(release(later))["estimates"] == results_dict(release(whole))["estimates"]
    assert on_screen(later).flow.landmark is None
    b.loc[0, "died"] = str(START.date())
    assert on_screen(register(a, b, outcomes=outcome(1))[2]).flow.landmark.gone == 1


def test_early_events_in_one_arm_are_not_taken_for_missed_links():
    a, b = register_frames()
    b = a[["id"]].merge(b, how="left")
    b.loc[(a.w == 1) & (a.index % 2 == 0), "died"] = "2015-03-01"
    found = register(a, b, file_b={"lists": "everyone"}, outcomes=outcome(365))[2]
    assert not codes(found.notices) & {"link-rate-differs", "links-without-outcome"}
    assert found.estimates["robust"].estimate == pytest.approx(found.estimates["etsr"].estimate, abs=0.05)


def test_a_count_has_rates_over_each_persons_follow_up():
    a, b, died, left = leaving()
    counting = [{"name": "death", "take": "count", "days": [1, 1000]}]
    analysis = register(a, b, {"end": "left"}, outcomes=counting)[2]
    days = np.minimum(left, 1000)
    rates = [365_250 * (died <= days)[a.w == arm].sum() / days[a.w == arm].sum() for arm in (0, 1)]
    results = results_dict(release(analysis))["estimates"]
    assert results["crude"]["rate_ratio"]["estimate"] == pytest.approx(rates[1] / rates[0])
    assert results["robust"]["rate_ratio"]["estimate"] == pytest.approx(np.exp(-0.5), abs=0.2)
    assert rows_of(arms_sheet(on_screen(analysis)))["Events per 1,000 person-years"][0] == f"{rates[1]:.1f}"
    # With few leavers, the rate and the mean count would give the days that they lost.
    few = results_dict(release(register(*leaving(150)[:2], {"end": "left"}, outcomes=counting)[2]))
    assert few["estimates"]["crude"]["rates"] is few["estimates"]["robust"]["rate_ratio"] is None
