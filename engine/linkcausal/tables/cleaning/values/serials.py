"""Recognising ids and serial numbers, which can be mistaken for measurements."""

import re

import numpy as np

from linkcausal.arrays import Floats, Ints

_NAMED_ID = re.compile(r"(?i:(.*[\W_])?(id|seqn|key|rownum|serial)\d?)|.*[a-z](ID|Id)")
_NAMED_NUMBER = re.compile(r"(?i)(.*[\W_])?(no|nr|num|number)|(reg|study|case|pat|rec|row)(no|nr|id)")
_FEWEST = 20
_TOO_MANY_TIES = 10
"""If this many ties are expected among measurements, the chance of none is about 1 in 20,000."""


def is_serial(name: str, values: Floats, counts: Ints) -> bool:
    """Whether a column's distinct `values`, in `counts` rows each, look like ids.

    They must be whole numbers, and either be named like an id or have fewer ties than measurements of their
    spread would.
    """
    if len(values) < _FEWEST or (values != np.trunc(values)).any():
        return False
    if len(values) < 0.99 * counts.sum():
        return _NAMED_ID.fullmatch(name) is not None
    quartiles = np.quantile(values, [0.25, 0.75])
    ties = (len(values) / 2) ** 2 / (2 * max(quartiles[1] - quartiles[0], 1))
    packed = np.ptp(values) < 1.2 * len(values) or ties > _TOO_MANY_TIES * (1 + counts.sum() - len(values))
    return bool(packed or _NAMED_ID.fullmatch(name) or _NAMED_NUMBER.fullmatch(name))
