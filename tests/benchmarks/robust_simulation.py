"""The robust estimate where the paper's assumptions fail.

python -m tests.benchmarks.robust_simulation [RUNS] [CASE...]

Each pair of files serves ten runs, which draw their covariates, treatments and outcomes afresh.
"""

import sys
from collections import Counter
from functools import lru_cache

import numpy as np
from threadpoolctl import threadpool_limits

from tests.benchmarks.hard_studies import CASES, draw_study, link_files

RUNS_FOR_A_LINKAGE = 10
files_for = lru_cache(3)(link_files)


def one_run(case, run):
    model, *sizes = CASES[case]
    files = files_for(*sizes, run // RUNS_FOR_A_LINKAGE)
    study, perfect, truth = draw_study(model, files, np.random.default_rng([run, 11]), primary="etsr")
    estimates = (effect := study.effect()).estimates
    shown = estimates["robust"], perfect.estimate(), estimates["etsr"]
    codes = {each.code for each in effect.notices if each.level != "note"}
    codes |= {"robust: " + each.code for each in estimates["robust"].notices}
    return [(each.estimate - truth, each.standard_error) for each in shown], codes


def main(runs="300", *cases):
    found = {case: [] for case in cases or CASES}
    with threadpool_limits(1):
        for run in range(int(runs)):
            for case, results in found.items():
                results.append(one_run(case, run))
    print(
        "| Case | Bias / SE | Coverage | MSE / perfect's | SD / SE | ETSR: bias / SE, coverage | Warnings |"
    )
    for case, results in found.items():
        error, spread = np.array([figures for figures, _ in results]).T
        bias, covered = np.nanmean(error, 1) / np.nanmean(spread, 1), (np.abs(error) <= 1.96 * spread).mean(1)
        counts = Counter(code for _, codes in results for code in codes).most_common()
        print(
            f"| {case} | {bias[0]:+.2f} | {covered[0]:.1%} | "
            f"{np.mean(error[0] ** 2) / np.mean(error[1] ** 2):.2f} | "
            f"{error[0].std() / spread[0].mean():.2f} | {bias[2]:+.2f}, {covered[2]:.0%} |",
            ", ".join(f"{code} {count / len(results):.0%}" for code, count in counts),
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
