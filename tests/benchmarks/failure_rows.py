"""Designs that have each misled an estimate: python -m tests.benchmarks.failure_rows [DESIGN...] [--runs 200]

None has a true effect. Where no estimator could know better, the design must raise a serious warning.
"""

import argparse
from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.benchmarks.drawn.files import DAY, FIELDS, FIRST_DAY, identities, typed
from tests.benchmarks.drawn.running import add_options, analysed, run_all
from tests.linkage.people.admissions import population

SIZE, DEATHS = 1200, 400_000
DESIGNS = {}


def design(warning=None):
    def register(function):
        DESIGNS[function.__name__] = function, warning
        return function

    return register


def study_of(a, b, outcome=None, file_b=None, causal=None, fields=FIELDS["id"], **file_a):
    """Rows of the two frames with one index are one person."""
    if fields is FIELDS["id"]:
        a, b = (each.assign(number=[f"N{7919 * at:08d}" for at in each.index]) for each in (a, b))
    study = {
        "format": 2,
        "file_a": {"treatment": "arm", **file_a},
        "file_b": file_b or {},
        "outcomes": [{"name": "outcome", **(outcome or {"column": "y"})}],
        "linkage": {"fields": [{"name": name, "compare": how} for name, how in fields.items()]},
        "causal": causal or {},
    }
    return study, a, b


def confounded(rng, size=SIZE, strength=1.0):
    x = rng.normal(size=size)
    a = pd.DataFrame({"x": x, "arm": rng.binomial(1, expit(strength * x))})
    return a, pd.DataFrame({"y": 2 * strength * x + rng.normal(size=size)})


@design()
def idle_terms(rng):
    a, b = confounded(rng, strength=1.3)
    flags = {f"flag{at}": rng.binomial(1, 0.3, SIZE) for at in range(15)}
    a = a.assign(site=[f"site {each}" for each in rng.integers(50, size=SIZE)], **flags)
    return study_of(a, b, covariates=["x", "site", *flags])


@design()
def missing_confounder(rng):
    a, b = confounded(rng)
    a["age"] = 0.4 * a["x"] + rng.normal(size=SIZE)
    a["x"] = a["x"].mask(rng.random(SIZE) < expit(-1.1 + 0.5 * a["age"] + 0.4 * a["arm"]))
    return study_of(a, b, covariates=["x", "age"], missing_covariates="impute")


def _entry_over_six_years(rng, covariates, size=2500):
    day, frail = rng.integers(0, 2190, size), rng.normal(size=size)
    year = day // 365
    arm = rng.binomial(1, expit(-1.2 + 0.45 * year + 0.3 * frail))
    dies = np.ceil(rng.exponential(3500 / np.exp(0.6 * frail - 0.25 * (year - 2.5))).clip(max=40_000))
    leaves = np.ceil(rng.exponential(6000 / np.exp(arm * (0.7 + 0.7 * frail))).clip(max=40_000))
    a = pd.DataFrame(
        {"arm": arm, "frail": frail, "entry_year": 2010 + year, "entered": FIRST_DAY + DAY * day}
    )
    a["left"] = (a["entered"] + DAY * leaves).where((leaves < dies) & (day + leaves < 2400))
    b = pd.DataFrame({"died": a["entered"] + DAY * dies})[(dies <= leaves) & (day + dies <= 2400)]
    file_b = {"lists": "events", "date": "died", "until": (FIRST_DAY + DAY * 2400).date()}
    outcome = {"take": "time", "days": [0, 1095]}
    return study_of(a, b, outcome, file_b, covariates=covariates, start="entered", end="left")


@design()
def staggered_entry(rng):
    return _entry_over_six_years(rng, ["frail", "entry_year"])


@design("starts-differ-by-arm")
def starts_differ(rng):
    return _entry_over_six_years(rng, ["frail"])


def _treated_whole(rng, clusters, treated=None):
    shares = rng.lognormal(0, 0.5, clusters)
    cluster = rng.choice(clusters, SIZE, p=shares / shares.sum())
    rural, poor = rng.normal(size=(2, clusters))
    ranks = (0.5 * rural + rng.logistic(size=clusters)).argsort().argsort()
    arm = ranks >= clusters - (treated or clusters // 2)
    a = pd.DataFrame({"rural": rural[cluster], "poor": poor[cluster], "arm": arm[cluster].astype(int)})
    a = a.assign(school=[f"school {each}" for each in cluster], x=rng.normal(size=SIZE))
    a["region"] = np.array(["north", "south"])[cluster % 2]
    y = 0.4 * a["rural"] + 0.3 * a["poor"] + a["x"] + 0.5 * rng.normal(size=clusters)[cluster]
    return a, pd.DataFrame({"y": y + rng.normal(size=SIZE)})


@design()
def few_clusters(rng):
    return study_of(*_treated_whole(rng, 26), covariates=["rural", "poor", "x"], cluster="school")


@design()
def three_treated_clusters(rng):
    return study_of(*_treated_whole(rng, 30, 3), covariates=["rural", "poor", "x"], cluster="school")


@design()
def clustered_subgroups(rng):
    causal = {"subgroups": ["region"]}
    return study_of(
        *_treated_whole(rng, 26), causal=causal, covariates=["rural", "poor", "x"], cluster="school"
    )


@design()
def weights_by_outcome(rng):
    a, b = confounded(rng, 6 * SIZE, 0.6)
    chance = expit(-2 + 0.8 * b["y"]).clip(0.02)
    kept = rng.random(len(a)) < chance
    return study_of(a.assign(weight=1 / chance)[kept], b[kept], covariates=["x"], weight="weight")


@design()
def window_from_day_365(rng):
    """The treated die more often in the first year, and no more often after it."""
    a, _ = confounded(rng, 2 * SIZE, 0.5)
    early = rng.random(len(a)) < 0.1 + 0.25 * a["arm"]
    later = 365 + rng.exponential(2000 / np.exp(0.5 * a["x"]))
    dies = np.ceil(np.where(early, rng.integers(1, 365, len(a)), later).clip(max=40_000))
    b = pd.DataFrame({"died": FIRST_DAY + DAY * dies})[dies <= 1500]
    outcome, file_b = {"take": "time", "days": [365, 1095]}, {"lists": "events", "date": "died"}
    return study_of(a, b, outcome, file_b, covariates=["x"], start=FIRST_DAY.date())


@design("cluster-shares-differ")
def unequal_odds_by_site(rng):
    site, odds = rng.integers(12, size=SIZE), rng.uniform(0.25, 0.75, 12)
    a = pd.DataFrame({"site": site, "arm": rng.binomial(1, odds[site]), "x": rng.normal(size=SIZE)})
    b = pd.DataFrame({"y": 5 * odds[site] + a["x"] + rng.normal(size=SIZE)})
    return study_of(a, b, covariates=["x"], cluster="site")


@design("link-rate-differs")
def only_survivors(rng):
    a, b = confounded(rng, strength=0.5)
    health = rng.normal(size=SIZE)
    alive = rng.random(SIZE) < expit(0.6 + 1.5 * health + 1.0 * a["arm"])
    return study_of(a, b.assign(y=(b["y"] + 1.5 * health).where(alive)), covariates=["x"])


@design("link-rate-differs")
def treatment_moves_people(rng):
    a, b = confounded(rng, strength=0.5)
    named = identities(5 * SIZE, rng)
    moved = np.flatnonzero(rng.random(SIZE) < a["arm"] * expit(-1.2 + b["y"] - a["x"]))
    now = named[: 4 * SIZE].assign(y=np.append(b["y"], rng.permutation(np.tile(b["y"], 3))))
    now.loc[moved, ["last", "postcode"]] = named.loc[moved + 4 * SIZE, ["last", "postcode"]].to_numpy()
    fields = {"first": "name", "last": "name", "postcode": "code", "year": "number"}
    b = typed(now, "strong", rng)[[*fields, "y"]]
    return study_of(pd.concat([named[list(fields)][:SIZE], a], axis=1), b, fields=fields, covariates=["x"])


@cache
def _large_register():
    """The identifiers of 460,000 people, and the register's rows for the first 400,000 of them."""
    named = population(DEATHS + 60_000, 0)
    return named, typed(named[:DEATHS], "weak", np.random.default_rng(0))[list(FIELDS["weak"])]


@design("events-in-doubt")
def large_register(rng):
    """Names, sex and birth year against 400,000 deaths."""
    (named, b), fields = _large_register(), FIELDS["weak"]
    a, _ = confounded(rng, strength=0.5)
    dead, alive = (rng.choice(count, SIZE, replace=False) for count in (DEATHS, len(named) - DEATHS))
    who = np.where(rng.random(SIZE) < expit(-2.1 + 0.5 * a["x"]), dead, DEATHS + alive)
    a = pd.concat([named[list(fields)].iloc[who].reset_index(drop=True), a], axis=1)
    return study_of(a, b, {"take": "any"}, {"lists": "events"}, fields=fields, covariates=["x"])


def one_run(name, seed):
    function, warning = DESIGNS[name]
    found, results = analysed(*function(np.random.default_rng([seed, 2])), truth=0.0)
    tests = (
        [each["p_value"] for each in results["outcomes"]["outcome"]["subgroups"].values()] if results else []
    )
    rejected = tests[0] < 0.05 if tests and tests[0] is not None else np.nan
    return {"design": name, **found, "warned": warning in found["serious"].split(), "rejected": rejected}


def main():
    add_options(parser := argparse.ArgumentParser(description=__doc__), 200)
    parser.add_argument("designs", nargs="*", metavar="DESIGN")
    options = parser.parse_args()
    jobs = [(name, options.first + at) for name in options.designs or DESIGNS for at in range(options.runs)]
    table, sound = {}, True
    for name, runs in run_all(one_run, jobs, options).groupby("design", sort=False):
        table[name] = row = {
            "Bias / SE": runs["error"].mean() / runs["se"].mean(),
            "SD / SE": runs["error"].std() / runs["se"].mean(),
            "Coverage %": 100 * runs["covered"].mean(),
            "Its warning %": 100 * runs["warned"].mean(),
            "Any serious %": 100 * (runs["serious"] != "").mean(),
            "Subgroup test rejects %": 100 * runs["rejected"].astype(float).mean(),
        }
        right = row["Coverage %"] >= 92 and abs(row["Bias / SE"]) < 0.25
        sound &= row["Its warning %"] >= 90 if DESIGNS[name][1] else right
    print(pd.DataFrame(table).T.round(2).to_string())
    return not sound


if __name__ == "__main__":
    raise SystemExit(main())
