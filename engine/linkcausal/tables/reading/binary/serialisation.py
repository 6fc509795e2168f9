"""A table or an error as bytes between two processes: a line of JSON, then each column's buffers."""

import json
from dataclasses import asdict, fields
from typing import IO, Any

import numpy as np
import pyarrow as pa

from linkcausal.problems import Fix, InputError, Notice, Problem
from linkcausal.tables.arrow import TEXT
from linkcausal.tables.model import Guess, LogEntry, Table, TextColumn

STARTED = b"LinkCausal reader\n"
"""The child's first output, which shows that it could be started."""


def _write_line(stream: IO[bytes], message: dict[str, Any]) -> None:
    stream.write(json.dumps(message, default=asdict).encode() + b"\n")


def write_error(stream: IO[bytes], error: InputError) -> None:
    """Send an error in place of a table."""
    _write_line(stream, {"problems": error.problems})


def _buffers(column: TextColumn) -> list[memoryview]:
    _, offsets, characters = pa.concat_arrays([column.texts]).buffers()
    parts = (
        np.ascontiguousarray(column.codes).data,
        column.stored_as_number.data,
        offsets,
        characters or b"",
    )
    return [memoryview(part).cast("B") if len(part) else memoryview(b"") for part in parts]


def write_table(stream: IO[bytes], table: Table) -> None:
    """Send a table, for `read_reply` to rebuild."""
    buffers = [_buffers(column) for column in table.columns.values()]
    message = {each.name: getattr(table, each.name) for each in fields(table)}
    message["columns"] = [
        (column.name, column.label, column.value_labels, [len(part) for part in parts])
        for column, parts in zip(table.columns.values(), buffers, strict=True)
    ]
    _write_line(stream, message)
    for parts in buffers:
        for part in parts:
            stream.write(part)


def read_reply(answer: bytes) -> Table:
    """The table that the child sent. If it sent an `InputError`, that is raised."""
    start = answer.index(b"\n", len(STARTED)) + 1
    message = json.loads(answer[len(STARTED) : start])
    if "problems" in message:
        raise InputError(*(Problem(**_frozen(each)) for each in message["problems"]))
    columns = {}
    for name, label, value_labels, sizes in message["columns"]:
        parts = []
        for size in sizes:
            parts.append(np.frombuffer(answer, np.uint8, size, start).copy())  # The copy is aligned.
            start += size
        codes, stored_as_number, offsets, characters = parts
        texts = pa.Array.from_buffers(
            TEXT, len(stored_as_number), [None, pa.py_buffer(offsets), pa.py_buffer(characters)]
        )
        columns[name] = TextColumn(
            name, codes.view(np.int32), texts, stored_as_number.view(np.bool_), label, value_labels
        )
    return Table(
        message["name"],
        message["rows"],
        columns,
        tuple(message["header"]),
        tuple(Guess(tuple(each["setting"]), each["value"], each["chosen"]) for each in message["guesses"]),
        tuple(LogEntry(**each) for each in message["log"]),
        tuple(Notice(**_frozen(each)) for each in message["notices"]),
        tuple(message["sheets"]),
        message["decimal"],
    )


def _frozen(sent: dict[str, Any]) -> dict[str, Any]:
    """JSON has turned the tuples into lists, and the fixes into dictionaries."""
    parts = {key: tuple(value) if isinstance(value, list) else value for key, value in sent.items()}
    if "fixes" in parts:
        parts["fixes"] = tuple(Fix(**_frozen(fix)) for fix in parts["fixes"])
    return parts
