"""Rows of wording between the header and the records: a survey's questions, units, or an export's keys."""

from collections.abc import Sequence

from linkcausal.study.settings import DataFile
from linkcausal.tables.reading.layout import Row, filled, is_figure
from linkcausal.tables.reading.no_value import NO_FIGURE, says_no_answer

_MOST_ROWS = 4
_FEWEST_RECORDS = 3
_SAMPLE = 200
_NO_FIGURE = {"", *NO_FIGURE.to_pylist()}


def _holds_keys(row: Row) -> bool:
    """Qualtrics ends its header with a row of JSON."""
    return 2 * sum(cell.lstrip().startswith("{") and "ImportId" in cell for cell in row) > filled(row)


def _columns_of_figures(records: Sequence[Row], width: int) -> dict[int, set[str]]:
    """By position, with the words that stray into each."""
    found = {}
    for at in range(width):
        cells = [row[at].strip() for row in records if at < len(row)]
        cells = [cell for cell in cells if cell.upper() not in _NO_FIGURE]
        words = [cell for cell in cells if not is_figure(cell)]
        if len(cells) >= _FEWEST_RECORDS and len(words) <= 0.1 * len(cells):
            found[at] = set(words)
    return found


def _is_wording(row: Row, figures: dict[int, set[str]]) -> bool:
    """No record has words of its own, and no digits of a value, in every column of numbers and dates."""
    cells = {
        at: cell for at in figures if at < len(row) and (cell := row[at].strip()).upper() not in _NO_FIGURE
    }
    if any(
        cell in figures[at] or says_no_answer(cell) or cell.lstrip("<>≤≥=$€£ -")[:1].isdigit()
        for at, cell in cells.items()
    ):
        return False
    only_there = 0 < len(cells) == filled(row) and bool(not row[0].strip() or len(cells) > 1)
    return only_there or (len(set(cells.values())) > 1 and 2 * len(cells) > len(figures))


def count_wording(names: Row, below: Sequence[Row], source: DataFile) -> int:
    """How many of the rows below the header are not records."""
    if source.wording_rows is not None:
        return min(source.wording_rows, len(below))
    keys = [at for at, row in enumerate(below[:_MOST_ROWS]) if _holds_keys(row)]
    if keys:
        return keys[-1] + 1
    count = 0
    while count < min(_MOST_ROWS, len(below)) and list(below[count]) != list(names):
        later = below[min(_MOST_ROWS, max(count + 1, len(below) - _FEWEST_RECORDS)) : _SAMPLE]
        if not _is_wording(below[count], _columns_of_figures(later, min(len(names), _SAMPLE))):
            break
        count += 1
    return count


def labels_from(wording: Sequence[Row], width: int) -> list[str]:
    """A question makes a good label for its column. A unit alone does not."""
    first = [" ".join(cell.split()) for cell in wording[0]] if wording and not _holds_keys(wording[0]) else []
    return [first[at] if at < len(first) and " " in first[at] else "" for at in range(width)]
