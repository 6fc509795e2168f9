"""Shares a simulation's runs among processes. A run is mostly Python, so threads would gain little."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import numpy as np
from threadpoolctl import threadpool_limits

from linkcausal.parallel import cores
from linkcausal.progress import Progress
from linkcausal.simulation.trial import Experiment, Measures, run_trial
from linkcausal.simulation.worker import as_line, describe

_MOST_WORKERS = 8
_RUNS_TO_REPAY_A_WORKER = 10
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Quiet(Progress):
    """Lets the stages of a run be cancelled, without their reporting over the count of runs."""

    def __init__(self, outer: Progress) -> None:
        super().__init__()
        self._outer = outer

    def check(self) -> None:
        """Raises if the whole simulation has been cancelled."""
        self._outer.check()


def run_trials(experiment: Experiment, progress: Progress, workers: int | None = None) -> list[Measures]:
    """Every run's results, in order. `workers` is the number of processes, by default one for each core."""
    runs = experiment.settings.runs
    if workers is None:
        workers = min(cores(), _MOST_WORKERS, runs // _RUNS_TO_REPAY_A_WORKER)
    done: dict[int, Measures] = {}
    if workers > 1:
        _share_out(experiment, done, progress, workers)
    # What a worker left undone is done here, where an error shows as itself. Some workstations also
    # forbid starting processes.
    with threadpool_limits(1):
        for run in range(runs):
            if run not in done:
                report_run(len(done), runs, progress)
                done[run] = run_trial(experiment, run, Quiet(progress))
    return [done[run] for run in range(runs)]


def report_run(done: int, runs: int, progress: Progress) -> None:
    """Reports how many runs are done."""
    progress.update(f"Simulating run {min(done + 1, runs):,} of {runs:,}", done / runs)


def _share_out(experiment: Experiment, done: dict[int, Measures], progress: Progress, workers: int) -> None:
    runs = experiment.settings.runs
    description, waiting = describe(experiment), iter(range(runs))
    processes: list[subprocess.Popen[bytes]] = []
    with ThreadPoolExecutor(workers) as threads:
        try:
            with suppress(OSError):
                for _ in range(workers):
                    processes.append(_start_worker())
            talks = [threads.submit(_keep_busy, each, description, waiting, done) for each in processes]
            while wait(talks, timeout=0.1).not_done:
                report_run(len(done), runs, progress)
        finally:
            for process in processes:
                process.kill()
                process.wait()


def _start_worker() -> "subprocess.Popen[bytes]":
    frozen = getattr(sys, "frozen", False)
    # -P keeps the analyst's current folder off the import path.
    arguments = ["--simulate-runs"] if frozen else ["-P", "-m", "linkcausal.simulation.worker"]
    return subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **_ONE_THREAD},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _keep_busy(
    process: "subprocess.Popen[bytes]", description: bytes, waiting: Iterator[int], done: dict[int, Measures]
) -> None:
    """Ends when no run is waiting, or when the worker has gone and its pipe breaks or runs dry."""
    assert process.stdin and process.stdout
    with suppress(OSError, json.JSONDecodeError), process.stdout as answers, process.stdin as asked:
        asked.write(description)
        for run in waiting:
            asked.write(as_line(run))
            asked.flush()
            done[run] = {name: np.array(each, float) for name, each in json.loads(answers.readline()).items()}
