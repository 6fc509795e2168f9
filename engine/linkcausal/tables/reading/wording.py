"""Rows of wording between the header and the records: a survey's questions, units, or an export's keys."""

from collections.abc import Sequence

from linkcausal.study.settings import DataFile
from linkcausal.tables.reading.layout import Row, filled, is_numeric
from linkcausal.tables.reading.no_value import MISSING_IN_NUMBERS, is_nonresponse_label

_MOST_ROWS = 4
_FEWEST_RECORDS = 3
_SAMPLE = 200
_MISSING = {"", *MISSING_IN_NUMBERS.to_pylist()}


def _is_qualtrics_row(row: Row) -> bool:
    """Qualtrics ends its header with a row of JSON."""
    return 2 * sum(cell.lstrip().startswith("{") and "ImportId" in cell for cell in row) > filled(row)


def _numeric_columns(records: Sequence[Row], width: int) -> dict[int, set[str]]:
    """The positions of the columns of numbers or dates, each with the few words that it also holds."""
    found = {}
    for at in range(width):
        cells = [row[at].strip() for row in records if at < len(row)]
        cells = [cell for cell in cells if cell.upper() not in _MISSING]
        words = [cell for cell in cells if not is_numeric(cell)]
        if len(cells) >= _FEWEST_RECORDS and len(words) <= 0.1 * len(cells):
            found[at] = set(words)
    return found


def _is_wording(row: Row, numeric: dict[int, set[str]]) -> bool:
    """Whether a row has words in the numeric columns, other than those that records have there."""
    cells = {
        at: cell for at in numeric if at < len(row) and (cell := row[at].strip()).upper() not in _MISSING
    }
    if any(
        cell in numeric[at] or is_nonresponse_label(cell) or cell.lstrip("<>≤≥=$€£ -")[:1].isdigit()
        for at, cell in cells.items()
    ):
        return False
    only_there = 0 < len(cells) == filled(row) and bool(not row[0].strip() or len(cells) > 1)
    return only_there or (len(set(cells.values())) > 1 and 2 * len(cells) > len(numeric))


def count_wording(names: Row, below: Sequence[Row], source: DataFile) -> int:
    """How many of the rows `below` the column `names` are wording, and not records."""
    if source.wording_rows is not None:
        return min(source.wording_rows, len(below))
    keys = [at for at, row in enumerate(below[:_MOST_ROWS]) if _is_qualtrics_row(row)]
    if keys:
        return keys[-1] + 1
    count = 0
    while count < min(_MOST_ROWS, len(below)) and list(below[count]) != list(names):
        later = below[min(_MOST_ROWS, max(count + 1, len(below) - _FEWEST_RECORDS)) : _SAMPLE]
        if not _is_wording(below[count], _numeric_columns(later, min(len(names), _SAMPLE))):
            break
        count += 1
    return count


def labels_from(wording: Sequence[Row], width: int) -> list[str]:
    """Each column's label, or "": its first cell of wording if that has several words, as no unit does."""
    first = (
        [" ".join(cell.split()) for cell in wording[0]]
        if wording and not _is_qualtrics_row(wording[0])
        else []
    )
    return [first[at] if at < len(first) and " " in first[at] else "" for at in range(width)]
