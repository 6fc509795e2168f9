"""Cases for the checks. Each module of `cases` has those of one part of the engine."""

import importlib
from pathlib import Path

CASES = {}


def case(*codes):
    """Marks `function(faulty, folder)`, whose warnings have these codes just when it is `faulty`."""

    def register(function):
        for code in codes:
            CASES.setdefault(code, []).append(function)
        return function

    return register


def all_cases():
    for path in sorted(Path(__file__).with_name("cases").glob("*.py")):
        importlib.import_module(f"tests.checks.cases.{path.stem}")
    return CASES
