"""A quick estimate of the memory that results take."""

from collections.abc import Iterable
from functools import partial
from types import FunctionType, MethodType, ModuleType

import numpy as np

_BYTES_AN_OBJECT = 100
_MOST_ITEMS_OPENED = 2000
"""A longer list or dictionary holds small things, such as spellings, so its length tells its size."""


def bytes_held(values: Iterable[object], seen: set[int]) -> int:
    """The size of the arrays that these values lead to. Objects in `seen` are skipped, and it is added to."""
    total, waiting = 0, list(values)
    while waiting:
        value = waiting.pop()
        if isinstance(value, np.ndarray) and isinstance(value.base, np.ndarray):
            value = value.base
        if id(value) in seen or isinstance(value, type | ModuleType):
            continue
        seen.add(id(value))
        if isinstance(value, np.ndarray):
            total += value.size * _BYTES_AN_OBJECT if value.dtype == object else value.nbytes
        elif isinstance(value, tuple | list | dict) and len(value) > _MOST_ITEMS_OPENED:
            total += len(value) * _BYTES_AN_OBJECT
        elif type(value).__module__.startswith("pyarrow"):
            total += getattr(value, "nbytes", 0)
        else:
            waiting += _parts(value)
    return total


def _parts(value: object) -> list[object]:
    if isinstance(value, tuple | list):
        return list(value)
    if isinstance(value, dict):
        return list(value.values())
    if isinstance(value, partial):
        return [value.func, *value.args]
    if isinstance(value, MethodType):
        return [value.__self__]
    if isinstance(value, FunctionType):
        return [cell.cell_contents for cell in value.__closure__ or ()]
    return (
        list(vars(value).values())
        if type(value).__module__.startswith("linkcausal") and hasattr(value, "__dict__")
        else []
    )
