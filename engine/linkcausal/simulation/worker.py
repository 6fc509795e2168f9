"""A process that does runs for the lab. It reads lines of JSON and answers each with one.

The first line is the experiment, and each later one is a run's number. JSON keeps every digit of a double.
"""

import json
import os
import sys
from dataclasses import asdict

import numpy as np

from linkcausal.simulation.register import Register
from linkcausal.simulation.settings import LabSettings
from linkcausal.simulation.trial import Experiment, run_trial


def as_line(message: object) -> bytes:
    """One message between the processes."""
    return json.dumps(message, default=np.ndarray.tolist).encode() + b"\n"


def describe(experiment: Experiment) -> bytes:
    """The first line that a worker reads."""
    register = experiment.register
    rows = register.firsts, register.seconds, register.singles
    return as_line([{**asdict(experiment.settings), "people": None}, register.columns, rows, experiment.cuts])


def _restore(line: bytes) -> Experiment:
    settings, columns, rows, cuts = json.loads(line)
    texts = {name: np.array(values, object) for name, values in columns.items()}
    register = Register(texts, *(np.array(each, np.int64) for each in rows))
    return Experiment(LabSettings(**settings), register, np.array(cuts, float))


def main() -> int:
    """Ends when its input does, so it cannot outlive the program that started it."""
    # By descriptor, since a windowed program has no sys.stdin. Stray prints must not reach the answers.
    with os.fdopen(0, "rb", closefd=False) as asked, os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)
        experiment = _restore(asked.readline())
        for line in asked:
            answers.write(as_line(run_trial(experiment, int(line))))
            answers.flush()
    return 0


if __name__ == "__main__":
    sys.exit(main())
