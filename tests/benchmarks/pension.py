"""The effect of eligibility for a 401(k) plan on financial assets: python tests/benchmarks/pension.py FOLDER

FOLDER holds the `pension` data of the R package hdm, split on `id` into a.csv and b.csv, which has `net_tfa`.
"""

import sys
from pathlib import Path

import pandas as pd

import linkcausal

COVARIATES = ["age", "inc", "educ", "fsize", "marr", "twoearn", "db", "pira", "hown"]


def main(folder):
    study = {
        "format": 2,
        "file_a": {"treatment": "e401", "covariates": COVARIATES},
        "file_b": {"outcome": "net_tfa"},
        "linkage": {"fields": [{"name": "id", "compare": "exact"}]},
    }
    files = (pd.read_csv(Path(folder) / name) for name in ("a.csv", "b.csv"))
    results = linkcausal.run(linkcausal.load_study(study), *files).to_dict()
    found, bound = results["estimates"]["robust"], results["outcomes"]["net_tfa"]["influence"]
    print(
        f"{found['estimate']:,.0f}, standard error {found['variance'] ** 0.5:,.0f}. One person moves it by "
        f"at most {bound['at_most']:,.0f}.",
        *(each["code"] for each in results["warnings"] if each["level"] != "note"),
    )


if __name__ == "__main__":
    main(sys.argv[1])
