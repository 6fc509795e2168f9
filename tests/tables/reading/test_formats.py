import datetime
import gzip
import hashlib
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter

from linkcausal.study.settings import Field, FileA, Source
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.cleaning.values.numbers import parse_numbers
from linkcausal.tables.reading.checksum import file_checksum
from linkcausal.tables.reading.read import read_table
from tests.tables.helpers import (
    WRITERS,
    agreeing,
    answered,
    cleaned,
    codes_of,
    identify,
    read,
    refusal,
    save,
    shown,
    write,
    write_columns,
)

PEOPLE = pd.DataFrame(
    {
        "name": ["Müller", "Null", "1+1", "<b>x</b>"],
        "born": [datetime.date(1961, 4, 3), datetime.date(1905, 12, 31), None, datetime.date(2001, 1, 2)],
        "change": [0.0, -1.25, None, 1e9 + 0.5],
        "zip": ["02139", "", "10001", "9"],
    }
)
SHOWN = {
    "name": ["Müller", "Null", "1+1", "<b>x</b>"],
    "born": ["1961-04-03", "1905-12-31", "", "2001-01-02"],
    "change": ["0", "-1.25", "", "1000000000.5"],
    "zip": ["02139", "", "10001", "9"],
}
BINARY = [extension for extension in WRITERS if "csv" not in extension]


@pytest.mark.parametrize("extension", BINARY)
def test_every_format_gives_the_same_texts(tmp_path, extension):
    """Among them 0 in a SAS transport file, which some readers give as 5.4e-79."""
    path = save(PEOPLE, tmp_path, extension)
    assert shown(read(path)) == SHOWN
    part = read(path, ["ZIP", "born"])
    assert shown(part) == {"ZIP": SHOWN["zip"], "born": SHOWN["born"]}
    assert part.header == tuple(SHOWN)


@pytest.mark.parametrize("extension", ["csv", "xlsx", "dta", "parquet"])
def test_the_contents_decide_the_format_even_when_compressed(tmp_path, extension):
    packed = gzip.compress(save(PEOPLE, tmp_path, extension).read_bytes())
    assert shown(read(write(tmp_path / "données.sav", packed)))["name"] == SHOWN["name"]


def test_ods_from_another_writer(tmp_path):
    PEOPLE.to_excel(tmp_path / "a.ods", index=False, engine="odf")
    assert shown(read(tmp_path / "a.ods")) == SHOWN


def test_spss_portable(tmp_path):
    pyreadstat.write_por(pd.DataFrame({"NAME": ["Lee", "Li"], "Y": [1.5, None]}), tmp_path / "a.por")
    assert shown(read(tmp_path / "a.por")) == {"NAME": ["Lee", "Li"], "Y": ["1.5", ""]}


def test_a_dataframe_reads_like_a_file():
    assert shown(read_table(FileA(), None, frame=PEOPLE)) == SHOWN
    frame = pd.DataFrame(
        {
            "id": pd.array([1234567890123456789, None], "Int64"),
            "mixed": np.array([1234567890123456789, 1.5], object),
            "flag": [True, False],
            "kind": pd.Categorical(["a", None]),
            "when": pd.to_datetime(["1961-04-03 00:00", "1961-04-03 23:30"]).tz_localize("Australia/Sydney"),
            7: np.array([79.04, np.nan], np.float32),
        },
        index=pd.Index(["p", "q"], name="key"),
    )
    assert shown(read_table(FileA(), None, frame=frame)) == {
        "id": ["1234567890123456789", ""],
        "mixed": ["1234567890123456789", "1.5"],
        "flag": ["TRUE", "FALSE"],
        "kind": ["a", ""],
        "when": ["1961-04-03", "1961-04-03 23:30:00+10:00"],
        "7": ["79.04", ""],
        "key": ["p", "q"],
    }


def test_parquet_types(tmp_path):
    columns = [[Decimal("1.50"), None], [b"Lee", None], [[1], None], [None, None], [1, 2], [3, 4]]
    table = pa.table([pa.array(each) for each in columns], ["money", "bytes", "list", "none", "n", "n"])
    pq.write_table(table, tmp_path / "a.parquet")
    firsts = [values[0] for values in shown(read(tmp_path / "a.parquet")).values()]
    assert firsts == ["1.50", "Lee", "[1]", "", "1", "3"]


def test_spss_user_missing_codes(tmp_path):
    frame = pd.DataFrame({"y": [1.5, -99, 998, 999], "town": ["Ely", "?", "York", "Ely"]})
    ranges = {"y": [-99, {"lo": 998, "hi": 999}], "town": ["?"]}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", missing_ranges=ranges)
    assert shown(read(tmp_path / "a.sav")) == {"y": ["1.5", "", "", ""], "town": ["Ely", "", "York", "Ely"]}


def test_stata_and_sas_lettered_missing_values(tmp_path):
    frame = pd.DataFrame({"y": np.array([1.5, "a", "z", 2.5], object)})
    pyreadstat.write_dta(frame, tmp_path / "a.dta", missing_user_values={"y": ["a", "z"]})
    plain = save(pd.DataFrame({"y": [1.5, None, None, 2.5]}), tmp_path, "xpt").read_bytes()
    lettered = plain.replace(2 * (b"." + bytes(7)), b"A" + bytes(7) + b"Z" + bytes(7))
    assert lettered != plain
    for path in (tmp_path / "a.dta", write(tmp_path / "a.xpt", lettered)):
        assert shown(read(path)) == {"y": ["1.5", "", "", "2.5"]}


def write_serials(path, numbers, display):
    if path.suffix == ".xlsx":
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.write(0, 0, "x")
            sheet.write_column(1, 0, numbers, book.add_format({"num_format": display}))
    else:
        WRITERS[path.suffix[1:]](pd.DataFrame({"x": numbers}), path, variable_format={"x": display})
    return path


@pytest.mark.parametrize(
    ("extension", "display", "start", "unit"),
    [
        ("sav", "EDATE10", (1582, 10, 14), 86_400),
        ("sav", "DATETIME20", (1582, 10, 14), 86_400),
        ("dta", "%tdDD/NN/CCYY", (1960, 1, 1), 1),
        ("dta", "%tc", (1960, 1, 1), 86_400_000),
        ("xpt", "DDMMYY10.", (1960, 1, 1), 1),
        ("xpt", "DATETIME20.", (1960, 1, 1), 86_400),
        ("xlsx", "dd/mm/yyyy", (1899, 12, 30), 1),
    ],
)
def test_dates_open_with_one_out_of_range(tmp_path, extension, display, start, unit):
    days = [(datetime.date(*day) - datetime.date(*start)).days for day in ((1961, 4, 3), (1931, 12, 25))]
    path = write_serials(tmp_path / f"a.{extension}", [float(unit * day) for day in (*days, 10**8)], display)
    (notice,) = read(path).notices
    assert (notice.code, notice.counts) == ("dates-out-of-range", (1,))
    identifiers = identify(FileA(path=path), Source(path=path), Field("x", "date"))
    assert cleaned(identifiers) == ["19610403", "19311225", None]


def test_stata_months(tmp_path):
    assert shown(read(write_serials(tmp_path / "a.dta", [15.0, -1.0], "%tm"))) == {
        "x": ["1961-04", "1959-12"]
    }


def test_stata_floats_read_as_stata_shows_them_and_rounded_ids_are_reported(tmp_path):
    frame = pd.DataFrame({"kg": [79.04, 58.63], "id": [123456789, 223456789]}, dtype=np.float32)
    frame.to_stata(tmp_path / "a.dta", write_index=False)
    table = read(tmp_path / "a.dta")
    assert shown(table)["kg"] == ["79.04", "58.63"]
    assert codes_of(table) == ["rounded-ids"] and '"id"' in table.notices[0].text


def test_a_transport_file_in_a_windows_code_page(tmp_path):
    plain = save(pd.DataFrame({"name": ["M_ller", "Lee"], "y": [1, 2]}), tmp_path, "xpt").read_bytes()
    path = write(tmp_path / "a.xpt", plain.replace(b"M_ller", "Müller".encode("cp1252")))
    assert shown(read(path))["name"] == ["Müller", "Lee"]
    assert "file_a.encoding" in str(refusal(read, path, encoding="utf-8"))


@pytest.fixture(params=["sav", "dta"])
def labelled(request, tmp_path):
    path = tmp_path / f"labelled.{request.param}"
    WRITERS[request.param](
        pd.DataFrame({"x": [1, 2, 1]}),
        path,
        column_labels=["Sex at birth"],
        variable_value_labels={"x": {1: "Male", 2: "Female"}},
    )
    return path


def test_labels_are_kept_and_shown(labelled):
    column = read(labelled).columns["x"]
    assert column.label == "Sex at birth"
    assert [column.text(row) for row in range(3)] == ["Male (1)", "Female (2)", "Male (1)"]


@pytest.mark.parametrize("other", [["male", "FEMALE", "Female"], ["M", "F", "F"], ["1", "2", "2"]])
def test_labelled_codes_meet_text_by_label_and_bare_codes_by_code(labelled, other):
    file_b = Source(path=write_columns(labelled.parent / "b.csv", x=other))
    assert agreeing(identify(FileA(path=labelled), file_b, Field("x", "exact"))) == [True, True, False]


def test_two_labelled_files_are_compared_by_label_whatever_the_codes(labelled):
    path = labelled.parent / "b.sav"
    labels = {"x": {2: "Male", 1: "Female"}}
    pyreadstat.write_sav(pd.DataFrame({"x": [2, 1, 1]}), path, variable_value_labels=labels)
    assert agreeing(identify(FileA(path=labelled), Source(path=path), Field("x", "exact"))) == [
        True,
        True,
        False,
    ]


def write_sheets(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
            if name == "Hidden":
                sheet.hide()
    return path


def test_a_workbook_with_several_sheets_asks(tmp_path):
    source = FileA(path=write_sheets(tmp_path / "a.xlsx", Notes=[["Read me"]], Data=[["a", "b"], [1, 2]]))
    error = refusal(read_table, source)
    assert "a.xlsx" in str(error) and "file_a.sheet" in str(error)
    table = read_table(answered(source, error, 'Sheet "Data"'))
    assert shown(table) == {"a": ["1"], "b": ["2"]} and table.sheets == ("Notes", "Data")
    assert 'no sheet "Dat"' in str(refusal(read, source.path, sheet="Dat"))


def test_empty_and_hidden_sheets_raise_no_question(tmp_path):
    path = write_sheets(tmp_path / "a.xlsx", Blank=[], Data=[["a"], [1]], Hidden=[["b"], [2]])
    assert shown(read(path)) == {"a": ["1"]}
    assert shown(read(path, sheet="hidden")) == {"b": ["2"]}
    assert "is empty" in str(refusal(read, path, sheet="Blank"))


def test_a_sheet_with_titles_gaps_and_totals(tmp_path):
    rows = [[], ["", "Extract"], [], ["", "id", "age", "", "age", "kg"], ["", 1, 40, "x", 41, 70], []]
    rows += [["", 2, 50, "y", 51, 80], ["", "Total", "", "", "", 150]]
    path = write_sheets(tmp_path / "a.xlsx", Data=rows)
    table = read(path)
    assert table.header == ("id", "age", "column 3", "age (2)", "kg")
    assert shown(table)["age (2)"] == ["41", "51"]
    assert codes_of(table) == ["footer-skipped"]
    assert table.guesses[1].value == 4 and shown(read(path, header_row=4)) == shown(table)


def test_number_cells_keep_their_point_among_text_with_decimal_commas(tmp_path):
    path = write_sheets(tmp_path / "a.xlsx", Data=[["y"], [1.234], ["2,5"], ["1.000,5"]])
    cells = Cells(read(path), FileA(), "y", Findings())
    assert parse_numbers(cells).values[cells.column.codes].tolist() == [1.234, 2.5, 1000.5]


def test_password_protected_files(tmp_path):
    office = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504) + "EncryptedPackage".encode("utf-16-le")
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:encryption-data/>")
    locked = bytearray(save(PEOPLE, tmp_path, "csv.zip").read_bytes())
    locked[locked.index(b"PK\x01\x02") + 8] |= 1
    # In an .xls file the record after the first is FILEPASS.
    old = (
        save(PEOPLE, tmp_path, "xls")
        .read_bytes()
        .replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00", 1)
    )
    for path in (
        write(tmp_path / "a.xlsx", office),
        write(tmp_path / "a.xls", old),
        tmp_path / "a.ods",
        write(tmp_path / "a.zip", bytes(locked)),
        write(tmp_path / "a.sav", b"\x1c" + bytes(7) + b"ENCRYPTEDSAV\x15" + bytes(100)),
    ):
        assert f"{path.name} is password-protected" in str(refusal(read, path))


@pytest.mark.parametrize("extension", BINARY)
def test_a_file_with_only_a_header(tmp_path, extension):
    path = save(pd.DataFrame({"a": [1.0], "b": [2.0]})[:0], tmp_path, extension)
    assert f"{path.name} has a header but no rows" in str(refusal(read, path))


def test_checksum(tmp_path):
    assert file_checksum(write(tmp_path / "a", b"abc")) == hashlib.sha256(b"abc").hexdigest()
    assert "does not exist" in str(refusal(file_checksum, tmp_path / "b"))


def comparable(path):
    """Numbers as numbers, and times without their empty parts."""
    table, result = read(path), {}
    for name, column in table.columns.items():
        cells = Cells(table, FileA(), name, Findings())
        numbers = parse_numbers(cells)
        texts = [
            text.replace("T", " ").removesuffix(".000000").removesuffix(" 00:00:00")
            for text in cells.texts.to_pylist()
        ]
        values = [
            None if missing else text.zfill(8) if np.isnan(number) else number
            for text, number, missing in zip(texts, numbers.values, numbers.missing, strict=True)
        ]
        result[name.lower()] = [values[code] if code >= 0 else None for code in column.codes]
    return result


@pytest.mark.parametrize(
    "name", ["sample.dta", "sample.sas7bdat", "sample.sav", "sample.zsav", "sample.xpt", "sample_missing.sav"]
)
def test_files_written_by_the_packages_themselves(shared_data, name):
    path = shared_data / "formats" / name
    expected = comparable(path.with_suffix(".csv"))
    assert expected["mynum"][:3] == [1.1, 1.2, -1000.3] and expected["mydate"][3] == "1583-01-01"
    assert comparable(path) == expected


@pytest.mark.parametrize("name", ["missing_test.dta", "missing_test.sas7bdat"])
def test_the_packages_own_missing_codes(shared_data, name):
    assert list(shown(read(shared_data / "formats" / name)).values()) == [[""]] * 8 + [["1"]]
