"""A field that says nothing must not make the linkage worse than leaving it out."""

from functools import cache

import numpy as np
import pytest

from tests.linkage.linking import PERSON, correct, link
from tests.linkage.towns import make_files


@cache
def files():
    return make_files(500, 1200, 300, seed=1, error_rate=0.2)


def noise(values):
    return lambda frame, side: np.random.default_rng(side).integers(values, size=len(frame))


def with_extra(make):
    return [frame.assign(extra=make(frame, side)) for side, frame in enumerate(files())]


def named(linkage):
    return {notice.code for notice in linkage.notices if notice.setting == ("linkage", "fields", "extra")}


@pytest.mark.parametrize(
    ("compare", "make", "code"),
    [
        ("exact", noise(2), "useless-field"),
        ("number", noise(60), "useless-field"),
        ("code", noise(90_000), "useless-field"),
        (
            "exact",
            lambda frame, side: frame["true_id"] * (1 + 6 * side) % 199 + 200 * side,
            "useless-field",
        ),
        ("code", lambda frame, side: np.arange(len(frame)) + 1, "unrelated-numbers"),
    ],
    ids=["coin", "number", "code", "coded differently", "serial number"],
)
def test_the_links_and_known_links_are_those_without_it(compare, make, code):
    linkage, plain = link(*with_extra(make), PERSON | {"extra": compare}), link(*files())
    assert named(linkage) == {code}
    for column in ("row_a", "row_b", "known", "identical"):
        assert np.array_equal(getattr(linkage.links, column), getattr(plain.links, column))
    assert linkage.links.probability == pytest.approx(plain.links.probability, abs=0.02)


def test_a_field_that_helps_only_some_matches_is_kept():
    def phone(frame, side):
        return (frame["true_id"] * 7919 + side * (frame["true_id"] % 8 > 0) * 3_456_789).astype(str)

    assert not named(link(*with_extra(phone), PERSON | {"extra": "code"}))


def test_the_papers_score_keeps_the_field_and_names_it():
    linkage = link(*with_extra(noise(60)), PERSON | {"extra": "exact"}, method="fixed")
    assert named(linkage) == {"useless-field"}
    assert "extra" in [each.field for each in linkage.weights]


def test_a_true_id_is_kept_when_it_is_the_other_field_that_is_useless():
    a, b = with_extra(noise(60))
    linkage = link(a, b, {"true_id": "exact", "extra": "exact"})
    assert correct(linkage.links, a, b).sum() == linkage.links.known.sum() == len(linkage.links) == 300
    assert named(linkage) == {"useless-field"}


def test_serial_numbers_give_no_known_links_between_files_with_nobody_in_common():
    a, b = (each.assign(extra=np.arange(len(each)) + 1) for each in make_files(300, 400, 0, seed=3))
    linkage = link(a, b, PERSON | {"extra": "code"})
    assert not linkage.links.known.any()
    assert "serious" in [notice.level for notice in linkage.notices]


def test_a_true_id_alone_leaves_no_doubt():
    a, b = make_files(60, 40, 12, seed=2)
    linkage = link(a, b, {"true_id": "exact"})
    assert linkage.links.probability == pytest.approx(np.ones(12), abs=1e-8)
    assert linkage.bayes_factors(None).lost.max() < 1e-8
