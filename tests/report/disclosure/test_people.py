"""Attempts to recover a person's date or value, or a small count. Each works on the exact figures."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linkcausal.effects.estimate import ArmMeans, Curves, Survival
from linkcausal.report.content.baseline import baseline_sheet
from linkcausal.report.content.exhibits import exhibits
from linkcausal.report.content.results.arms import arms_sheet
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.curves import released_survival
from linkcausal.report.disclosure.released import release
from linkcausal.report.files.results_json import results_dict
from tests.report.studies import (
    START,
    analyse,
    frames,
    on_screen,
    register,
    register_frames,
    report_text,
    reporting,
    rows_of,
)

NO_COVARIATES = {"covariates": []}


def released(analysis, key="robust"):
    return release(analysis).first.estimates[key]


def test_no_step_of_a_curve_is_one_persons_date():
    a, b = register_frames()
    a["left"] = np.where(a.index % 25 == 0, (START + pd.to_timedelta(3 * a.index + 9, "D")).astype(str), None)
    analysis = register(a, b, {"end": "left"})[2]
    people = a.merge(b, how="left", on="id")
    died, left = ((pd.to_datetime(people[name]) - START).dt.days.fillna(9999) for name in ("died", "left"))
    died = died.where(died <= left, 9999)

    def steps(days):
        return {
            int((people.w.eq(arm) & (died > first) & (died <= last)).sum())
            for arm in (0, 1)
            for first, last in pairwise(days)
        }

    assert 1 in steps(analysis.estimates["robust"].survival.curves.days)
    curves = results_dict(release(analysis))["outcomes"]["death"]["curves"]
    drawn = exhibits(release(analysis))["incidence_curves"].layers
    assert len(curves["days"]) > 6 and not steps(curves["days"]) & {1, 2, 3, 4}
    assert all(np.allclose(layer.x * 365.25, curves["days"]) for layer in drawn)
    for arm in ("treated", "control"):
        assert not set(-np.diff(curves[arm]["at_risk"])) & {1, 2, 3, 4}
    assert exhibits(release(analysis))["at_risk"].column("Years").values == pytest.approx(range(5), abs=0.01)
    assert not {*b.died, *a.left.dropna()} & set(re.findall(r"\d{4}-\d\d-\d\d", report_text(analysis)))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 130), st.booleans()), min_size=20, max_size=120))
def test_nobody_leaves_the_numbers_at_risk_alone(people):
    arm, day, event = np.array(people).T
    days = np.arange(0.0, 101, 5)
    events = np.array(
        [[(event[arm == side] & (day[arm == side] <= at)).sum() for at in days] for side in (0, 1)]
    )
    at_risk = np.array([[(day[arm == side] >= at).sum() for at in days] for side in (0, 1)])
    exact = Survival(
        Curves(days, events / 200, events / 1e5, 1.0 * at_risk, 1.0 * events),
        ArmMeans(np.ones(2), np.ones((2, 2))),
        0,
        1,
    )
    shown = released_survival(exact, Disclosure(0, 5)).curves
    left = at_risk[:, :1] - shown.events - shown.at_risk
    assert (shown.days[0], shown.days[-1]) == (0, 100) and (shown.events[:, -1] == events[:, -1]).all()
    # An event on a day that is shown would be in both counts, and so make this negative.
    assert (np.diff(left) >= 0).all()
    for counts in (*shown.events, *left):
        # A total under five is given at the horizon alone, which dates nobody.
        assert all(step == 0 or step >= 5 for step in np.diff(counts)) or not counts[:-1].any()


def test_an_arms_only_event_is_not_dated_by_the_time_that_it_lost():
    a, b = register_frames()
    treated = b.id.isin(a.id[a.w == 1])
    b = pd.concat([b[~treated], b[treated][:1].assign(died="2017-03-01")])
    analysis, day = register(a, b, NO_COVARIATES)[2], (pd.Timestamp("2017-03-01") - START).days
    lost = (1461 - analysis.estimates["crude"].survival.restricted_mean.treated) * a.w.sum()
    assert 1461 - lost == pytest.approx(day, abs=200)
    assert rows_of(arms_sheet(on_screen(analysis)))["Person-years"][0] != "–"
    assert all(
        each["restricted_mean"] is each["rates"] is each["rate_ratio"] is None
        for each in results_dict(release(analysis))["estimates"].values()
    )
    assert rows_of(exhibits(release(analysis))["by_arm"])["Person-years"][0] == "–"
    assert results_dict(release(analysis))["outcomes"]["death"]["curves"]["days"] == [0, 1461]


def test_small_numbers_of_events_are_hidden_in_every_new_table():
    a, b = register_frames()
    treated = b.id.isin(a.id[a.w == 1])
    exact = register(a, pd.concat([b[~treated], b[treated][:7].assign(died="2017-03-01")]))[2]
    events = rows_of(exhibits(release(exact))["by_arm"])["With the event, n (%)"][0]
    assert events.startswith("7 (")
    analysis = reporting(exact, suppress_below=10)
    shown, results = exhibits(release(analysis)), results_dict(release(analysis))["outcomes"]["death"]
    assert rows_of(shown["by_arm"])["With the event, n (%)"][0] == "<10"
    assert rows_of(shown["by_arm"])["Events per 1,000 person-years"][0] == "–"
    assert {results["follow_up"]["treated"][key] for key in ("events", "rate")} == {None}
    controls = results["follow_up"]["control"]
    assert controls["events"] % 10 == controls["person_years"] % 10 == 0
    assert controls["rate"] == pytest.approx(1000 * controls["events"] / controls["person_years"])
    assert {each["rates"] for each in results["estimates"].values()} == {None}
    assert "at_risk" not in shown and shown["incidence_curves"].empty
    assert results["curves"] is results["e_value"] is results["missed_events"] is None
    assert {each["treated"] for each in results["estimates"].values()} == {None}
    counts = [
        int(cell.split()[0].replace(",", ""))
        for name in ("by_arm", "flow", "linkage", "baseline")
        for title, cells in rows_of(shown[name]).items()
        for cell in cells[:2]
        if not re.search("mean|per 1,000|Median", title) and re.match(r"\d", cell)
    ]
    assert len(counts) > 20 and not any(count % 10 for count in counts)


def test_crude_risks_do_not_give_the_events_and_own_up_to_their_rounding():
    a, b = frames(413)
    b["y"] = (b.y > 8.5).astype(int)
    exact = analyse(a, b)
    hiding, events = reporting(exact, suppress_below=10), b.y[a.w == 1].sum()
    assert released(exact, "crude").arms.treated * a.w.sum() == pytest.approx(events, abs=0.05)
    shown = released(hiding, "crude")
    step = Disclosure(10, 10).share_step(a.w.sum())
    assert step * a.w.sum() >= 10 and shown.arms.treated / step == pytest.approx(
        round(events / a.w.sum() / step)
    )
    assert shown.variance > exact.estimates["crude"].variance + step**2 / 20
    assert "Unadjusted risks (Crude) are rounded" in exhibits(release(hiding))["measures"].note
    assert "rounded" not in exhibits(release(exact))["measures"].note


def test_the_baseline_tables_percentages_do_not_give_its_counts():
    a, b = frames(313)
    analysis, north = analyse(a, b, ["region"]), int(((a.w == 1) & (a.region == "north")).sum())

    def counts_that_fit(disclosure):
        rows = rows_of(baseline_sheet(release(analysis, disclosure).first))
        size, cells = int(rows["People"][0]) // 10 * 10, rows["region: north, n (%)"]
        share = re.search(r"\((.*)%", cells[0])[1]
        decimals = len(share.partition(".")[2])
        whole = {(count, total) for total in range(size, size + 10) for count in range(total)}
        return {count for count, total in whole if f"{100 * count / total:.{decimals}f}" == share}

    assert north in counts_that_fit(OPEN) and len(counts_that_fit(OPEN)) <= 5
    hidden = rows_of(baseline_sheet(release(analysis, Disclosure(10, 10)).first))
    count, total = north // 10 * 10, int(a.w.sum()) // 10 * 10
    assert hidden["region: north, n (%)"][0] == f"{count} ({count / total:.0%})"
    assert float(hidden["region: north, n (%)"][3].rstrip("%")) % 10 == 0


def test_the_baseline_table_has_no_row_for_one_persons_category_or_value():
    a, b = frames()
    a.loc[50, "region"] = "Rockall"
    a["claims"] = np.where(a.index == 60, 4321.0, 0)
    analysis = analyse(a, b, ("x", "region", "claims"), subgroups=("region",))
    assert {"region: Rockall, n (%)", "claims, mean (SD)"} <= set(
        rows_of(baseline_sheet(on_screen(analysis)))
    )
    assert "claims, mean (SD)" not in rows_of(exhibits(release(analysis))["baseline"])
    assert "Rockall" not in report_text(analysis) + str(results_dict(release(analysis)))


def test_the_subgroups_and_the_whole_do_not_give_the_one_who_is_in_none():
    a, b = frames(413)
    alone = a.index[a.w == 1][0]
    a.loc[alone, "region"] = None
    analysis = analyse(a, b, (), subclasses=1, subgroups=("region",))
    sizes = a[a.w == 1].groupby("region").size()

    def by_subtraction(found):
        [groups] = found.subgroups
        means = {
            level: each.arms.treated for level, each in zip(groups.levels, groups.estimates, strict=True)
        }
        return found.arms.treated * a.w.sum() - sum(means[level] * size for level, size in sizes.items())

    assert by_subtraction(analysis.estimates["robust"]) == pytest.approx(b.y[alone], abs=0.05)
    assert abs(by_subtraction(released(analysis)) - b.y[alone]) > 0.5
    for exact, shown in zip(
        *(each.subgroups[0].estimates for each in (analysis.estimates["robust"], released(analysis))),
        strict=True,
    ):
        assert abs(shown.estimate - exact.estimate) < exact.standard_error / 2


def test_a_lone_amount_is_not_given_by_its_arms_mean():
    a, b = frames()
    alone = a.index[a.w == 1][0]
    b["y"] = np.where(b.index == alone, 4321.0, 0)
    b.loc[a.index[a.w == 0][:2], "y"] = -1, 1
    analysis = analyse(a, b, (), subclasses=1)
    assert analysis.estimates["etsr"].estimate * a.w.sum() == pytest.approx(4321)
    assert {each["estimate"] for each in results_dict(release(analysis))["estimates"].values()} == {None}
    assert f"{4321 / a.w.sum():.0f}" not in report_text(analysis, without=["Linkage", "Design"]).split()

    b["y"] += np.where(a.w == 0, a.index % 3 == 0, 0) * a.x
    analysis = analyse(a, b, (), subclasses=1)
    assert analysis.estimates["crude"].arms.treated * a.w.sum() == pytest.approx(4321, rel=0.01)
    assert results_dict(release(analysis))["estimates"]["crude"]["treated"] is None
    assert "Mean (SD)" not in rows_of(exhibits(release(analysis))["by_arm"])
