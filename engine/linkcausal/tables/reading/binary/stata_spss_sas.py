"""Files of the statistical packages Stata, SPSS and SAS, through ReadStat."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyreadstat

from linkcausal.problems import Fix, InputError, Notice, Problem
from linkcausal.study.settings import DataFile
from linkcausal.tables import arrow, limits
from linkcausal.tables.model import Guess, Table, TextColumn, column_place
from linkcausal.tables.reading.binary.calendars import time_format_of, time_texts
from linkcausal.tables.reading.columns import (
    ROUNDED_IDS,
    build_column,
    cell_text,
    column_from_cells,
    number_texts,
    range_notices,
)
from linkcausal.tables.reading.files import BLOCK, FORMAT_NAMES, Format, damaged, seekable
from linkcausal.tables.reading.header import distinct_names, locate
from linkcausal.tables.reading.text.encoding import known_encoding

_CELLS_AT_ONCE = 30_000_000
"""The library makes a Python object of every cell, so a wide file is read a few columns at a time."""
_ICONV_NAMES = {"mac-roman": "MACINTOSH", "shift_jis": "CP932", "big5hkscs": "BIG5-HKSCS", "tis-620": "CP874"}
_EXACT_IN_FLOAT = 2**24


def read_statistical_file(path: Path, kind: Format, source: DataFile, wanted: Sequence[str] | None) -> Table:
    """The `wanted` columns, or all, with their variable and value labels."""
    given = known_encoding(path.name, source)
    with seekable(path) as file:
        if kind == "xport":
            _check_transport(path.name, file)
        try:
            return _read(path.name, file, kind, source, wanted, given)
        except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
            if not isinstance(error, UnicodeDecodeError) and not re.search(
                "encoding|character set", str(error)
            ):
                raise
            if given is not None:
                fix = Fix("Use the file's own encoding", source.setting("encoding"), None)
                text = f"{path.name} cannot be read in the encoding {given}. Choose another."
                raise InputError(Problem(text, (fix,))) from None
            # Transport files state no encoding, and others sometimes state the wrong one.
            return _read(path.name, file, kind, source, wanted, "cp1252")


def _iconv_name(encoding: str) -> str:
    """The library converts with iconv, which writes Python's euc_kr as EUC-KR."""
    usual = encoding.upper().replace("_", "-").replace("ISO8859", "ISO-8859").replace("ISO2022", "ISO-2022")
    return _ICONV_NAMES.get(encoding, usual)


def _check_transport(name: str, file: IO[bytes]) -> None:
    """Refuse a SAS transport file that is truncated or has several data sets, as the library does not."""
    if file.seek(0, io.SEEK_END) % 80:
        raise damaged(name, FORMAT_NAMES["xport"])
    file.seek(0)
    blocks = iter(lambda: file.read(BLOCK // 80 * 80), b"")
    if sum(block.count(b"HEADER RECORD*******MEMB") for block in blocks) > 1:
        raise InputError(
            f"{name} holds several data sets. Export the one that the study needs to a file of its own."
        )


def _read(
    name: str,
    file: IO[bytes],
    kind: Format,
    source: DataFile,
    wanted: Sequence[str] | None,
    encoding: str | None,
) -> Table:
    options: dict[str, object] = {"output_format": "dict", "disable_datetime_conversion": True}
    if encoding is not None and kind != "por":
        options["encoding"] = _iconv_name(encoding)

    def read(**more: object) -> Any:
        file.seek(0)
        return getattr(pyreadstat, f"read_{kind}")(file, **options, **more)

    about = read(metadataonly=True)[1]
    header = distinct_names(name, about.column_names)
    positions = locate(name, header, wanted)
    size = file.seek(0, io.SEEK_END)
    stated = about.number_rows if about.number_rows and about.number_rows > 0 else None
    file.seek(0)
    packed = kind == "sas7bdat" or file.read(4) == b"$FL3"
    # Room for the stated rows is set aside before any is read.
    if not header or (stated or 0) * len(header) > size * (limits.EXPANSION if packed else 1):
        raise damaged(name, FORMAT_NAMES[kind])
    needed = (
        list(dict.fromkeys(about.column_names[each] for each in positions.values())) or about.column_names[:1]
    )
    step = max(1, _CELLS_AT_ONCE // (stated or size // (8 * len(header)) + 1))
    found: dict[str, TextColumn] = {}
    for start in range(0, len(needed), step):
        cells, details = read(usecols=needed[start : start + step])
        for variable in list(cells):
            found[variable] = _column(name, variable, cells.pop(variable), kind, details)
    rows = len(found[needed[0]].codes)
    if stated is not None and rows != stated:
        raise damaged(name, FORMAT_NAMES[kind])
    columns = {
        asked: found[about.column_names[position]].named(asked) for asked, position in positions.items()
    }
    single = [
        asked
        for asked, at in positions.items()
        if about.readstat_variable_types[about.column_names[at]] == "float"
    ]
    notices = (
        *range_notices(name, columns),
        *(each for asked in single for each in _rounded_id_notices(name, columns[asked])),
    )
    guesses = (Guess(source.setting("encoding"), encoding, source.encoding is not None),) if encoding else ()
    return Table(name, rows, columns, header, guesses, notices=notices)


def _column(file: str, variable: str, cells: Sequence[Any], kind: Format, about: Any) -> TextColumn:
    stored = about.readstat_variable_types[variable]
    if stored == "string":
        column = column_from_cells(file, variable, cells)
    else:
        codes, found = arrow.distinct(arrow.from_numpy(np.array(cells, np.float64)))
        numbers = arrow.to_numpy(found, np.float64)
        time_format = time_format_of(kind, about.original_variable_types.get(variable) or "")
        if time_format is not None:
            texts = time_texts(numbers, time_format)
        else:
            # Stata shows the float 79.04 as that, and not as the 79.04000091552734 that it widens to.
            texts = number_texts(numbers.astype(np.float32) if stored == "float" else numbers)
        column = build_column(file, variable, [(codes, texts)], stored_as_number=time_format is None)
    labels = about.variable_value_labels.get(variable, {})
    return replace(
        column,
        label=about.column_names_to_labels.get(variable) or "",
        value_labels={
            cell_text(code).strip(): label.strip() for code, label in labels.items() if label.strip()
        },
    )


def _rounded_id_notices(file: str, column: TextColumn) -> list[Notice]:
    if not column.stored_as_number.all() or not len(column.texts):
        return []
    if np.abs(arrow.to_numpy(column.texts, np.float64)).min() <= _EXACT_IN_FLOAT / 2:
        return []
    place = column_place(file, column.name)
    return [ROUNDED_IDS.notice(wording="stored as floats", place=place, about_column=column.name)]
