"""Generated files for the linkage benchmarks, and the means to time and score a process that links them."""

import csv
import json
import multiprocessing
import os
import subprocess
import sys
import time
from dataclasses import dataclass

FIELDS = {
    "first_name": "name",
    "last_name": "name",
    "birth_year": "exact",
    "birth_month": "exact",
    "birth_day": "exact",
    "postcode": "code",
}
SURNAMES = 200_000
BIRTH_YEARS = 80


@dataclass(frozen=True)
class Usage:
    seconds: float
    cpu_seconds: float
    megabytes: float


def prepare(folder, size_a, size_b, passes=None):
    """Write a study and, unless they are there, its files. Half of File A is in File B."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "b.csv").exists():
        # A child starts with its parent's peak memory, so this process has to stay small.
        writer = multiprocessing.get_context("spawn").Process(
            target=_write_files, args=(folder, size_a, size_b)
        )
        writer.start()
        writer.join()
    fields = ", ".join(f'{{ name = "{name}", compare = "{compare}" }}' for name, compare in FIELDS.items())
    blocking = f"blocking = {json.dumps(passes)}\n" if passes else ""
    study = folder / "study.toml"
    study.write_text(
        'format = 1\n[file_a]\npath = "a.csv"\ntreatment = "w"\ncovariates = ["x1", "x2"]\n'
        f'[file_b]\npath = "b.csv"\noutcome = "y"\n[linkage]\n{blocking}fields = [{fields}]\n'
    )
    return study


def _write_files(folder, size_a, size_b):
    import numpy as np

    from linkcausal.simulation.people import generate_files

    a, b = generate_files(size_a, size_b, size_a // 2, seed=1, surnames=SURNAMES)
    rng = np.random.default_rng(1)
    people = size_a + size_b + 1
    x1, x2 = rng.normal(size=(2, people)).round(3)
    w = (rng.random(people) < 1 / (1 + np.exp(-x1 / 2))).astype(int)
    y = (50 * w + 5 * x1 + 3 * x2 + rng.normal(0, 10, people)).round(2)
    shift = rng.integers(BIRTH_YEARS, size=people)
    for name, frame, more in (("a", a, {"w": w, "x1": x1, "x2": x2}), ("b", b, {"y": y})):
        person = frame["true_id"].to_numpy()
        # Evenly spread years make blocking on the year keep 1 pair in 80.
        frame["birth_year"] = 1925 + (frame["birth_year"] + shift[person]) % BIRTH_YEARS
        table = frame[["true_id", *FIELDS]].assign(**{key: values[person] for key, values in more.items()})
        table.to_csv(folder / f"{name}.csv", index=False)


def linkcausal(command, study):
    return [sys.executable, "-m", "linkcausal", command, str(study), "--out", str(study.parent / "out")]


def measure(command):
    """Run a whole process. Needs Linux or macOS."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak / 1e6)


def f1_score(folder, links):
    """F1 of the links with a probability of 0.5 or more, reading one row at a time."""
    with (folder / "a.csv").open(encoding="utf-8") as file:
        people_a = [line.partition(",")[0] for line in file]
    with links.open(encoding="utf-8-sig") as file:
        chosen = [
            (int(x["row_a"]), int(x["row_b"])) for x in csv.DictReader(file) if float(x["probability"]) >= 0.5
        ]
    wanted = set(people_a[1:])
    with (folder / "b.csv").open(encoding="utf-8") as file:
        partners = {
            row: person for row, line in enumerate(file) if (person := line.partition(",")[0]) in wanted
        }
    correct = sum(people_a[row_a] == partners.get(row_b) for row_a, row_b in chosen)
    return 2 * correct / (len(chosen) + len(partners))
