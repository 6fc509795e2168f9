"""A whole run with a covariate of many categories: python -m tests.benchmarks.many_categories [ROWS [LEVELS]]

The files are linked by names with errors, so the paper's path has many thresholds. The site confounds, and
there is no true effect. It fails if the run, with its report, takes a minute.
"""

import resource
import sys
import tempfile
import time

import numpy as np
from scipy.special import expit

import linkcausal
from tests.benchmarks.drawn.files import FIELDS, identities, typed

LIMIT = 60


def files(rows, levels):
    rng = np.random.default_rng(0)
    people, fields = identities(rows, rng)[list(FIELDS["strong"])], FIELDS["strong"]
    site, (x, noise) = rng.integers(levels, size=rows), rng.normal(size=(2, rows))
    local = 0.5 * rng.normal(size=levels)[site]
    a = people.assign(arm=rng.binomial(1, expit(0.7 * x + local)), x=x, site=[f"site {at}" for at in site])
    a = a.assign(age=rng.integers(20, 80, rows), smokes=rng.binomial(1, 0.3, rows))
    study = {
        "format": 2,
        "file_a": {"treatment": "arm", "covariates": ["x", "site", "age", "smokes"]},
        "file_b": {"outcome": "y"},
        "linkage": {"fields": [{"name": name, "compare": how} for name, how in fields.items()]},
    }
    return linkcausal.load_study(study), a, typed(people.assign(y=x + local + noise), "strong", rng)


def main(rows=50_000, levels=500):
    given = files(rows, levels)
    began = time.process_time()
    results = linkcausal.run(*given)
    analysed = time.process_time() - began
    with tempfile.TemporaryDirectory() as folder:
        results.write(folder)
    whole, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    for key, each in results.to_dict()["estimates"].items():
        print(f"{key}: {each['estimate']!r}, variance {each['variance']!r}")
    print(
        f"Processor time: {analysed:.1f} s, and {whole:.1f} s with the report. Peak memory: {peak:,.0f} MB."
    )
    return whole >= LIMIT


if __name__ == "__main__":
    raise SystemExit(main(*map(int, sys.argv[1:])))
