"""Delimited text, such as CSV. Arrow parses regular files, and the slower `irregular` the rest."""

import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from linkcausal.arrays import Bools
from linkcausal.problems import Check, Notice
from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile
from linkcausal.tables import arrow
from linkcausal.tables.model import Guess, Table, TextColumn, column_place
from linkcausal.tables.reading import layout
from linkcausal.tables.reading.columns import Chunk, build_column, keep_rows
from linkcausal.tables.reading.files import read_contents
from linkcausal.tables.reading.header import distinct_names, locate
from linkcausal.tables.reading.text.aligned import as_tab_separated
from linkcausal.tables.reading.text.dialect import ALIGNED, Dialect, detect_dialect
from linkcausal.tables.reading.text.encoding import as_single_element, decode
from linkcausal.tables.reading.text.irregular import Body, read_irregular
from linkcausal.tables.reading.wording import labels_from

CHUNK_BYTES = 32 * 2**20
"""Parsed at a time, which bounds memory and the wait for Cancel."""

ROWS_IN_A_CELL = Check(
    "rows-in-a-cell",
    "serious",
    "reading",
    "Stray quotation marks seem to have put whole rows of a text file inside one cell.",
    "{place}: whole rows of the file seem to lie inside {n} of the cells. Look for stray quotation marks in "
    "this column, and remove them.",
)


class _Irregular(Exception):
    """The file has uneven rows or loose quoting."""


def read_delimited(path: Path, source: DataFile, wanted: Sequence[str] | None, progress: Progress) -> Table:
    """The `wanted` columns, or all, of a text file. What the study does not say of its layout is detected."""
    name = path.name
    decoded = decode(name, read_contents(path, progress), source, progress)
    separator = source.separator
    if (aligned := as_tab_separated(name, decoded.data, source, progress)) is not None:
        decoded, source = replace(decoded, data=aligned), replace(source, separator="\t")
    dialect = detect_dialect(name, decoded.data, source)
    header = distinct_names(name, dialect.names)
    positions = locate(name, header, wanted, layout.header_hint(source, dialect.header))
    try:
        body = _read_regular(name, decoded.data, dialect, positions, progress)
    except _Irregular:
        body = read_irregular(name, decoded.data, dialect, positions, source, progress)
    pa.default_memory_pool().release_unused()
    layout_guesses, log, notices = layout.describe_layout(
        name,
        source,
        dialect.header,
        titles=dialect.titles,
        wording=len(dialect.wording),
        blank=body.blank,
        repeats=body.repeats,
        notes=dialect.notes,
    )
    guesses: tuple[Guess, ...] = (
        Guess(source.setting("encoding"), source.encoding or decoded.encoding, source.encoding is not None),
        Guess(
            source.setting("separator"),
            dialect.separator if aligned is None else ALIGNED,
            separator is not None,
        ),
        *layout_guesses,
    )
    guesses = tuple(guess for guess in guesses if guess.value is not None)
    notices = (*decoded.notices, *notices, *body.notices, *_swallowed_rows(name, body, dialect))
    labels = labels_from(dialect.wording, len(header))
    columns = {
        asked: replace(column, label=labels[positions[asked]]) for asked, column in body.columns.items()
    }
    return Table(
        name, body.rows, columns, header, guesses, log, notices, (), dialect.decimal, dialect.separator
    )


def _swallowed_rows(name: str, body: Body, dialect: Dialect) -> Iterator[Notice]:
    """Two stray quotation marks in one column make a valid cell of all the rows between them."""
    for column in body.columns.values():
        broken = arrow.take(column.texts, arrow.flags(pc.match_substring(column.texts, "\n")))
        separators = arrow.to_numpy(pc.count_substring(broken, dialect.separator), np.int64)
        breaks = arrow.to_numpy(pc.count_substring(broken, "\n"), np.int64)
        if len(dialect.names) > 2 and (swallowed := separators == breaks * (dialect.cells - 1)).any():
            yield ROWS_IN_A_CELL.notice(
                int(swallowed.sum()), place=column_place(name, column.name), about_column=column.name
            )


def _chunks(data: bytearray, dialect: Dialect) -> Iterator[tuple[memoryview, bool]]:
    """The file's body in chunks of whole records, each with whether it has quotation marks."""
    cell = f'(?:"(?:[^"]|"")*"|[^"{re.escape(dialect.separator)}\\r\\n]*)'
    # Arrow lets an unclosed quotation mark swallow rows, so it only gets strictly quoted text.
    strictly_quoted = f"(?:{cell}[{re.escape(dialect.separator)}\\r\\n])*{cell}"
    start, stop = dialect.body.start, dialect.body.stop
    while start < stop:
        end = data.find(b"\n", start + CHUNK_BYTES, stop) + 1 or stop
        quotes = data.find(b'"', start, end) >= 0
        unclosed = quotes and data.count(b'"', start, end) % 2
        while unclosed and end < min(stop, start + 2 * CHUNK_BYTES):
            further = data.find(b"\n", end, stop) + 1 or stop
            unclosed ^= data.count(b'"', end, further) % 2
            end = further
        chunk = memoryview(data)[start:end]
        if quotes and not arrow.matches(as_single_element(chunk, pa.large_binary()), strictly_quoted)[0]:
            raise _Irregular
        yield chunk, quotes
        start = end


def _parse(
    name: str, data: bytearray, dialect: Dialect, positions: Sequence[int], progress: Progress
) -> Iterator[pa.Table]:
    names = [str(position) for position in range(dialect.cells)]
    chosen = [names[position] for position in positions]
    convert = csv.ConvertOptions(
        column_types=dict.fromkeys(chosen, pa.string()), include_columns=chosen, check_utf8=False
    )
    done = 0
    for chunk, quotes in _chunks(data, dialect):
        progress.update(f"Reading {name}", done / len(data))
        done += len(chunk)
        # Arrow's threads may outlive the call, and must not be left holding a Python object's memory.
        own = pa.allocate_buffer(len(chunk))
        np.frombuffer(own, np.uint8)[:] = np.frombuffer(chunk, np.uint8)  # NumPy lets other threads run.
        try:
            yield csv.read_csv(
                pa.BufferReader(own),
                csv.ReadOptions(column_names=names, block_size=2**22),
                csv.ParseOptions(delimiter=dialect.separator, newlines_in_values=quotes),
                convert,
            )
        except pa.ArrowInvalid:
            raise _Irregular from None


def _encode(cells: pa.ChunkedArray) -> Chunk:
    encoded = pc.dictionary_encode(cells)
    if not encoded.num_chunks:
        return np.empty(0, np.int32), arrow.from_texts([])
    codes = np.concatenate([arrow.to_numpy(chunk.indices, np.int32) for chunk in encoded.chunks])
    return codes, encoded.chunks[-1].dictionary


def _read_regular(
    name: str, data: bytearray, dialect: Dialect, positions: dict[str, int], progress: Progress
) -> Body:
    unnamed = range(len(dialect.names), dialect.cells)
    read = sorted({*positions.values(), *unnamed}) or [0]
    if not dialect.sample:
        raise _Irregular
    asked_as = {position: asked for asked, position in positions.items()}
    with ThreadPoolExecutor(min(len(read), pa.cpu_count())) as pool:
        chunks = [
            list(pool.map(_encode, chunk.columns)) for chunk in _parse(name, data, dialect, read, progress)
        ]
        if not chunks:
            raise _Irregular

        def build(place: int) -> TextColumn:
            progress.check()
            return build_column(
                name, asked_as.get(read[place], ""), [chunk[place] for chunk in chunks], distinct=True
            )

        columns = dict(zip(read, pool.map(build, range(len(read))), strict=True))
    if any(len(columns[position].texts) for position in unnamed):
        raise _Irregular
    blank, repeats = _non_records(name, data, dialect, columns, progress)
    keep = ~(blank | repeats)
    if not keep.all():
        columns = {position: keep_rows(column, keep) for position, column in columns.items()}
    found = {asked: columns[position].named(asked) for asked, position in positions.items()}
    return Body(int(keep.sum()), found, int(blank.sum()), int(repeats.sum()))


def _non_records(
    name: str, data: bytearray, dialect: Dialect, columns: dict[int, TextColumn], progress: Progress
) -> tuple[Bools, Bools]:
    """The rows that are blank, and those that repeat the header.

    A row's number must not depend on which columns were asked for, so doubtful rows are checked in the rest.
    """
    rows = len(next(iter(columns.values())).codes)
    blank, repeats = np.ones(rows, np.bool_), np.full(rows, len(dialect.names) > 1)
    titles = [arrow.from_texts([title.strip(), "\ufeff" + title.strip()]) for title in dialect.names]
    for position, column in columns.items():
        blank &= column.codes < 0
        if position < len(titles) and repeats.any():
            is_title = arrow.among(column.texts, titles[position])
            repeats &= arrow.per_row(is_title, column.codes, not dialect.names[position].strip())
    rest = [position for position in range(len(titles)) if position not in columns]
    for others in (rest[:1], rest[1:]):
        if not others or not (blank.any() or repeats.any()):
            break
        start = 0
        for chunk in _parse(name, data, dialect, others, progress):
            doubtful = np.flatnonzero((blank | repeats)[start : start + chunk.num_rows])
            for position, cells in zip(others, chunk.columns, strict=True):
                texts = pc.utf8_trim_whitespace(arrow.take(cells.combine_chunks(), doubtful).cast(arrow.TEXT))
                blank[start + doubtful] &= arrow.lengths(texts) == 0
                repeats[start + doubtful] &= arrow.among(texts, titles[position])
            start += chunk.num_rows
    return blank, repeats & ~blank
