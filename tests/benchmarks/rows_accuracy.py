"""How well rows with typing errors are grouped into people, and how near the counts come to the truth.

python -m tests.benchmarks.rows_accuracy [--runs 20]
"""

import argparse
import sys

import numpy as np

from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import CausalSettings, FileA, LinkageSettings, Source, Study, Variable
from tests.linkage.people.admissions import USUAL, admissions, fields, gathered, population, row_shares

COHORT, PEOPLE = 1500, 5000
FAMILIES = {"household_sizes": (1, 2, 3, 4), "twin_share": 0.03}
SCENARIOS = {
    "No slips": (USUAL, {"error_rate": 0}),
    "Slips in 25% of each name": (USUAL, {}),
    "The same, a fifth of them another name": (USUAL, {"replaced": 0.2}),
    "Slips in 45% of each name": (USUAL, {"error_rate": 0.45}),
    "25%, with names, sex and birth year alone": (("first", "last", "sex", "year"), {}),
}


def trial(names, errors, seed):
    people = population(PEOPLE, seed, **FAMILIES)
    rng = np.random.default_rng(seed)
    cohort = people[:COHORT].assign(treated=rng.integers(2, size=COHORT))
    stays = admissions(people[(people.index >= COHORT) | (rng.random(PEOPLE) < 0.4)], seed, **errors)
    study = Study(
        FileA(treatment="treated"),
        sources=(Source(lists="events", rows="several", linkage=LinkageSettings(fields=fields(names))),),
        causal=CausalSettings(models="linear"),
        outcomes=(Variable("admissions", "count"),),
    )
    arms = Pipeline(cohort, stays).analysis(study).effect.leading.arms
    found = np.where(cohort["treated"], arms.treated, arms.control).sum()
    return *row_shares(stays, gathered(cohort, stays, names)), found / stays["true_id"].isin(
        cohort["true_id"]
    ).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    runs, counts = parser.parse_args().runs, []
    print(
        "| Rows | With their person's others | With a stranger's | Count found, of the truth "
        "|\n|---|---|---|---|"
    )
    for title, scenario in SCENARIOS.items():
        together, misplaced, count = np.mean([trial(*scenario, seed) for seed in range(runs)], axis=0)
        print(f"| {title} | {together:.1%} | {misplaced:.2%} | {count:.1%} |", flush=True)
        counts.append(count)
    return any(abs(count - 1) > 0.05 for count in counts[:3])


if __name__ == "__main__":
    sys.exit(main())
