"""Times the paper's own study (six scenarios, 100 runs) as a whole process, with its tables and plots.

    python tests/benchmarks/simulation_speed.py [PEOPLE]

The target is a minute on two idle cores. Where the system allows, the process is held to two.
"""

import os
import subprocess
import sys
import tempfile
import time

TARGET_SECONDS = 60


def main():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    people = ["--people", sys.argv[1]] if sys.argv[1:] else []
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "linkcausal", "simulate", "--out", folder, *people]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - start
    used = os.times()
    print(f"{seconds:.1f} s, with {used.children_user + used.children_system:.1f} s of processor time")
    return int(seconds > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
