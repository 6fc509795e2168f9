"""The released value is safe in itself, whatever is then made from it."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cached_property

import numpy as np
import pytest

from linkcausal.effects.registry import ESTIMATORS
from linkcausal.problems import Fix, Notice
from linkcausal.report.console.results import analysis_text
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.estimates import EstimateRules
from linkcausal.report.disclosure.released import release
from linkcausal.report.document.contents import report_document
from linkcausal.report.files.results_json import results_dict
from tests.report.studies import analyse, example, frames, register, register_frames, reporting


def everything_in(value, seen):
    """Every value that can be reached by public names."""
    if id(value) in seen:
        return
    seen[id(value)] = value
    yield value
    parts = []
    if is_dataclass(value):
        lazy = (
            name for name, each in vars(type(value)).items() if isinstance(each, property | cached_property)
        )
        names = (*(each.name for each in fields(value)), *lazy)
        parts = [getattr(value, name) for name in names if not name.startswith("_")]
    elif isinstance(value, Mapping | tuple | list):
        parts = value.values() if isinstance(value, Mapping) else value
    for part in parts:
        yield from everything_in(part, seen)


def linked_study():
    return analyse(*frames(413, unlinked=36), subgroups=("region",))


def register_study():
    return register(*register_frames(413), causal={"models": "linear", "subgroups": ["region"]})[2]


@pytest.mark.parametrize("study", [linked_study, register_study])
def test_it_holds_no_exact_count_and_nothing_for_each_person(study):
    analysis = reporting(study(), suppress_below=10)
    counts = {413, len(analysis.linked.links), *np.bincount(analysis.design.cohort.arm).tolist()}
    exact = {count for count in counts if count % 10}

    def leaks(released):
        found = list(everything_in(released, {}))
        arrays = [each for each in found if isinstance(each, np.ndarray)]
        numbers = [each for each in found if isinstance(each, int | float)]
        numbers += [number for each in arrays for number in each.ravel().tolist()]
        return exact & set(numbers), any(413 in each.shape for each in arrays)

    assert leaks(release(analysis, OPEN)) == (exact, True)
    assert leaks(release(analysis)) == (set(), False)


def test_a_warning_loses_the_values_that_it_quotes():
    fix = Fix("Drop Quasimodo", ("file_a", "missing"), ("Quasimodo",))
    notice = Notice("odd", "{n} rows are odd.", (3,), level="note", fixes=(fix,), values=("Quasimodo",))
    analysis = replace(analyse(*frames()), data_notices=(notice, replace(notice, counts=(4,))))
    warnings = release(reporting(analysis, suppress_below=10)).warnings
    assert "Quasimodo" not in repr(warnings)
    messages = [group[0].message for group in warnings.by_cause if group[0].code == "odd"]
    assert messages == ["fewer than 10 rows are odd. (Setting: file_a.missing)"] * 2


def test_a_set_between_the_released_ones_is_refused():
    path = release(example()).first.path
    row = min(set(range(path.size)) - set(path.rows.sets.row))
    for ask in (path.estimate_at, path.subclasses_at):
        with pytest.raises(ValueError, match="not released"):
            ask(row)


def test_each_estimate_is_released_once_for_all_the_outputs(monkeypatch):
    calls, original = [], EstimateRules.release
    monkeypatch.setattr(EstimateRules, "release", lambda *given: calls.append(1) or original(*given))
    released = release(analyse(*frames()))
    for make in (report_document, results_dict, analysis_text):
        make(released)
    assert len(calls) == len(ESTIMATORS)
