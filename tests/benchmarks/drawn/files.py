"""From a world's people to the two files and the study, as an analyst would have them."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.special import expit

from tests.benchmarks.drawn.world import ENTRY_DAYS, HORIZON, TIMES
from tests.linkage.people.admissions import admissions, population

FIRST_DAY, DAY = pd.Timestamp("2010-01-01"), pd.Timedelta(days=1)
FIELDS = {
    "id": {"number": "exact"},
    "strong": {"first": "name", "last": "name", "born": "date", "postcode": "code"},
    "weak": {"first": "name", "last": "name", "sex": "exact", "year": "number"},
}
ERROR_RATE = 0.15


@cache
def _identities(count):
    found = population(count, 0)
    return found.assign(number=[f"N{7919 * at % 10**7:07d}" for at in range(count)])


def identities(count, rng):
    pool = _identities(2 ** int(np.ceil(np.log2(2 * count))))
    return pool.sample(count, random_state=rng.integers(2**31)).reset_index(drop=True)


def typed(people, fields, rng):
    """Their identifiers as another office would type them, with any other columns as they are."""
    if fields == "id":
        return people
    return admissions(people, int(rng.integers(2**31)), ERROR_RATE, replaced=0.1, mean_rows=1)


def sampled(world, rng):
    """The people studied, with their sampling weights."""
    features = world.features
    if features.weights == "none":
        return world.people(features.size, rng)
    people = world.people(round(features.size / 0.55), rng)
    high = people["y"] <= HORIZON if features.outcome in TIMES else people["y"] > people["y"].median()
    chance = np.where(high if features.weights == "by outcome" else people["x"] > 0, 0.85, 0.3)
    return people.assign(weight=1 / chance)[rng.random(len(people)) < chance].reset_index(drop=True)


def study_files(world, rng):
    """The study's settings, File A and File B."""
    features, people = world.features, sampled(world, rng)
    size, names = len(people), list(FIELDS[features.fields])
    named = identities(2 * size, rng)
    a, file_a = _file_a(features, people, rng)
    a = pd.concat([named[names][:size], a], axis=1)
    # Strangers are drawn from the same world, so a false link brings an ordinary outcome.
    everyone = pd.concat([people, world.people(size, rng)], ignore_index=True)
    everyone = pd.concat([named, everyone[["x", "arm", "day", "y"]]], axis=1)
    b, file_b, outcome = _file_b(features, everyone, a, file_a, rng)
    study = {
        "format": 2,
        "file_a": file_a,
        "file_b": file_b,
        "outcomes": [{"name": "outcome", **outcome}],
        "linkage": {
            "fields": [{"name": name, "compare": how} for name, how in FIELDS[features.fields].items()]
        },
        "causal": {"estimand": features.estimand},
    }
    return study, a, b


def _file_a(features, people, rng):
    size, covariates = len(people), ["x", "skewed", "smokes", "group"]
    a = people[["arm", *covariates]].assign(group=np.array(list("abcd"))[people["group"]])
    a["entered"] = FIRST_DAY + DAY * people["day"]
    file_a = {"treatment": "arm", "start": "entered"}
    if features.entry:
        a["entry_year"] = 2010 + people["day"] // 365
        covariates.append("entry_year")
    if features.idle:
        flags = {
            f"flag{at}": rng.binomial(1, rng.uniform(0.1, 0.5), size) for at in range(rng.integers(5, 16))
        }
        a = a.assign(site=[f"site {each}" for each in rng.integers(rng.integers(10, 51), size=size)], **flags)
        covariates += ["site", *flags]
    if features.gaps != "none":
        column = "skewed" if features.gaps == "number" else "group"
        odds = rng.uniform(-2, -0.7) + 0.6 * people["smokes"] + 0.4 * people["arm"] - 0.3 * people["x"]
        a[column] = a[column].mask(rng.random(size) < expit(odds))
        file_a["missing_covariates"] = "impute"
    if features.clusters != "none":
        a["clinic"], file_a["cluster"] = [f"clinic {each}" for each in people["cluster"]], "clinic"
    if features.weights != "none":
        a["weight"], file_a["weight"] = people["weight"], "weight"
    return a, {**file_a, "covariates": covariates}


def _file_b(features, everyone, a, file_a, rng):
    """It may add an end of follow-up to File A."""
    names, size, start = list(FIELDS[features.fields]), len(everyone), FIRST_DAY + DAY * everyone["day"]
    last_day = ENTRY_DAYS + 200 if features.entry else HORIZON + 200
    until = (FIRST_DAY + DAY * last_day).date()
    if features.outcome not in (*TIMES, "count"):
        # Whether someone is found depends on a covariate, and not on the arm or the outcome.
        found = rng.random(size) < expit(1.3 - 0.6 * everyone["x"] if features.drop_out else 3)
        b = typed(everyone[found], features.fields, rng)
        return b[[*names, "y"]].round(2), {}, {"take": "value", "column": "y"}
    if features.outcome == "count":
        b = typed(everyone[everyone["y"] > 0], features.fields, rng)
        b = b.loc[b.index.repeat(b["y"])].reset_index(drop=True)
        b["seen"] = FIRST_DAY + DAY * (b["day"] + rng.integers(1, 181, len(b)))
        file_b = {"lists": "events", "rows": "several", "date": "seen", "until": until}
        return b[[*names, "seen"]], file_b, {"take": "count", "days": [1, 180]}
    leaving = np.exp(-1.3 + 0.5 * everyone["x"] + 0.5 * everyone["arm"]) / HORIZON * features.drop_out
    left = np.ceil((rng.exponential(size=size) / np.maximum(leaving, 1e-9)).clip(upper=50_000))
    seen = np.minimum(left, last_day - everyone["day"])
    everyone = everyone.assign(happened=(start + DAY * everyone["y"]).where(everyone["y"] <= seen))
    outcome = {"take": "time", "days": [0, HORIZON]}
    if features.outcome == "relapse":
        everyone["last_seen"] = start + DAY * np.minimum(seen, everyone["y"])
        b = typed(everyone[rng.random(size) < 0.95], features.fields, rng)
        return (
            b[[*names, "happened", "last_seen"]],
            {"date": "happened", "end": "last_seen", "until": until},
            outcome,
        )
    if features.drop_out:
        a["left"], file_a["end"] = (start + DAY * left).where(left < last_day)[: len(a)], "left"
        # Someone who has died cannot leave.
        a["left"] = a["left"].mask(everyone["happened"].notna()[: len(a)])
    b = typed(everyone[everyone["happened"].notna()], features.fields, rng)
    return b[[*names, "happened"]], {"lists": "events", "date": "happened", "until": until}, outcome
