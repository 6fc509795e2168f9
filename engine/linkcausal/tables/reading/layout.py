"""Where the table lies among the rows of a text file or a sheet: below any title, above any notes."""

import re
from collections import Counter
from collections.abc import Sequence

from linkcausal.problems import Check, Fix, InputError, Notice, Problem
from linkcausal.study.settings import DataFile
from linkcausal.tables.model import Guess, LogEntry

Row = Sequence[str]

SAMPLE_ROWS = 1000
FOOTER_ROWS = 20
_NUMERIC = re.compile(r"[-+−$€£(]*\s?[.,]?\d[\d.,:/ T-]*([eE][-+]?\d+)?[%)Z]?")
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe:?|gesamt:?|totaal:?|totale:?", re.IGNORECASE)
_NOTE = re.compile(r"#.*|\(?\d+ (rows?|records?)\b.*|(total|source|notes?|end of)\b.*[ :].*", re.IGNORECASE)

WORDING_SKIPPED = Check(
    "wording-skipped",
    "note",
    "reading",
    "Rows under the header hold questions, units or keys, and were not read as records.",
    "{file}: the {rows} under the header {hold} wording, such as questions or units, and no record was read "
    "there.",
)
FOOTER_SKIPPED = Check(
    "footer-skipped",
    "caution",
    "reading",
    "Notes or totals follow the table, and were not read as records.",
    "{file} ends with notes or totals ({lines} in all), which were not read as records. Check that the last "
    "rows of the file are not data.",
)


def filled(row: Row) -> int:
    """How many of a row's cells are not blank."""
    return sum(map(bool, map(str.strip, row)))


def extent(row: Row) -> int:
    """The number of cells up to the last filled one."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1].strip()), 0)


def is_numeric(cell: str) -> bool:
    """Whether a cell is a number, date or time in digits."""
    return _NUMERIC.fullmatch(cell.strip()) is not None


def empty_file(name: str) -> InputError:
    """The error for a file or sheet with nothing in it."""
    return InputError(f"{name} is empty. Export the table again, or choose another file.")


def header_hint(source: DataFile, header: int) -> Problem:
    """A sentence to add to "no such column", in case the wrong row was taken for the header."""
    text = f" These come from row {header + 1}; if the names are elsewhere, choose the header row."
    return Problem(text, setting=source.setting("header_row"))


def find_header(name: str, rows: Sequence[Row], source: DataFile) -> int:
    """The index of the row with the column names: the study's choice, or else a guess."""
    used = [at for at, row in enumerate(rows) if filled(row)]
    if not used:
        raise empty_file(name)
    if source.header_row is None:
        return _guess_header(rows, used[:200])
    if source.header_row - 1 not in used:
        raise InputError(
            Problem(
                f"{name}: row {source.header_row} is empty or past the end, so it cannot hold the column "
                "names. Choose another row.",
                (Fix("Find the header row", source.setting("header_row"), None),),
            )
        )
    return source.header_row - 1


def _guess_header(rows: Sequence[Row], used: Sequence[int]) -> int:
    """The first of the `used` rows that is about as full as the table and is not a title above names."""
    fills = [filled(rows[at]) for at in used]
    widest = max(fills)
    cells = Counter(len(rows[at]) for at in used).most_common(1)[0][0]
    for place, at in enumerate(used[:-1]):
        row, fill = rows[at], fills[place]
        below = [rows[each] for each in used[place + 1 : place + 12]]
        gap, fuller = used[place + 1] > at + 1, fills[place + 1] > fill
        names_below = has_no_numbers(below[0]) and fills[place + 1] >= fill
        if names_below and (gap or fuller) and _has_words_above_numbers(below):
            continue
        if names_below and fuller and (gap or len(row) < cells - 1):
            continue
        mostly_named = 2 * fill > widest or (2 * fill == widest and not row[0].strip())
        if fill < widest and (row[0].startswith("#") or not mostly_named):
            continue
        return at
    return used[fills.index(widest)]


def has_no_numbers(row: Row) -> bool:
    """Whether no cell is a number, date or time, as in a row of names."""
    return not any(map(is_numeric, row))


def _has_words_above_numbers(rows: Sequence[Row]) -> bool:
    """Whether the first row has words where later rows have numbers, as a header does."""
    figures = {at for row in rows[1:] for at, cell in enumerate(row) if is_numeric(cell)}
    above = [cell.strip().upper() for at, cell in enumerate(rows[0]) if at in figures]
    return any(cell not in ("", "NA", "N/A", "NULL", "NAN", ".") for cell in above)


def footer_length(last: Sequence[Row], width: int) -> int:
    """How many of the last rows are notes, totals or blank."""
    start = len(last)
    for at in range(len(last) - 1, -1, -1):
        row = last[at]
        fill = filled(row)
        first = next((cell.strip() for cell in row if cell.strip()), "")
        lone = fill == 1 and width > 1 and bool(row[0].strip())
        total = _TOTAL.fullmatch(first) and fill == 1 + sum(map(is_numeric, row)) and fill < width
        if total or (lone and _NOTE.fullmatch(first)):
            start = at
        elif not fill:
            start = at if width > 2 or start == at + 1 else start
        elif not (lone and " " in first):
            break
    return len(last) - start


def describe_layout(
    name: str,
    source: DataFile,
    header: int,
    *,
    titles: int,
    wording: int,
    blank: int,
    repeats: int,
    notes: int,
) -> tuple[tuple[Guess, ...], tuple[LogEntry, ...], tuple[Notice, ...]]:
    """The guesses, log and warnings about a table's layout, from the counts of each kind of skipped row."""
    counts = {
        "lines above the header skipped": titles,
        "rows of wording under the header skipped": wording,
        "blank rows skipped": blank,
        "repeats of the header skipped": repeats,
        "notes or totals below the table skipped": notes,
    }
    guesses = [Guess(source.setting("header_row"), header + 1, source.header_row is not None)]
    notices = []
    if wording:
        setting = source.setting("wording_rows")
        guesses.append(Guess(setting, wording, source.wording_rows is not None))
        if source.wording_rows is None:
            notices.append(
                WORDING_SKIPPED.notice(
                    file=name,
                    rows="row" if wording == 1 else f"{wording} rows",
                    hold="holds" if wording == 1 else "hold",
                    fixes=[Fix("Read as records", setting, 0)],
                )
            )
    if notes:
        notices.append(FOOTER_SKIPPED.notice(file=name, lines=notes))
    log = tuple(LogEntry(name, "", reason, rows) for reason, rows in counts.items() if rows)
    return tuple(guesses), log, tuple(notices)
