"""A trial with exact ids, so that only File B's rows can go wrong."""

import numpy as np
import pandas as pd

from linkcausal.study.settings import CausalSettings, Field, FileA, LinkageSettings, Source, Study

DAY, FIRST, LAST = pd.Timedelta(days=1), pd.Timestamp("2010-01-01"), pd.Timestamp("2019-12-31")
STUDY = Study(
    FileA(treatment="drug", start="entry"),
    sources=(Source(linkage=LinkageSettings(fields=(Field("id", "exact"),))),),
    causal=CausalSettings(models="linear"),
)


def people(size, seed=0):
    rng = np.random.default_rng(seed)
    ids = [f"P{each}" for each in rng.choice(10**8, size, replace=False)]
    return pd.DataFrame(
        {"id": ids, "drug": rng.integers(0, 2, size), "entry": FIRST + DAY * rng.integers(0, 700, size)}
    )


def codes(analysis):
    return {notice.code: notice.level for notice in analysis.notices}
