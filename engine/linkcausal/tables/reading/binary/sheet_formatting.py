"""What a sheet shows beyond its values: merged cells and hidden rows. Rows and columns count from 0."""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineSheet

from linkcausal.tables.reading.files import BLOCK

Corner = tuple[int, int]

_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_HIDDEN = re.compile(rb"""\bhidden=["'](?:1|true)""")
_ROW_NUMBER = re.compile(rb"""\br=["'](\d+)""")
_ODS_MARK = re.compile(rb"""-spanned=["'](?!1["'])|:visibility=["'](?:collapse|filter)""")
# The records of a binary workbook, as [MS-XLSB] numbers them.
_ROW_HEADER, _SHEET_NAME, _MERGED_CELL = 0, 156, 176
_NO_HEIGHT = 0x10


@dataclass
class SheetFormatting:
    """A sheet's merged areas and its ranges of hidden rows."""

    merged: list[tuple[Corner, Corner]] = field(default_factory=list)
    """Each area's first and last cell."""
    hidden: list[range] = field(default_factory=list)


def read_formatting(contents: bytes, sheet: CalamineSheet) -> SheetFormatting:
    """One sheet's merged cells and hidden rows, from the workbook's bytes: calamine omits most of them."""
    merged = list(sheet.merged_cell_ranges or ())
    if not contents.startswith(b"PK"):
        return SheetFormatting(merged, _hidden_in_xls(contents, sheet.name))
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        if "content.xml" in archive.namelist():
            return _in_ods(archive, sheet.name)
        with archive.open(part := _part_of(archive, sheet.name)) as stream:
            return (
                _in_xlsb(stream.read())
                if part.endswith(".bin")
                else SheetFormatting(merged, _hidden_in_xlsx(stream))
            )


def _hidden_in_xls(contents: bytes, name: str) -> list[range]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=contents, formatting_info=True, on_demand=True, logfile=io.StringIO()
        )
        rows = book.sheet_by_name(name).rowinfo_map
    except Exception:  # It is stricter than the reader of the values, and every row is read in any case.
        return []
    return [range(at, at + 1) for at, row in rows.items() if row.hidden]


def _part_of(archive: zipfile.ZipFile, name: str) -> str:
    """The name of the archive's member that holds a sheet."""
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}
    book = next(each for each in members if posixpath.basename(each) in ("workbook.xml", "workbook.bin"))
    folder, base = posixpath.split(book)
    if base.endswith(".bin"):
        named = (
            _texts(body[8:]) for kind, body in _records(archive.read(members[book])) if kind == _SHEET_NAME
        )
        key = next(key for key, title in named if title == name)
    else:
        sheets = ElementTree.fromstring(archive.read(members[book])).iterfind(".//{*}sheet")
        attributes = next(each.attrib for each in sheets if each.get("name") == name)
        key = next(value for each, value in attributes.items() if each.endswith("}id"))
    links = ElementTree.fromstring(archive.read(members[posixpath.join(folder, "_rels", f"{base}.rels")]))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == key)
    return members[posixpath.normpath(posixpath.join(folder, target)).lstrip("/").lower()]


def _whole_tags(stream: IO[bytes]) -> Iterator[bytes]:
    rest = b""
    while block := stream.read(BLOCK):
        whole, sign, rest = (rest + block).rpartition(b">")
        yield whole + sign


def _hidden_in_xlsx(stream: IO[bytes]) -> list[range]:
    hidden, number = [], 0
    for block in _whole_tags(stream):
        for attributes in _ROW.findall(block):
            stated = _ROW_NUMBER.search(attributes)
            number = int(stated[1]) if stated else number + 1
            if _HIDDEN.search(attributes):
                hidden.append(range(number - 1, number))
    return hidden


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each .xlsb record. Its kind and size come first, in seven bits a byte."""
    at = 0
    while at < len(data):
        numbers = [0, 0]
        for place in (0, 1):
            for shift in range(0, 28, 7):
                numbers[place] |= (data[at] & 0x7F) << shift
                at += 1
                if data[at - 1] < 0x80:
                    break
        yield numbers[0], data[at : at + numbers[1]]
        at += numbers[1]


def _texts(data: bytes) -> tuple[str, str]:
    end = 4 + 2 * int.from_bytes(data[:4], "little")
    return data[4:end].decode("utf-16-le"), data[end + 4 :].decode("utf-16-le")


def _in_xlsb(data: bytes) -> SheetFormatting:
    formatting = SheetFormatting()
    for kind, body in _records(data):
        if kind == _ROW_HEADER and body[11] & _NO_HEIGHT:
            row = int.from_bytes(body[:4], "little")
            formatting.hidden.append(range(row, row + 1))
        elif kind == _MERGED_CELL:
            top, bottom, left, right = struct.unpack("<4I", body)
            formatting.merged.append(((top, left), (bottom, right)))
    return formatting


def _in_ods(archive: zipfile.ZipFile, name: str) -> SheetFormatting:
    formatting = SheetFormatting()
    with archive.open("content.xml") as stream:
        if not any(map(_ODS_MARK.search, _whole_tags(stream))):
            return formatting
    inside, row, next_row, column = False, 0, 0, 0

    def start(tag: str, written: dict[str, str]) -> None:
        nonlocal inside, row, next_row, column
        tag, given = tag.rpartition(":")[2], {key.rpartition(":")[2]: value for key, value in written.items()}
        if tag == "table":
            inside, next_row = given.get("name") == name, 0
        elif inside and tag == "table-row":
            row, next_row, column = next_row, next_row + int(given.get("number-rows-repeated", 1)), 0
            if given.get("visibility", "visible") != "visible":
                formatting.hidden.append(range(row, next_row))
        elif inside and tag in ("table-cell", "covered-table-cell"):
            rows, columns = (int(given.get(f"number-{each}-spanned", 1)) for each in ("rows", "columns"))
            if rows * columns > 1:
                formatting.merged.append(((row, column), (row + rows - 1, column + columns - 1)))
            column += int(given.get("number-columns-repeated", 1))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return formatting
