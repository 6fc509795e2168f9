"""Runs many studies through the public functions, in several processes."""

import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import linkcausal


def analysed(study, a, b, truth):
    """The leading estimate's error and interval, the serious warnings, and all of results.json."""
    try:
        with threadpool_limits(1):
            results = linkcausal.run(linkcausal.load_study(study), a, b).to_dict()
    except linkcausal.InputError as error:
        return {
            "error": np.nan,
            "se": np.nan,
            "covered": False,
            "serious": "refused",
            "why": str(error),
        }, None
    found = results["estimates"][results["primary"]]
    serious = " ".join(sorted({each["code"] for each in results["warnings"] if each["level"] == "serious"}))
    if found["estimate"] is None:
        return {"error": np.nan, "se": np.nan, "covered": False, "serious": serious}, results
    covered = bool(found["ci_low"] <= truth <= found["ci_high"])
    figures = {"error": found["estimate"] - truth, "se": found["variance"] ** 0.5, "covered": covered}
    return {**figures, "serious": serious}, results


def add_options(parser, runs):
    parser.add_argument("--runs", type=int, default=runs)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int, default=1)
    parser.add_argument("--log", type=Path, help="keeps each run's result, so that a stopped run can go on")


def run_all(one_run, jobs, options):
    """A row for each job. `one_run(*job)` gives a dictionary."""
    kept = options.log.read_text().splitlines() if options.log and options.log.exists() else []
    rows = {tuple(row["job"]): row for row in map(json.loads, kept)}
    waiting = [job for job in jobs if job not in rows]
    with ProcessPoolExecutor(options.processes) as pool:
        for job, row in zip(waiting, pool.map(one_run, *zip(*waiting, strict=True)), strict=False):
            rows[job] = {"job": job, **row}
            if options.log:
                with options.log.open("a") as log:
                    log.write(json.dumps(rows[job], default=float) + "\n")
    return pd.DataFrame([rows[job] for job in jobs])
