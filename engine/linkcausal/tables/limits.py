"""How much a file may hold. Each limit is far above real use, and is checked before the memory is spent."""

from linkcausal.problems import InputError

FILE_BYTES = 16 * 10**9
DECOMPRESSED_BYTES = 16 * 10**9
WORKBOOK_BYTES = 4 * 10**9
"""Decompressed. A workbook is unpacked whole, at several times this in memory."""
EXPANSION = 250
"""Real tables compress 3 to 30 times. Applies once the contents pass `EXPANSION_FROM`."""
EXPANSION_FROM = 200 * 10**6
COLUMNS = 50_000
EMPTY_CELLS = 100_000_000
CELL_CHARACTERS = 100_000
MATRIX_CELLS = 1_000_000_000
CATEGORIES = 500
_USUAL_EXPANSION = 12
_ALWAYS_KEPT_BYTES = 32 * 2**20


def _size(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def check_file(name: str, size: int) -> None:
    """Refuse a file of too many bytes."""
    if size > FILE_BYTES:
        raise InputError(
            f"{name} is {_size(size)}, and the limit is {_size(FILE_BYTES)}. "
            "Save a copy with only the columns that the study needs."
        )


def check_decompressed(name: str, packed: int, size: int, *, workbook: bool = False) -> None:
    """Refuse a file of `packed` bytes that expands to too large a `size`."""
    limit = min(WORKBOOK_BYTES if workbook else DECOMPRESSED_BYTES, max(EXPANSION_FROM, EXPANSION * packed))
    if size > limit:
        raise InputError(
            f"{name} expands to more than {_size(limit)}, the limit for a compressed file of its size. "
            "Save the columns that the study needs as an uncompressed CSV file."
        )


def bytes_kept_before_measuring(packed: int) -> int:
    """How much of a compressed file is held in memory before the rest is known to be within the limits."""
    usual = _USUAL_EXPANSION * packed
    return _ALWAYS_KEPT_BYTES if usual > DECOMPRESSED_BYTES else max(_ALWAYS_KEPT_BYTES, usual)


def check_columns(name: str, count: int) -> None:
    """Refuse a table of too many columns."""
    if count > COLUMNS:
        raise InputError(
            f"{name} has {count:,} columns, and the limit is {COLUMNS:,}. "
            "Check that each record has a row of its own, or save a copy with fewer columns."
        )


def check_sheet(name: str, rows: int, columns: int, filled: int) -> None:
    """Refuse a sheet whose used range has too many empty cells, since each takes memory."""
    if rows * columns - filled > EMPTY_CELLS:
        raise InputError(
            f"{name} has a sheet that spans {rows:,} rows and {columns:,} columns, with more than the limit "
            f"of {EMPTY_CELLS:,} empty cells. Delete stray cells far from the table (Ctrl+End finds them)."
        )


def long_cell(place: str) -> InputError:
    """The error for a cell of too many characters."""
    return InputError(
        f"{place} has a cell longer than the limit of {CELL_CHARACTERS:,} characters. "
        "Look for a quotation mark that is never closed, or remove the cell."
    )
