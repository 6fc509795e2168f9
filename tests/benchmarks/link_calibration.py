"""Link pairs of files that are drawn at random, with and without one more truthful field.

python -m tests.benchmarks.link_calibration [PAIRS] [FIRST_SEED]
"""

import sys

import numpy as np

from tests.linkage.random_files import draw, score


def main(pairs="100", first="0"):
    ratios, falls, warned = [], [], []
    for seed in range(int(first), int(first) + int(pairs)):
        a, b, fields, extra = draw(seed)
        without, found = score(a, b, fields), score(a, b, fields | extra)
        ratios.append((without.summed, found.summed))
        warned.append((without.serious, found.serious))
        falls.append(without.f1 - found.f1)
        if np.abs(np.subtract(ratios[-1], 1)).max() > 0.03 or falls[-1] > 0.002 or any(warned[-1]):
            print(f"Seed {seed}, {list(fields)} and {list(extra)}: {without}, then {found}", flush=True)
    off, warned = np.abs(np.array(ratios) - 1), np.array(warned)
    print(
        f"Summed probability within 3%, without the field and with it: {(off <= 0.03).sum(axis=0)} of {pairs}"
    )
    print(
        f"Over 10% off: {(off > 0.1).sum()}, of which with no serious warning: {(off > 0.1)[~warned].sum()}"
    )
    print(f"Furthest off: {off.max():.1%}. Serious warnings within 3%: {warned[off <= 0.03].sum()}")
    print(f"F1 falls by over 0.002 in {np.sum(np.array(falls) > 0.002)}, and by at most {max(falls):.4f}")
    print(f"On average the field raises F1 by {-np.mean(falls):.4f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
