"""The chance of a near miss and of an equal value, against counts over all pairs."""

import numpy as np
import pandas as pd
import pytest
from rapidfuzz.distance import OSA
from rapidfuzz.process import cdist

from tests.linkage.linking import levels, link
from tests.linkage.towns import make_files


def test_the_u_of_rare_levels_is_that_of_all_pairs():
    a, b = make_files(1500, 3000, 0, seed=1, missing_rate=0)
    linkage = link(a, b, {"last": "text", "born": "date"})
    edits = cdist(a["last"], b["last"], scorer=OSA.distance, score_cutoff=1)
    left, right = (each["born"].to_numpy("M8[D]").astype(int) for each in (a, b))
    assert levels(linkage, "last")["typo"].u == pytest.approx(np.mean(edits == 1), rel=0.25)
    assert levels(linkage, "born")["day-apart"].u == pytest.approx(
        np.mean(abs(left[:, None] - right) == 1), rel=0.25
    )


def test_equally_common_dates_weigh_about_the_same_whatever_their_counts():
    days = np.datetime64("1950-01-01") + np.random.default_rng(1).integers(2500, size=10_000)
    b = pd.DataFrame({"born": days.astype(str), "id": np.arange(10_000)})
    linkage = link(b[:500], b, {"born": "date", "id": "exact"})
    counts = b["born"].map(b["born"].value_counts())[:500]
    for row in (counts.idxmin(), counts[counts == 7].index[0]):
        step = next(step for step in linkage.explain(row, row) if step.label == "born")
        assert step.weight == pytest.approx(np.log2(2500), abs=0.5)
