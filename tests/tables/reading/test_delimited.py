import codecs
import csv
import gzip

import pytest

from linkcausal.study.settings import FileA
from linkcausal.tables.reading.read import read_table
from linkcausal.tables.reading.text import delimited
from tests.tables.helpers import answered, as_text, codes_of, guessed, read, refusal, shown, write

ROWS = [
    ["surname", "town", "weight"],
    ["Müller", "Köln, Süd", "71.5"],
    ["O’Brien", "Cork; West", ""],
    ["José", 'Le "Port"', "80"],
]
TABLE = {name: list(values) for name, *values in zip(*ROWS, strict=True)}
TEXT = as_text(ROWS, lineterminator="\n")
HEADER, BODY = TEXT.split("\n", 1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "people.csv"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("separator", ",;\t|")
def test_encodings_separators_and_line_ends(path, encoding, separator):
    for end in ("\n", "\r\n", "\r"):
        table = read(write(path, as_text(ROWS, separator, lineterminator=end).encode(encoding)))
        assert shown(table) == TABLE
        assert guessed(table)["separator",] == separator
        assert not table.notices


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + as_text(ROWS, ";"),
        '\ufeff"sep=:"\r\n' + as_text(ROWS, ":"),
        "Registry extract\nMade 3 April, 2024\n\n" + TEXT,
        "Registry extract,,\n,,\n" + TEXT,
        "Person,,Measured\n" + TEXT,
        "# made by, a, script\n\n" + TEXT,
        "\n\n" + TEXT.replace("\n", "\n\n"),
        TEXT.replace("\n", "\n,,\n"),
        TEXT.replace("\n", "\n   \n"),
        TEXT.replace("\n", "\r\r\n"),
        TEXT.replace("\n", ",\n"),
        HEADER + "\n" + BODY.replace("\n", ",\n"),
        HEADER + ",\n" + BODY,
        as_text(ROWS, quoting=csv.QUOTE_ALL).replace('","', '", "'),
        as_text([[f" {cell} " for cell in row] for row in ROWS]),
        as_text(ROWS, quoting=csv.QUOTE_ALL, doublequote=False, escapechar="\\"),
        as_text(ROWS, " ", quoting=csv.QUOTE_ALL),
        TEXT.rstrip(),
        TEXT + "\x1a",
        TEXT.replace("José", HEADER + "\nJosé"),
    ],
)
def test_untidy_layouts_read_as_the_clean_file(path, text):
    assert shown(read(write(path, text))) == TABLE


@pytest.mark.parametrize("footer", ["(3 rows affected)\n", "Total,,151.5\n", ",,\nFrom the registry,,\n"])
def test_notes_below_the_table_are_skipped_with_a_warning(path, footer):
    table = read(write(path, TEXT + footer))
    assert shown(table) == TABLE
    assert codes_of(table) == ["footer-skipped"]


def test_the_log_counts_lines_that_are_not_records(path):
    table = read(write(path, "Extract\n\n" + TEXT.replace("José", f",,\n,,\n{HEADER}\nJosé")))
    assert {entry.reason: entry.rows for entry in table.log} == {
        "lines above the header skipped": 1,
        "blank rows skipped": 2,
        "repeats of the header skipped": 1,
    }
    assert guessed(table)["header_row",] == 3


@pytest.mark.parametrize("loose", ["", "x,5'10\",1\n"])
def test_row_numbers_do_not_depend_on_the_columns_read(path, loose):
    write(path, "a,b,c\n1,,\n,,\n,,3\n,2,\na,x,c\n" + loose)
    whole = shown(read(path))
    assert whole["c"][:4] == ["", "3", "", "c"]
    for name in "abc":
        assert shown(read(path, [name])) == {name: whole[name]}


def test_a_large_file_is_parsed_in_runs_that_end_between_records(path, monkeypatch):
    monkeypatch.setattr(delimited, "CHUNK_BYTES", 50)
    monkeypatch.setattr(delimited, "read_irregular", None)
    notes = [f"line {at % 7}\nand, more" for at in range(60)]
    table = read(write(path, as_text([["id", "note"], *enumerate(notes)])))
    assert shown(table) == {"id": [str(at) for at in range(60)], "note": notes}


def test_decimal_commas_are_not_taken_for_the_separator(path):
    assert shown(read(write(path, "a;b\n1,5;2,5\n3,5;4,5\n"))) == {"a": ["1,5", "3,5"], "b": ["2,5", "4,5"]}


def test_row_numbers_from_r_shift_no_column(path):
    table = read(write(path, '"name","age"\n"1","Ann",40\n"2","Bob",50\n'), ["name", "age"])
    assert shown(table) == {"name": ["Ann", "Bob"], "age": ["40", "50"]}


def test_rows_without_their_last_empty_cells_are_read_with_a_warning(path):
    table = read(write(path, "name,town,age\nAnn,York\nBob,Hull,50\nCy,Bath\nDi,Ely,60\n"))
    assert shown(table)["age"] == ["", "50", "", "60"]
    assert codes_of(table) == ["short-rows"]


def test_zeros_kept_by_a_formula(path):
    assert shown(read(write(path, 'name,zip\nAnn,="02139"\n')))["zip"] == ["02139"]


@pytest.mark.parametrize("header", ["SURNAME ", " Surname", "sur_name", "\u00a0surname\u200b"])
def test_a_column_is_found_if_only_one_fits(path, header):
    assert shown(read(write(path, f"{header},age\nLee,40\n"), ["surname"])) == {"surname": ["Lee"]}


def test_columns_that_fit_equally_or_not_at_all_are_reported_together(path):
    write(path, "Surname,SURNAME,age\nLee,Li,40\n")
    first, second, third = (each.message for each in refusal(read, path, ["surname", "agee", "x"]).problems)
    assert '"Surname", "SURNAME"' in first
    assert 'Did you mean "age"' in second
    assert 'people.csv has no column "x"' in third and "file_a.header_row" in third
    assert shown(read(path, ["SURNAME"])) == {"SURNAME": ["Li"]}


def test_a_file_with_none_of_the_columns_may_be_the_other_one(path):
    write(path, "id,outcome\n1,2\n")
    (problem,) = refusal(read, path, ["surname", "age", "treated"]).problems
    assert '"surname", "age", "treated"' in problem.message and "swapped" in problem.message


def test_repeated_and_empty_names_stay_distinct(path):
    table = read(write(path, "id,age,,age,age (2)\n1,2,3,4,5\n"))
    assert shown(table) == {"id": ["1"], "age": ["2"], "column 3": ["3"], "age (3)": ["4"], "age (2)": ["5"]}


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Müller Schröder Weiß García Muñoz Françoise Sørensen Åberg Conceição"),
        ("cp1252", "José García Sørensen Hélène Müller Schröder"),
        ("cp1252", "Guðrún Þórsdóttir Sigríður Björk Ásgeir"),
        ("cp1250", "Wałęsa Dąbrowski Wiśniewski Żak Wójcik Woźniak Król"),
        ("cp1250", "Dvořák Novák Černý Růžička Němec Šťastný"),
        ("cp1254", "Yılmaz Şahin Çelik Öztürk Doğan Aydın"),
        ("mac-roman", "Müller Schröder José François García"),
        ("cp850", "Müller Schröder José François García"),
        ("cp1251", "Иванов Смирнова Кузнецов Попова Васильев Петров Соколова Михайлов"),
        ("cp1253", "Παπαδόπουλος Γεωργίου Οικονόμου Νικολάου Δημητρίου Βασιλείου"),
    ],
)
def test_code_pages_are_told_apart_and_the_rarer_ones_reported(path, encoding, names):
    table = read(write(path, as_text([["id", "name"], *enumerate(names.split())]).encode(encoding)))
    assert shown(table)["name"] == names.split()
    assert codes_of(table) == ([] if encoding == "cp1252" else ["encoding-doubtful"])


def test_extracts_joined_from_two_encodings(path):
    table = read(write(path, TEXT.encode() + BODY.encode("cp1252")))
    assert shown(table) == {name: 2 * values for name, values in TABLE.items()}
    assert codes_of(table) == ["encoding-doubtful"]


def test_one_accent_far_down_the_file_settles_the_encoding(path):
    write(path, ("id,name\n" + "1,Lee\n" * 50_000 + "2,Müller\n").encode("cp1252"))
    assert read(path).columns["name"].text(50_000) == "Müller"


def test_guesses_can_be_changed_and_saved(path):
    write(path, ("Extract\n" + as_text(ROWS, ";")).encode("cp1252"))
    settings = {key: value for (key,), value in guessed(read(path)).items()}
    assert settings == {"encoding": "cp1252", "separator": ";", "header_row": 2}
    table = read(path, **settings)
    assert shown(table) == TABLE and all(guess.chosen for guess in table.guesses)
    assert read(path, header_row=3).header == tuple(ROWS[1])
    assert shown(read(path, encoding="cp1251"))["surname"][0] == "Mьller"


def test_a_saved_encoding_does_not_silently_garble_a_later_export(path):
    assert shown(read(write(path, codecs.BOM_UTF8 + TEXT.encode()), encoding="cp1252")) == TABLE
    assert codes_of(read(write(path, TEXT), encoding="cp1252")) == ["encoding-doubtful"]


@pytest.mark.parametrize(
    ("settings", "label"),
    [
        ({"encoding": "utf-8"}, "Detect"),
        ({"encoding": "zip"}, "Western"),
        ({"separator": "::"}, "Comma"),
        ({"header_row": 99}, "Find"),
    ],
)
def test_a_wrong_setting_is_named_and_has_a_fix(path, settings, label):
    source = FileA(path=write(path, TEXT.encode("cp1252")), **settings)
    error = refusal(read_table, source)
    assert f"file_a.{next(iter(settings))}" in str(error)
    assert shown(read_table(answered(source, error, label))) == TABLE


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (codecs.BOM_UTF8 + b" \r\n\r\n", "is empty"),
        (HEADER + "\n", "no rows"),
        (HEADER + "\n,,\n", "no rows"),
        (TEXT + "Lee,Yo", "line 5: this row has only 2"),
        (TEXT + 'Lee,"Yo', "truncated"),
        (TEXT.encode() + b"Lee,York,\xc3", "truncated"),
        (TEXT.encode("utf-16")[:-1], "truncated"),
        (gzip.compress(TEXT.encode())[:-12], "truncated"),
        (TEXT + "Lee,York, North,70\n" + BODY, "line 5: this row has 4 cells"),
        (TEXT + "Lee,70\nLi,71\n" + BODY, "line 5: this row has only 2"),
        (TEXT + '"Lee,York,70\n' + BODY, "line 5: a quotation mark"),
        (TEXT.encode() + bytes(512), "binary"),
        (bytes(range(256)) * 8, "binary"),
        (b"%PDF-1.7\n1 0 obj\n", "a PDF document"),
        (b"<html><table>", "a web page"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(path, content, cause):
    message = str(refusal(read, write(path, content)))
    assert "people.csv" in message and cause in message


def test_a_missing_file_and_a_folder(path):
    assert "people.csv does not exist" in str(refusal(read, path))
    assert "is a folder" in str(refusal(read, path.parent))
    assert "file_a.path" in str(refusal(read, None))


def test_rows_swallowed_by_two_stray_quotation_marks_are_reported(path):
    table = read(write(path, 'id,name,age\n1,"Bud,40\n2,Ann,50\n3,Al",60\n4,Cy,70\n'))
    assert codes_of(table) == ["rows-in-a-cell"]
