"""The robust estimate's price where the paper's assumptions hold, and its false alarms there.

python -m tests.benchmarks.robust_price [RUNS] [METHOD]
"""

import sys
from collections import Counter
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from linkcausal.pipeline.stages import Pipeline
from linkcausal.simulation.register import load_register
from linkcausal.simulation.settings import PAPER_SCENARIOS, SCENARIOS, LabSettings
from linkcausal.simulation.world import draw_world
from linkcausal.study.settings import Variable

LINEAR = {name: SCENARIOS[name] for name in PAPER_SCENARIOS if SCENARIOS[name].slopes}
NEW = {
    "estimates-differ",
    "linked-differ",
    "weighted-imbalance",
    "heavy-weights",
    "seldom-linked",
    "robust-unsteady",
}


def main(runs="300", method="em"):
    settings = LabSettings(method=method, regression=True, models="auto")
    register, study = load_register(settings), settings.study
    recipes = tuple(Variable(name, column=name) for name in LINEAR)
    study = replace(study, outcomes=recipes, causal=replace(study.causal, primary="etsr"))
    errors, warned, counts = [], [], Counter()
    for run in range(int(runs)):
        world = draw_world(register, settings, run)
        b = world.frame_b.assign(**{name: world.b.outcomes(each) for name, each in LINEAR.items()})
        effects = Pipeline(world.frame_a, b, threads=1).analysis(study).effects
        found = [(each.estimates["robust"], each.estimates["corrected"]) for each in effects]
        errors.append(
            [
                [(x.estimate - scenario.effect, x.standard_error) for x in pair]
                for pair, scenario in zip(found, LINEAR.values(), strict=True)
            ]
        )
        warned.append([bool(NEW & {notice.code for notice in each.notices}) for each in effects])
        counts.update({notice.code for notice in effects[0].notices if notice.level != "note"})
    error, spread = np.moveaxis(np.array(errors), -1, 0)
    mse, covered = np.nanmean(error**2, axis=0), (np.abs(error) <= 1.96 * spread).mean(axis=0)
    print("| Scenario | MSE / corrected's | Bias / SE | Coverage | New warnings |")
    for at, name in enumerate(LINEAR):
        bias = error[:, at, 0].mean() / spread[:, at, 0].mean()
        print(
            f"| {name} | {mse[at, 0] / mse[at, 1]:.2f} | {bias:+.2f} | {covered[at, 0]:.1%} | "
            f"{np.mean(warned, axis=0)[at]:.1%} |"
        )
    print(", ".join(f"{code} {count / int(runs):.0%}" for code, count in counts.most_common()))


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
