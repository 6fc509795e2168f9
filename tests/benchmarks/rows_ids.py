"""How well rows are gathered into people when the file's own person id is faulty.

python -m tests.benchmarks.rows_ids [--runs 3]
"""

import argparse

import numpy as np

from tests.benchmarks.rows_accuracy import COHORT, FAMILIES, PEOPLE
from tests.linkage.people import faulty_ids
from tests.linkage.people.admissions import admissions, gathered, population, row_shares

RATES = (0.002, 0.03, 0.3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    towns = [population(PEOPLE, seed, **FAMILIES) for seed in range(parser.parse_args().runs)]
    files = [(people[:COHORT], admissions(people, seed)) for seed, people in enumerate(towns)]
    print("People found, of the truth (rows with a stranger's), by the rate of the fault")
    for fault in (faulty_ids.sound, faulty_ids.consecutive, *faulty_ids.FAULTS):
        cells = []
        for rate in RATES if fault in faulty_ids.FAULTS else RATES[:1]:
            results = []
            for seed, (cohort, rows) in enumerate(files):
                found = gathered(cohort, rows, ids=fault(rows, np.random.default_rng(seed), rate))
                results.append((len(found) / PEOPLE, row_shares(rows, found)[1]))
            cells.append("{:.1%} ({:.2%})".format(*np.mean(results, axis=0)))
        print(f"| {fault.__name__} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
