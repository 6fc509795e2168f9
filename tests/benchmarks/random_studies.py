"""Coverage over studies drawn at random: python -m tests.benchmarks.random_studies [--runs 1000]

Every study is sound: all that confounds it is measured, and its settings say how it was designed.
"""

import argparse
from collections import Counter
from dataclasses import asdict, fields

import numpy as np
import pandas as pd

from tests.benchmarks.drawn.files import study_files
from tests.benchmarks.drawn.running import add_options, analysed, run_all
from tests.benchmarks.drawn.world import Features, World


def drawn_study(seed):
    """Its features, then its settings, files and true effect."""
    rng = np.random.default_rng([seed, 22])
    world = World(Features.drawn(rng), rng)
    return world.features, (*study_files(world, rng), world.truth(rng))


def one_run(seed):
    features, study = drawn_study(seed)
    return {**asdict(features), **analysed(*study)[0]}


def summary(runs):
    z = runs["error"] / runs["se"]
    figures = {"Studies": len(runs), "Coverage %": 100 * runs["covered"].mean(), "Mean z": z.mean()}
    return {**figures, "SD of z": z.std(), "Serious %": 100 * (runs["serious"] != "").mean()}


def main():
    add_options(parser := argparse.ArgumentParser(description=__doc__), 1000)
    options = parser.parse_args()
    runs = run_all(one_run, [(options.first + at,) for at in range(options.runs)], options)
    runs["size"] = pd.cut(runs["size"], [0, 800, 1600, np.inf], labels=["small", "middling", "large"])
    table = {"all": summary(runs)}
    for feature in fields(Features):
        table |= {f"{feature.name}: {value}": summary(some) for value, some in runs.groupby(feature.name)}
    print(pd.DataFrame(table).T.round(2).to_string())
    print("Serious warnings:", dict(Counter(" ".join(runs["serious"]).split()).most_common(12)))
    lowest = min(each["Coverage %"] for each in table.values())
    return not (93 <= table["all"]["Coverage %"] <= 97 and lowest >= 91 and table["all"]["Serious %"] <= 5)


if __name__ == "__main__":
    raise SystemExit(main())
