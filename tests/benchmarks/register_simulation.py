"""Risks from a register of deaths: python -m tests.benchmarks.register_simulation [RUNS] [CASE...]

Each run draws a cohort and a register from one generated population, and types the register afresh.
"""

import sys

import numpy as np
import pandas as pd
from scipy.special import expit
from threadpoolctl import threadpool_limits

from linkcausal.effects.measures import RISK_RATIO
from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import CausalSettings, FileA, LinkageSettings, Source, Study, Variable
from tests.builders import outcome_of
from tests.effects.studies import robust
from tests.linkage.people.admissions import USUAL, admissions, fields, population

COHORT, STRANGERS = 3000, 7000
WEAK = ("first", "last", "sex", "year")
# The fields, each arm's chance of an error in a name, and the treatment's effect on the log odds.
CASES = {
    "equal": (USUAL, (0.25, 0.25), -0.5),
    "unequal": (USUAL, (0.10, 0.45), 0.0),
    "weak-equal": (WEAK, (0.25, 0.25), -0.5),
    "weak-unequal": (WEAK, (0.10, 0.45), 0.0),
}


def draw_files(people, rates, effect, seed, size=COHORT, strangers=STRANGERS):
    """The cohort, the register, who died, and the true risks."""
    rng = np.random.default_rng(seed)
    drawn = people.sample(size + strangers, random_state=seed).reset_index(drop=True)
    year = drawn["year"][:size].astype(int).to_numpy()
    age, frail = (year.mean() - year) / year.std(), rng.normal(size=size)
    arm = rng.random(size) < expit(0.5 * age + 0.3 * frail)
    risks = expit(-1.5 + 0.7 * age + 0.4 * frail + effect * np.array([[0], [1]]))
    died = rng.random(size) < np.where(arm, risks[1], risks[0])
    cohort = drawn[:size].assign(arm=arm.astype(int), age=age, frail=frail)
    groups = drawn[:size][died & ~arm], drawn[:size][died & arm], drawn[size:]
    typed = [
        admissions(group, seed + at, rate, replaced=0.2, mean_rows=1)
        for at, (group, rate) in enumerate(zip(groups, (*rates, np.mean(rates)), strict=True))
    ]
    return cohort, pd.concat(typed, ignore_index=True), died, risks.mean(axis=1)


def study_of(names, **causal):
    return Study(
        FileA(treatment="arm", covariates=("age", "frail")),
        sources=(Source(lists="events", linkage=LinkageSettings(fields=fields(names))),),
        causal=CausalSettings(**causal),
        outcomes=(Variable("died", "any"),),
    )


def one_run(people, case, run):
    names, rates, effect = CASES[case]
    cohort, register, died, risks = draw_files(people, rates, effect, 10 * run)
    analysis = Pipeline(cohort, register, threads=1).analysis(study_of(names))
    found, perfect = analysis.effect.leading, robust(analysis.sample.cohort, outcome_of(died, True))
    ratio, best, truth = (
        *(RISK_RATIO.of(each, analysis.outcome) for each in (found, perfect)),
        risks[1] / risks[0],
    )
    codes = {notice.code: notice.level for notice in analysis.notices}
    return {
        "Controls' risk / truth": found.arms.control / risks[0],
        "Treated's risk / truth": found.arms.treated / risks[1],
        "Ratio / truth": ratio.estimate / truth,
        "Coverage": ratio.low <= truth <= ratio.high,
        "errors-differ-by-arm": "errors-differ-by-arm" in codes,
        "events-in-doubt": "events-in-doubt" in codes,
        "Serious warning": "serious" in codes.values(),
        "own": np.log(ratio.estimate / truth) ** 2,
        "perfect": np.log(best.estimate / truth) ** 2,
    }


def main(runs="300", *cases):
    people, found = population(4 * (COHORT + STRANGERS), 0), {}
    for case in cases or CASES:
        means = pd.DataFrame(one_run(people, case, run) for run in range(int(runs))).mean()
        means["MSE of the log ratio / perfect's"] = means.pop("own") / means.pop("perfect")
        found[case] = means
    print(pd.DataFrame(found).round(3).to_string())


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
