"""Writing small files and looking at what is read from them."""

import csv
import datetime
import io
import zipfile
from xml.sax.saxutils import escape

import pandas as pd
import pyreadstat
import pytest
import xlwt

from linkcausal.problems import InputError
from linkcausal.study.settings import Field, FileA, Source, Study
from linkcausal.study.storage import change_setting
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.reading.read import read_table


def as_text(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def write(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def write_columns(path, separator=",", **columns):
    """With a column of row numbers, so that a row of empty values is still a record."""
    rows = [(at, *row) for at, row in enumerate(zip(*columns.values(), strict=True))]
    return write(path, as_text([("row", *columns), *rows], separator))


def write_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    dated = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for at, row in enumerate([list(frame.columns), *frame.astype(object).to_numpy().tolist()]):
        for place, cell in enumerate(row):
            if not pd.isna(cell):
                sheet.write(at, place, cell, *[dated] * isinstance(cell, datetime.date))
    book.save(str(path))


def write_ods(frame, path):
    write_ods_rows(path, [list(frame.columns), *frame.astype(object).to_numpy().tolist()])


def write_ods_rows(path, rows, merged=(), hidden=()):
    """Directly, since odfpy takes many seconds for a few thousand rows."""

    def cell(value, row, column):
        area = next(((a, b) for a, b in merged if a[0] <= row <= b[0] and a[1] <= column <= b[1]), None)
        if area and area[0] != (row, column):
            return "<table:covered-table-cell/>"
        if pd.isna(value):
            return "<table:table-cell/>"
        if isinstance(value, str):
            kind = 'office:value-type="string"'
        elif isinstance(value, datetime.date):
            kind = f'office:value-type="date" office:date-value="{value}"'
        else:
            kind = f'office:value-type="float" office:value="{value}"'
        if area:
            kind += f' table:number-rows-spanned="{area[1][0] - row + 1}"'
            kind += f' table:number-columns-spanned="{area[1][1] - column + 1}"'
        return f"<table:table-cell {kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    body = ""
    for at, row in enumerate(rows):
        cells = "".join(cell(value, at, place) for place, value in enumerate(row or [None]))
        filtered = ' table:visibility="filter"' if at in hidden else ""
        body += f"<table:table-row{filtered}>{cells}</table:table-row>"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
            zipfile.ZIP_DEFLATED,
        )


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "csv.gz": lambda frame, path: frame.to_csv(path, index=False),
    "csv.bz2": lambda frame, path: frame.to_csv(path, index=False),
    "csv.xz": lambda frame, path: frame.to_csv(path, index=False),
    "csv.zip": lambda frame, path: frame.to_csv(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="xlsxwriter"),
    "xls": write_xls,
    "ods": write_ods,
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "xpt": pyreadstat.write_xport,
    "parquet": lambda frame, path: frame.to_parquet(path),
}


def save(frame, folder, extension, name="table"):
    path = folder / f"{name}.{extension}"
    WRITERS[extension](frame, path)
    return path


def read(path, columns=None, **settings):
    return read_table(FileA(path=path, **settings), columns)


def shown(table):
    return {name: [column.text(row) for row in range(table.rows)] for name, column in table.columns.items()}


def refusal(call, *arguments, **options):
    with pytest.raises(InputError) as caught:
        call(*arguments, **options)
    return caught.value


def answered(source, error, label):
    """The source after a click on the fix whose label starts so."""
    fix = next(fix for problem in error.problems for fix in problem.fixes if fix.label.startswith(label))
    study = change_setting(
        Study(source) if isinstance(source, FileA) else Study(sources=(source,)), fix.setting, fix.value
    )
    return getattr(study, source.name)


def codes_of(result):
    return [notice.code for notice in result.notices]


def guessed(result):
    return {guess.setting[1:]: guess.value for guess in result.guesses}


def identify(file_a, file_b, *fields):
    return clean_identifiers(fields, read_table(file_a), read_table(file_b), file_a, file_b)


def sources(folder, a, b):
    """Two files with the column "x", or with the columns of two dictionaries."""
    a, b = (each if isinstance(each, dict) else {"x": each} for each in (a, b))
    return FileA(path=write_columns(folder / "a.csv", **a)), Source(path=write_columns(folder / "b.csv", **b))


def compare(folder, kind, a, b=None):
    return identify(*sources(folder, a, a if b is None else b), Field("x", kind))


def cleaned(identifiers, side="a"):
    field = identifiers.fields[0]
    return [field.values[code] if code >= 0 else None for code in getattr(field, side)]


def agreeing(identifiers):
    """Row by row, whether the two files have the same value."""
    field = identifiers.fields[0]
    return ((field.a == field.b) & (field.a >= 0)).tolist()
