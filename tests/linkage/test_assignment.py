import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from linkcausal.linkage.assignment import assign_links
from linkcausal.linkage.candidates.scan import ScoredPairs
from linkcausal.progress import SILENT


def test_the_best_pair_gives_way_to_two_good_ones():
    pairs = ScoredPairs(np.array([0, 0, 1]), np.array([0, 1, 0]), np.array([0.9, 0.8, 0.7]))
    links, tied = assign_links(pairs, pairs.score, SILENT)
    assert (links.a.tolist(), links.b.tolist(), tied.tolist()) == ([0, 1], [1, 0], [False, False])


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 40), st.sampled_from([0.03, 0.2, 0.9]))
def test_the_assignment_gains_as_much_as_the_dense_solver(seed, height, width, density):
    rng = np.random.default_rng(seed)
    gains = rng.integers(1, 100, (height, width)) / 100 * (rng.random((height, width)) < density)
    pairs = ScoredPairs(*np.nonzero(gains), gains[gains > 0])
    links, _ = assign_links(pairs, pairs.score, SILENT)
    assert len(set(links.a)) == len(set(links.b)) == len(links.a)
    assert links.score.sum() == pytest.approx(gains[linear_sum_assignment(gains, maximize=True)].sum())
