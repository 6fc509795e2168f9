"""Fast operations on Arrow arrays of text, and conversions to and from NumPy.

PyArrow's own conversions (`array`, `scalar`, `to_numpy`) import pandas, which takes longer than reading a
million rows. These go through buffers instead. No array here has nulls: a missing text is "".
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import DTypeLike, NDArray

from linkcausal.arrays import Bools, Codes, Ints, Strings
from linkcausal.progress import Progress

Texts: TypeAlias = Any
"""A `pyarrow.LargeStringArray`."""

TEXT = pa.large_string()
LETTER = r"[A-Za-z\x{c0}-\x{10ffff}]"
"""A pattern for a letter of any script. RE2's own class takes 15 ms to compile on every call."""
_STEP = 100_000  # Python objects made in one call, which holds the interpreter's lock


def from_numpy(values: NDArray[Any]) -> Any:
    """A NumPy array of numbers or booleans as an Arrow array."""
    if values.dtype == np.bool_:
        bits = pa.py_buffer(np.packbits(values, bitorder="little"))
        return pa.Array.from_buffers(pa.bool_(), len(values), [None, bits])
    data = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, data])


def to_numpy(array: Any, dtype: DTypeLike) -> NDArray[Any]:
    """An Arrow array cast to `dtype`, as a NumPy view that must not be written to."""
    if len(array) == 0:
        return np.empty(0, dtype)
    if array.type != (kind := pa.from_numpy_dtype(np.dtype(dtype))):
        array = array.cast(kind)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def flags(array: Any) -> Bools:
    """An Arrow array of booleans as a NumPy mask."""
    if len(array) == 0:
        return np.empty(0, np.bool_)
    bits = np.frombuffer(array.buffers()[1], np.uint8)
    return np.unpackbits(bits, count=array.offset + len(array), bitorder="little")[array.offset :].view(
        np.bool_
    )


def from_texts(texts: Sequence[str]) -> Texts:
    """Python strings as an Arrow array."""
    encoded = [text.encode("utf-8", "replace") for text in texts]
    offsets = np.zeros(len(encoded) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, encoded), np.int64, len(encoded)), out=offsets[1:])
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(TEXT, len(encoded), buffers)


def to_objects(texts: Texts) -> Strings:
    """Texts as a NumPy array of Python strings."""
    objects = np.empty(len(texts), object)
    for start in range(0, len(texts), _STEP):
        objects[start : start + _STEP] = texts[start : start + _STEP].to_pylist()
    return objects


def as_texts(numbers: NDArray[Any]) -> Texts:
    """Numbers written out as texts."""
    return from_numpy(numbers).cast(TEXT)


def take(texts: Texts, which: NDArray[Any]) -> Texts:
    """The texts that a mask or an array of positions selects."""
    return texts.filter(from_numpy(which)) if which.dtype == np.bool_ else texts.take(from_numpy(which))


def lengths(texts: Texts) -> Ints:
    """Each text's length in bytes."""
    return to_numpy(pc.binary_length(texts), np.int64)


def matches(texts: Texts, pattern: str) -> Bools:
    """Which texts match the whole of an RE2 pattern."""
    return flags(pc.match_substring_regex(texts, f"^(?:{pattern})$"))


def among(texts: Texts, others: Texts) -> Bools:
    """Which texts are in `others`."""
    return flags(pc.is_in(texts, value_set=others))


def substitute(texts: Texts, pattern: str, replacement: str) -> Texts:
    """Replace every match of an RE2 pattern in each text."""
    return pc.replace_substring_regex(texts, pattern, replacement)


def join(parts: Sequence[Texts], separator: str) -> Texts:
    """Several arrays of texts joined element by element."""
    return pc.binary_join_element_wise(*parts, from_texts([separator])[0])


def rewrite(texts: Texts, where: Bools, change: Callable[[Texts], Texts]) -> Texts:
    """Apply `change` to just the texts in the mask `where`, which saves time if it is costly."""
    if not where.any():
        return texts
    return pc.replace_with_mask(texts, from_numpy(where), change(take(texts, where)))


def in_python(change: Callable[[str], str]) -> Callable[[Texts], Texts]:
    """A function of one string as a function of an array of texts. It is slow."""
    return lambda texts: from_texts([change(text) for text in to_objects(texts)])


def in_steps(texts: Texts, change: Callable[[Texts], Texts], progress: Progress) -> Texts:
    """Apply a slow change in batches, so that the user can cancel between them."""
    done = []
    for start in range(0, max(len(texts), 1), _STEP // 4):
        progress.check()
        done.append(change(texts[start : start + _STEP // 4]))
    return pa.concat_arrays(done)


def blank(texts: Texts, where: Bools) -> Texts:
    """The texts, with "" for those in the mask `where`."""
    return rewrite(texts, where, lambda some: pc.utf8_slice_codeunits(some, 0, 0))


def distinct(array: Any) -> tuple[Codes, Any]:
    """Each element's index among the distinct elements, and those in order of first appearance."""
    encoded = pc.dictionary_encode(array)
    return to_numpy(encoded.indices, np.int32), encoded.dictionary


def distinct_texts(texts: Texts, *, ordered: bool = False) -> tuple[Codes, Texts]:
    """As `distinct`, but an empty text has the index -1, and `ordered` sorts the distinct texts."""
    codes, values = distinct(texts)
    filled = lengths(values) > 0
    if filled.all() and not ordered:
        return codes, values
    order = to_numpy(pc.array_sort_indices(values), np.int64) if ordered else np.arange(len(values))
    order = order[filled[order]]
    position = np.full(len(values), -1, np.int32)
    position[order] = np.arange(len(order))
    return position[codes], take(values, order)


def per_row(per_value: NDArray[Any], codes: Codes, empty: object) -> NDArray[Any]:
    """Look up each row's entry in `per_value` by its code. Rows with the code -1 get `empty`."""
    return np.append(per_value, np.array(empty, per_value.dtype)).take(codes)


def count_codes(codes: Codes, size: int, weights: Ints | None = None) -> Ints:
    """How many rows (or how much weight) each code from 0 to `size` - 1 has. -1 is not counted."""
    return np.bincount(codes + 1, weights, minlength=size + 1)[1:].astype(np.int64)
