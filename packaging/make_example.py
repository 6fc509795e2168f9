"""Regenerate the example's two data files: python packaging/make_example.py"""

import numpy as np
import pandas as pd

from linkcausal.atomic import write_text
from linkcausal.simulation.example import TRUE_EFFECT, example_folder
from linkcausal.simulation.people import generate_files

SEED = 2
PATIENTS, TESTS, SHARED = 3000, 6000, 2400


def generate(seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the hospital's patients and the region's walk tests."""
    # Common surnames and careless typing leave many links in doubt, so that the threshold matters.
    a, b = generate_files(PATIENTS, TESTS, SHARED, seed=seed, error_rate=0.35, missing_rate=0.04, surnames=60)
    rng = np.random.default_rng([seed, 1])
    count = PATIENTS + TESTS - SHARED
    in_a, in_b = a["true_id"].to_numpy() - 1, b["true_id"].to_numpy() - 1

    # Everyone has a health record, though only File A shows it.
    born = np.full(count, 1965.0)
    born[in_b] = b["birth_year"].fillna(1965)
    born[in_a] = a["birth_year"].fillna(1965)
    age = 2024 - born - rng.integers(0, 2, count)
    bmi = np.round(np.exp(rng.normal(3.3, 0.15, count)), 1)
    smoking = rng.choice(3, count, p=[0.45, 0.35, 0.2])
    diabetes = rng.random(count) < 1 / (1 + np.exp(1.5 - 0.1 * (bmi - 27)))
    frailty = 0.8 * (age - 58) + 2 * (bmi - 27) + 9 * smoking + 14 * diabetes
    baseline = np.round(400 - frailty + rng.normal(0, 35, count))

    # Fitter patients take up rehabilitation more often, so the plain difference overstates its effect.
    odds = np.exp(-0.02 * frailty + 0.006 * (baseline - 390))
    treated = rng.random(count) < odds / (1 + odds)
    walk = 60 + 0.9 * baseline - 0.5 * frailty + TRUE_EFFECT * treated + rng.normal(0, 25, count)

    def with_gaps(values: object, share: float) -> "pd.Series[float]":
        column = pd.Series(values).convert_dtypes()
        return column.mask(rng.random(len(column)) < share)

    patients = pd.DataFrame(
        {
            "first_name": a["first_name"],
            "surname": a["last_name"],
            "sex": a["sex"],
            "birth_year": a["birth_year"],
            "rehabilitation": np.where(treated[in_a], "Yes", "No"),
            "age": age[in_a].astype(int),
            "bmi": with_gaps(bmi[in_a], 0.01),
            "smoking": with_gaps(np.array(["Never", "Former", "Current"])[smoking[in_a]], 0.01),
            "diabetes": np.where(diabetes[in_a], "Yes", "No"),
            "baseline_walk": baseline[in_a].astype(int),
        }
    )
    tests = pd.DataFrame(
        {
            "FORENAME": b["first_name"].str.upper(),
            "LAST_NAME": b["last_name"].str.upper(),
            "GENDER": b["sex"],
            "YEAR_OF_BIRTH": b["birth_year"],
            "WALK_METRES": with_gaps(np.round(walk[in_b]), 0.01),
        }
    )
    return patients, tests


def main() -> None:
    for name, table in zip(("patients.csv", "walk_tests.csv"), generate(SEED), strict=True):
        write_text(example_folder() / name, table.to_csv(index=False, lineterminator="\n"))


if __name__ == "__main__":
    main()
