"""`Matches` is all that estimators get from a linkage, so it must be plain data with no identifier in it."""

from dataclasses import fields, is_dataclass
from typing import get_args, get_origin, get_type_hints

import numpy as np
import pytest

from linkcausal.linkage.matches import Matches, matches_of
from linkcausal.pipeline.stages import Pipeline
from tests.linkage.linking import HOME, PERSON, study_of
from tests.linkage.towns import make_files

FIELDS = PERSON | HOME


@pytest.fixture(scope="module")
def matches():
    a, b = make_files(200, 400, 150, seed=1)
    return matches_of(Pipeline(a, b).linked(study_of(FIELDS)), np.arange(len(a)) % 3)


def flatten(value, path="matches"):
    """Everything that a value holds, by its path. A tuple's own path holds its length."""
    if is_dataclass(value):
        parts, found = vars(value), {}
    elif isinstance(value, tuple):
        parts, found = dict(enumerate(value)), {path: len(value)}
    else:
        return {path: value}
    for name, part in parts.items():
        found |= flatten(part, f"{path}.{name}")
    return found


def rebuild(kind, saved, path="matches"):
    if is_dataclass(kind):
        hints = get_type_hints(kind)
        return kind(*(rebuild(hints[each.name], saved, f"{path}.{each.name}") for each in fields(kind)))
    if get_origin(kind) is tuple:
        return tuple(rebuild(get_args(kind)[0], saved, f"{path}.{at}") for at in range(saved[path]))
    return saved[path] if saved[path].ndim else saved[path].item()


def test_it_holds_only_numbers_and_the_names_of_the_fields(matches):
    held = flatten(matches).values()
    assert {type(each) for each in held} <= {np.ndarray, bool, int, float, str}
    assert all(each.dtype.kind in "biuf" for each in held if isinstance(each, np.ndarray))
    assert {each for each in held if isinstance(each, str)} == set(FIELDS)


def test_it_is_saved_and_loaded_without_pickle(matches, tmp_path):
    np.savez(tmp_path / "matches.npz", **flatten(matches))
    with np.load(tmp_path / "matches.npz", allow_pickle=False) as saved:
        loaded = rebuild(Matches, saved)
    assert len(loaded.links) > 100
    np.testing.assert_equal(flatten(loaded), flatten(matches))
