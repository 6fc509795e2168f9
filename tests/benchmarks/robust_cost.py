"""What the robust and crude estimates add to a whole run: python -m tests.benchmarks.robust_cost STUDY

The same process gives the rules' results first, so its time and peak memory until then are the peer.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

from linkcausal import load_study
from linkcausal.pipeline import results
from linkcausal.pipeline.stages import Pipeline
from linkcausal.report.outputs import write_outputs


def used():
    """Processor seconds and peak megabytes, since the process began."""
    return time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main(path):
    study, pipeline = load_study(path), Pipeline()
    pipeline.result(results.analysis(pipeline.plan(study), wait_for=lambda step: False))
    before, peak_before = used()
    analysis = pipeline.analysis(study)
    after, peak_after = used()
    with tempfile.TemporaryDirectory() as folder:
        write_outputs(analysis, Path(folder))
    added, whole = after - before, used()[0]
    print(f"Processor time: {added:.2f} s of {whole:.2f} s, which adds {added / (whole - added):.0%}")
    print(
        f"Peak memory: from {peak_before:,.0f} to {peak_after:,.0f} MB, which adds "
        f"{peak_after / peak_before - 1:.0%}"
    )


if __name__ == "__main__":
    main(sys.argv[1])
