"""The checks of outcomes and baselines, each on a small trial with exact ids."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from linkcausal.pipeline import previews
from linkcausal.pipeline.checks import study_checks
from linkcausal.pipeline.stages import Pipeline
from linkcausal.pipeline.variables import variables
from linkcausal.study.settings import ROLES, Condition, Variable
from tests.checks.catalogue import case
from tests.outcomes.checks.studies import DAY, FIRST, STUDY, people

SIZE = 400
COUNT, TIME = Variable("y", "count", days=(1, 1000)), Variable("y", "time", days=(1, 1000))
PAY = Variable("y", "mean", "pay", where=(Condition("year", at_least=2013),))


def warnings(a, b, *outcomes, baselines=(), file_a=None, **source):
    study = replace(
        STUDY, file_a=replace(STUDY.file_a, **file_a or {}), outcomes=outcomes, baselines=baselines
    )
    pipeline = Pipeline(a, b)
    plan = pipeline.plan(study.with_source(study.file_b, **source))
    made = [pipeline.result(each).notices for role in ROLES for each in variables(plan, role)]
    later = [pipeline.result(each) for each in study_checks(plan)]
    shown = pipeline.result(previews.variables(plan, "file_b")).notices
    return [notice for each in (*made, *later, shown) for notice in each]


def stays():
    """A cohort, and a register that has five rows for each of them, from 2008 to 2017."""
    a, rng = people(SIZE), np.random.default_rng(1)
    b = a.sample(5 * SIZE, replace=True, random_state=1, ignore_index=True)
    days = FIRST + DAY * rng.integers(-700, 2900, len(b))
    return a, b.assign(day=days, cost=rng.integers(100, 900, len(b)).astype(float))


def in_register(a, b, *outcomes, **settings):
    return warnings(a, b, *outcomes, **{"lists": "events", "rows": "several", "date": "day", **settings})


def deaths():
    """The same with one row for half of the cohort."""
    a, b = stays()
    return a, b[b["day"] > b["entry"]].drop_duplicates("id")[: SIZE // 2].assign(
        cause=["I21", "C34"] * (SIZE // 4)
    )


def panel():
    a, rng = people(SIZE), np.random.default_rng(2)
    b = pd.concat([a.assign(year=year) for year in range(2011, 2017)], ignore_index=True)
    return a, b.assign(pay=(100 * (b["year"] - 2000) + rng.normal(0, 50, len(b))).round())


def in_panel(a, b, *outcomes, **settings):
    return warnings(
        a, b[["id", "year", "pay"]], *outcomes, file_a={"start": None}, rows="several", **settings
    )


def everyone(mean_days):
    """One row each, with the day of a stroke and of last contact. Arms are followed for these mean times."""
    a, rng = people(SIZE), np.random.default_rng(3)
    stroke, left = (
        rng.exponential(3000, SIZE).round() + 1,
        rng.exponential(np.array(mean_days)[a["drug"]]).round(),
    )
    seen = a["entry"] + DAY * np.minimum(np.minimum(stroke, left), 2500)
    had = stroke <= np.minimum(left, 2500)
    return a, a[["id"]].assign(last_seen=seen, day=seen.where(had), stroke=had.astype(int))


@case("sum-skips-missing")
def missing_costs(faulty, _):
    a, b = stays()
    b.loc[: 50 if faulty else -1, "cost"] = np.nan
    return in_register(a, b, replace(COUNT, take="sum", column="cost"))


@case("undated-rows")
def undated(faulty, _):
    a, b = stays()
    return in_register(a, b.assign(day=b["day"].mask(b.index < 200 * faulty)), COUNT)


@case("condition-unknown")
def no_cause(faulty, _):
    a, b = deaths()
    b = b.assign(cause=b["cause"].mask(np.arange(len(b)) < 50 * faulty))
    return in_register(a, b, replace(TIME, where=(Condition("cause", starts_with=("I",)),)), rows="one")


@case("dates-of-last-contact")
def status_with_one_date(faulty, _):
    a, b = everyone([900, 900])
    outcome = replace(TIME, where=(Condition("stroke", one_of=("1",)),))
    return warnings(a, b, outcome, date="last_seen", end=None if faulty else "last_seen")


@case("only-those-with-events")
def mean_in_a_register(faulty, _):
    return in_register(*stays(), replace(COUNT, take="mean" if faulty else "sum", column="cost"))


@case("same-day-values")
def two_values_in_a_day(faulty, _):
    a, b = stays()
    b = b.drop_duplicates(["id", "day"])
    return in_register(a, pd.concat([b, b[: 3 * faulty].assign(cost=1.0)]), Variable("y", "first", "cost"))


@case("rows-disagree")
def two_values_for_a_person(faulty, _):
    a, b = panel()
    b["pay"] = b.groupby("id")["pay"].transform("first") + faulty * (b.index == 0)
    return in_panel(a, b, Variable("y", "value", "pay"))


@case("horizon-chosen")
def no_horizon(faulty, _):
    return in_register(*stays(), replace(TIME, days=None) if faulty else TIME)


@case("horizon-thin")
def long_horizon(faulty, _):
    return in_register(*stays(), replace(TIME, days=(1, 2860)) if faulty else TIME)


@case("start-after-until")
def late_starts(faulty, _):
    return in_register(*stays(), replace(TIME, days=(1, 100)), until=date(2011 if faulty else 2015, 6, 1))


@case("window-not-covered")
def long_window(faulty, _):
    return in_register(*stays(), replace(COUNT, days=(1, 4000)) if faulty else COUNT)


@case("window-before-file")
def early_window(faulty, _):
    return in_register(
        *stays(), COUNT, baselines=(Variable("x", "count", days=(-3000 if faulty else -365, -1)),)
    )


@case("unequal-follow-up")
def no_window(faulty, _):
    a, b = stays()
    later = a["entry"] + DAY * 1000 * a["drug"]
    return in_register(a.assign(entry=later), b, replace(COUNT, days=None) if faulty else COUNT)


@case("events-after-last-seen")
def event_after_leaving(faulty, _):
    a, b = everyone([9000, 9000])
    return warnings(a, b.assign(day=b["day"] + DAY * (30 * faulty)), TIME, date="day", end="last_seen")


@case("stray-late-dates")
def mistyped_year(faulty, _):
    a, b = stays()
    return in_register(a, b.assign(day=b["day"].mask(b.index < faulty, pd.Timestamp("2025-01-01"))), COUNT)


@case("periods-pooled")
def every_year(faulty, _):
    return in_panel(*panel(), replace(PAY, where=()) if faulty else PAY)


@case("earlier-periods-unused")
def no_baseline(faulty, _):
    earlier = Variable("x", "mean", "pay", where=(Condition("year", at_most=2012),))
    return in_panel(*panel(), PAY, baselines=() if faulty else (earlier,))


@case("seen-at-other-times")
def one_arm_drops_out(faulty, _):
    a, b = panel()
    return in_panel(a, b[(b["year"] < 2015) | (b["drug"] == 0) | (not faulty)], PAY)


@case("arms-differed-before")
def unlike_all_along(faulty, _):
    a, b = panel()
    return in_panel(a, b.assign(pay=b["pay"] + 80 * b["drug"] * faulty), PAY)


@case("baseline-shares-rows")
def overlapping_years(faulty, _):
    earlier = Variable("x", "mean", "pay", where=(Condition("year", at_most=2012 + faulty),))
    return in_panel(*panel(), PAY, baselines=(earlier,))


@case("last-seen-unused")
def end_in_the_source(faulty, _):
    return warnings(*everyone([900, 900]), TIME, date="day", end=None if faulty else "last_seen")


@case("last-seen-unused")
def end_in_file_a(faulty, _):
    a, b = stays()
    a = a.assign(emigrated=(a["entry"] + DAY * 300).where(a.index % 4 == 0))
    return in_register(a, b, TIME, file_a={"end": None if faulty else "emigrated"})


@case("follow-up-differs-by-arm")
def status_without_time(faulty, _):
    return warnings(*everyone([9000, 900 if faulty else 9000]), outcome="stroke")


@case("lull-in-register")
def lost_year(faulty, _):
    a, b = stays()
    return in_register(a, b[(b["day"].dt.year != 2012) | (not faulty)], COUNT)


@case("looks-like-register")
def deaths_as_everyone(faulty, _):
    a, b = deaths()
    b = b[["id", "day", "cost"]].rename(columns={"day": "date_of_death"})
    return warnings(a, b, outcome="cost", lists="everyone" if faulty else "events")


@case("rows-of-one-event")
def row_for_each_diagnosis(faulty, _):
    a, b = stays()
    return in_register(a, pd.concat([b, b[: 500 * faulty]]), COUNT)


@case("baseline-after-start")
def baseline_of_every_row(faulty, _):
    return in_register(
        *stays(), COUNT, baselines=(Variable("x", "count", days=None if faulty else (-365, -1)),)
    )


@case("rows-on-first-day")
def admitted_at_entry(faulty, _):
    a, b = stays()
    return in_register(
        a, pd.concat([b, a.assign(day=a["entry"])]), replace(COUNT, days=(0 if faulty else 1, 1000))
    )


@case("events-before-start")
def died_before_entry(faulty, _):
    a, b = deaths()
    return in_register(a, b.assign(day=b["day"] - DAY * (500 * faulty)), TIME, rows="one")
