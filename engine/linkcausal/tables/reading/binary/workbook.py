"""Excel (xlsx, xlsb, xls) and OpenDocument sheets, through calamine."""

import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from linkcausal.problems import Fix, InputError, Problem
from linkcausal.progress import SILENT
from linkcausal.study.settings import DataFile
from linkcausal.tables import limits
from linkcausal.tables.model import Guess, Table
from linkcausal.tables.reading import layout
from linkcausal.tables.reading.binary.sheet_formatting import read_formatting
from linkcausal.tables.reading.binary.sheet_table import Grid, sheet_table, texts_of
from linkcausal.tables.reading.files import BLOCK, password_protected, read_contents
from linkcausal.tables.reading.header import name_key, quoted, tidy_name

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
# The record that opens an .xls workbook, and then the one that marks it as encrypted.
_FILEPASS = re.compile(rb"\x09\x08\x10\x00\x00\x06\x05\x00.{12}(\x86\x00\x00\x00)?\x2f\x00", re.DOTALL)
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')
_TITLE_ROWS, _CODEBOOK_ROWS, _MOST_SHEETS = 10, 5000, 4


def read_workbook(path: Path, source: DataFile, wanted: Sequence[str] | None) -> Table:
    """The `wanted` columns, or all, of the study's sheet or of the only sheet that holds data."""
    name = path.name
    contents = bytes(read_contents(path, SILENT))
    if contents.startswith(b"PK"):
        _check_archive(name, contents)
    elif _ENCRYPTED in contents or _FILEPASS.search(contents):
        raise password_protected(name)
    with CalamineWorkbook.from_filelike(io.BytesIO(contents)) as workbook:
        sheets = [each.name for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        sheet = _choose_sheet(name, workbook, sheets, source)
        rows: Grid = sheet.to_python()
    if not rows or sheet.start is None:
        raise layout.empty_file(f'{name}, sheet "{sheet.name}",')
    # Empty rows are put back, so that header_row is the number that the spreadsheet shows.
    (top, left), formatting = sheet.start, read_formatting(contents, sheet)
    rows = [[""] * len(rows[0])] * top + rows
    formatting.merged = [
        ((first[0], first[1] - left), (last[0], last[1] - left))
        for first, last in formatting.merged
        if first[1] >= left
    ]
    table = sheet_table(name, rows, formatting, source, wanted)
    chosen = Guess(source.setting("sheet"), sheet.name, source.sheet is not None)
    return replace(table, guesses=(chosen, *table.guesses), sheets=tuple(sheets))


def _column_and_row(letters: bytes, row: bytes) -> tuple[int, int]:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))), int(row)


def _check_archive(name: str, contents: bytes) -> None:
    """Refuse an encrypted workbook, or a sheet whose stray far cell would cost gigabytes as a full grid."""
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        members = archive.namelist()
        if "META-INF/manifest.xml" in members and b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise password_protected(name)
        for member in (
            each for each in members if each.startswith("xl/worksheets/") and each.endswith(".xml")
        ):
            with archive.open(member) as sheet:
                block = sheet.read(BLOCK)
                stated = _DIMENSION.search(block[:4096])
                width, height = _column_and_row(*stated.groups()) if stated else (0, 0)
                if 1 < width * height <= limits.EMPTY_CELLS and len(block) == BLOCK:
                    continue
                width = height = cells = 0
                while block:
                    found = _FILLED_CELL.findall(block)
                    cells += len(found)
                    width = max(
                        [
                            width,
                            *(_column_and_row(letters, b"0")[0] for letters in {each[0] for each in found}),
                        ]
                    )
                    height = max([height, *(int(each[1]) for each in found)])
                    block = sheet.read(BLOCK)
            limits.check_sheet(name, height, width, cells)


def _choose_sheet(
    name: str, workbook: CalamineWorkbook, sheets: list[str], source: DataFile
) -> CalamineSheet:
    setting = source.setting("sheet")
    if source.sheet is not None:
        alike = [each for each in sheets if tidy_name(each).casefold() == tidy_name(source.sheet).casefold()]
        if source.sheet in sheets or len(alike) == 1:
            return workbook.get_sheet_by_name(source.sheet if source.sheet in sheets else alike[0])
        why = f'has no sheet "{source.sheet}". Its sheets are {quoted(sheets)}'
    else:
        hidden = {each.name for each in workbook.sheets_metadata if each.visible != SheetVisibleEnum.Visible}
        loaded = (workbook.get_sheet_by_name(each) for each in sheets if each not in hidden)
        used = [sheet for sheet in loaded if sheet.start is not None]
        tables = [
            one
            for one in used
            if len(used) > _MOST_SHEETS
            or not any(_is_codebook_of(one, other) for other in used if other is not one)
        ]
        if len(tables) == 1:
            return tables[0]
        if not used and not hidden:
            raise layout.empty_file(name)
        sheets = [sheet.name for sheet in used] or sheets
        why = f"has several sheets ({quoted(sheets)})"
    fixes = tuple(Fix(f'Sheet "{each}"', setting, each) for each in sheets)
    raise InputError(Problem(f"{name} {why}. Choose one.", fixes))


def _is_codebook_of(book: CalamineSheet, data: CalamineSheet) -> bool:
    """Whether one sheet is the other's codebook: one of its columns lists the other's column names."""
    if book.height > _CODEBOOK_ROWS:
        return False
    headers = [
        {name_key(cell) for cell in row if cell} for row in texts_of(data.to_python(nrows=_TITLE_ROWS))
    ]
    columns = zip(*texts_of(book.to_python()), strict=False)
    listed = [set(map(name_key, cells)) for cells in islice(columns, 3)]
    return any(len(names & cells) > max(2, 0.7 * data.width) for names in headers for cells in listed)
