"""A covariate that is the outcome again, in any unit or coding. Adjusting for it removes the whole effect."""

from collections.abc import Iterator

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.problems import Check, Notice
from linkcausal.study.settings import FileA
from linkcausal.tables.cleaning.file_a.covariates import leave_out_fix
from linkcausal.tables.model import Cohort, column_place

_FEWEST_PAIRS = 20
_MOST_PAIRS = 5000
_SHARE_FITTING = 0.85
"""The share of pairs that must fit. The rest may be false links, or values that were filled in."""
_COPY_CORRELATION = 0.995
"""A rounded copy reaches this rank correlation, and an earlier measurement, even of height, does not."""
_BINARY_COPY_CORRELATION = 0.95

OUTCOME_AS_COVARIATE = Check(
    "outcome-as-covariate",
    "serious",
    "variables",
    "Among the links, a covariate ranks people as the outcome does.",
    '{place}: this covariate is all but a copy of the outcome "{outcome}", so adjusting for it hides any '
    "effect. Leave it out, unless it was measured before the treatment.",
)


def _ranks(values: Floats) -> Floats:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[which])


def _correlation(x: Floats, y: Floats) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if np.ptp(x) > 0 and np.ptp(y) > 0 else 0.0


def is_copy(x: Floats, y: Floats) -> bool:
    """Whether two variables rank people almost identically, so that a logarithm or another unit counts."""
    x, y = _ranks(x), _ranks(y)
    overall = _correlation(x, y)
    # With many ties, trimming the worst pairs would make any correlated variable look like a copy.
    if max(np.unique(each, return_counts=True)[1].max() for each in (x, y)) > (1 - _SHARE_FITTING) * len(x):
        return abs(overall) > _BINARY_COPY_CORRELATION and bool(
            len(np.unique(x)) <= 2 or abs(overall) > _COPY_CORRELATION
        )
    misfit = np.abs(x - (y if overall > 0 else len(y) - y))
    fitting = misfit <= np.quantile(misfit, _SHARE_FITTING)
    return abs(_correlation(x[fitting], y[fitting])) > 1 - (1 - _COPY_CORRELATION) / 2


def outcome_copy_notices(
    cohort: Cohort, source: FileA, outcome: str, members: Ints, values: Floats
) -> Iterator[Notice]:
    """A warning for each covariate that copies an outcome. `values` are the cohort's `members`' outcomes."""
    known = np.flatnonzero(~np.isnan(values))
    known = known[:: -(-len(known) // _MOST_PAIRS) or 1]
    if len(known) < _FEWEST_PAIRS:
        return
    columns = zip(cohort.terms, cohort.matrix[members[known]].T, strict=True)
    for name in dict.fromkeys(term.covariate for term, column in columns if is_copy(column, values[known])):
        yield OUTCOME_AS_COVARIATE.notice(
            place=column_place(cohort.file, name), outcome=outcome, fixes=[leave_out_fix(name, source)]
        )
