import random
import unicodedata
from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linkcausal.linkage.link import link_records
from linkcausal.study.settings import ColumnReading, Field, FileA, LinkageSettings, Source
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.reading.read import read_table
from tests.tables.helpers import agreeing, cleaned, codes_of, compare, identify, refusal, save, sources


@pytest.mark.parametrize(
    ("kind", "one", "other"),
    [
        ("name", " o'brien", "O BRIEN"),
        ("name", "O’Brien", "OBrien"),
        ("name", "José", "JOSE"),
        ("name", "José", unicodedata.normalize("NFD", "José")),
        ("name", "Müller", unicodedata.normalize("NFD", "MÜLLER")),
        ("name", "MÃ¼ller", "Müller"),
        ("name", "Weiß", "WEISS"),
        ("name", "Łukasz", "lukasz"),
        ("name", "Nguyễn", "NGUYEN"),
        ("name", "Smith, John", "john  smith"),
        ("name", "John Smith, Jr.", "John Smith Jr"),
        ("name", "Ｌｅｅ", "Lee"),
        ("name", "Пётр", "ПЕТР"),
        ("name", "مُحَمَّد", "محمد"),
        ("text", "12, High St.", "12 HIGH ST"),
        ("text", "02139", "2139.0"),
        ("code", "02139", "2139"),
        ("code", "02139", "2139.0"),
        ("code", "sw1a 1aa", "SW1A1AA"),
        ("code", "123-45-6789", "123456789"),
        ("code", "1e+05", "100000"),
        ("code", "25/04/1961", "1961-04-25"),
        ("exact", "02139", "2139"),
        ("exact", "1980", "1980.0"),
        ("exact", "1980", "1980,00"),
        ("exact", "07", "7"),
        ("exact", "12,345", "12345"),
        ("exact", "1,50", "1.5"),
        ("exact", " o'brien", "O BRIEN"),
        ("exact", "25 Apr 1961", "19610425"),
        ("number", "1980", "1980.0"),
        ("number", "$1,200", "1200"),
    ],
)
def test_spellings_that_agree(tmp_path, kind, one, other):
    assert agreeing(compare(tmp_path, kind, [one], [other])) == [True]


@pytest.mark.parametrize(
    ("kind", "one", "other"),
    [
        ("code", "1234567890123456789", "1234567890123456788"),
        ("exact", "1234567890123456789", "1234567890123456788"),
        ("code", "12E3", "12000"),
        ("code", "12-04-5678", "04-12-5678"),
        ("exact", "A+", "A-"),
        ("exact", "1.5", "15"),
        ("exact", "-1", "1"),
        ("exact", "10", "1"),
        ("name", "MUELLER", "MULLER"),
        ("name", "张伟", "章伟"),
        ("name", "कमल", "कमाल"),
    ],
)
def test_spellings_that_differ(tmp_path, kind, one, other):
    identifiers = compare(tmp_path, kind, [one], [other])
    assert agreeing(identifiers) == [False]
    assert None not in cleaned(identifiers) + cleaned(identifiers, "b")


@pytest.mark.parametrize("extension", ["xlsx", "sav", "parquet"])
def test_a_postcode_as_text_meets_one_stored_as_a_number(tmp_path, extension):
    file_a, _ = sources(tmp_path, ["02139", "10001"], [""])
    file_b = Source(path=save(pd.DataFrame({"x": [2139.0, 10001.0]}), tmp_path, extension))
    assert agreeing(identify(file_a, file_b, Field("x", "code"))) == [True, True]


def test_long_ids_that_have_lost_digits_never_agree(tmp_path):
    ids = [1234567890123456789, 1234567890123456788]
    exact = save(pd.DataFrame({"x": ids}), tmp_path, "parquet")
    assert len(set(cleaned(identify(FileA(path=exact), Source(path=exact), Field("x", "exact"))))) == 2
    rounded = save(pd.DataFrame({"x": ids}, dtype=float), tmp_path, "dta")
    for identifiers in (
        identify(FileA(path=rounded), Source(path=rounded), Field("x", "exact")),
        compare(tmp_path, "code", ["1.23457E+18", "1,23457E+12"]),
    ):
        assert cleaned(identifiers) == [None, None] and "rounded-ids" in codes_of(identifiers)
    assert '"code"' in str(refusal(compare, tmp_path, "number", ids))


def test_surnames_that_look_like_missing_values_are_names(tmp_path):
    identifiers = compare(tmp_path, "name", ["Null", "NA", "None", "Nan", "#N/A", ".", "-", ""])
    assert cleaned(identifiers) == ["NULL", "NA", "NONE", "NAN", None, None, None, None]
    assert not identifiers.fields[0].placeholder.any()


def test_listing_na_as_missing_keeps_the_surname_na(tmp_path):
    file_a, file_b = sources(tmp_path, ["NA", "Na", "unknown"], ["Na"])
    file_a = replace(file_a, missing=("NA", "UNKNOWN"))
    assert cleaned(identify(file_a, file_b, Field("x", "name"))) == [None, "NA", None]


def test_na_among_codes_is_missing_unless_the_study_keeps_it(tmp_path):
    file_a, file_b = sources(tmp_path, ["NA", "ZA", "NULL"], ["ZA"])
    assert cleaned(identify(file_a, file_b, Field("x", "exact"))) == [None, "ZA", None]
    file_a = replace(file_a, columns=(ColumnReading("X", missing=("", "NULL")),))
    assert cleaned(identify(file_a, file_b, Field("x", "exact"))) == ["NA", "ZA", None]


def links(folder, a, b, **settings):
    """The pairs of rows that agree on the name, among records that a second field pairs up."""
    fields = (Field("x", "name"), Field("row", "exact"))
    identifiers = identify(*sources(folder, a, b), *fields)
    found = link_records(identifiers, LinkageSettings(method="fixed", fields=fields, **settings)).links
    return list(zip(found.row_a[found.known].tolist(), found.row_b[found.known].tolist(), strict=True))


def test_an_umlaut_agrees_with_both_respellings_and_plain_names_keep_theirs(tmp_path):
    a, b = ["Müller", "Müller", "Bauer", "Lee"], ["MUELLER", "Muller", "Bar", "Lee"]
    field = compare(tmp_path, "name", a, b).fields[0]
    assert {field.values[code]: second for code, second in field.respellings.items()} == {"MUELLER": "MULLER"}
    assert links(tmp_path, a, b, blocking=(("row",),)) == [(0, 0), (1, 1), (3, 3)]


def test_other_scripts_are_compared(tmp_path):
    a = ["Иванов", "محمد", "张伟", "Иванов", "王芳"]
    b = ["ИВАНОВ", "محمد", "张伟", "Ivanov", "李娜"]
    assert cleaned(compare(tmp_path, "name", a)) == ["ИВАНОВ", "محمد", "张伟", "ИВАНОВ", "王芳"]
    assert links(tmp_path, a, b, blocking=(("row",),)) == [(0, 0), (1, 1), (2, 2), (3, 3)]


def test_a_value_missing_in_both_records_neither_agrees_nor_blocks(tmp_path):
    names = ["", "N/A", "Lee", "Okafor"]
    fields = (Field("x", "name"), Field("row", "exact"))
    identifiers = identify(*sources(tmp_path, names, names), *fields)
    assert agreeing(identifiers) == [False, False, True, True]
    assert (
        link_records(identifiers, LinkageSettings("fixed", fields=fields, blocking=(("x",),))).candidates == 2
    )
    assert links(tmp_path, names, names, blocking=(("row",),)) == [(2, 2), (3, 3)]


@pytest.mark.parametrize(
    "full",
    [
        ["Mary Ann Müller", "John Smith", "Lee"],
        ["Müller, Mary Ann", "SMITH,JOHN", "Lee,"],
        ["MÜLLER MARY ANN", "SMITH JOHN", "LEE"],
    ],
)
def test_a_full_name_meets_first_and_last_names(tmp_path, full):
    parts = {"first": ["Mary-Ann", "John", ""], "last": ["Müller", "Smith", "Lee"]}
    identifiers = identify(*sources(tmp_path, parts, full), Field("x", "name", a=("first", "last")))
    assert agreeing(identifiers) == [True] * 3
    assert sorted(identifiers.fields[0].words[identifiers.fields[0].a[1]]) == ["JOHN", "SMITH"]


def test_titles_go_only_where_the_column_has_them(tmp_path):
    assert cleaned(compare(tmp_path, "name", ["Mr Al Li", "Mr. Bo Wu", "Dr Cy Ng"])) == [
        "ALLI",
        "BOWU",
        "CYNG",
    ]
    assert cleaned(compare(tmp_path, "name", ["dr ew", "Ann"])) == ["DREW", "ANN"]


def test_a_stray_space_does_not_split_a_common_name(tmp_path):
    field = compare(tmp_path, "name", ["s mith", "Smith", "Smith", "Lloyd-Webber"]).fields[0]
    assert list(field.words.values()) == [("LLOYD", "WEBBER")]


@pytest.mark.parametrize("kind", ["exact", "number"])
def test_a_two_digit_birth_year(tmp_path, kind):
    identifiers = compare(tmp_path, kind, ["55", "05", "25"], ["1955", "2005", "1925"])
    assert cleaned(identifiers) == cleaned(identifiers, "b") == ["1955", "2005", "1925"]


def flagged(identifiers):
    field = identifiers.fields[0]
    return set(field.values[field.placeholder])


def test_words_and_nines_for_unknown_are_flagged_without_quoting_them(tmp_path):
    names = compare(tmp_path, "name", ["Unknown"] * 12 + ["Smith"] * 200 + [f"Name{at}" for at in range(60)])
    assert flagged(names) == {"UNKNOWN"}
    assert [notice.counts for notice in names.notices] == [(12,), (12,)]
    assert "UNKNOWN" not in names.notices[0].message
    postcodes = ["99999"] * 12 + ["00000"] * 12 + [str(60_000 + at % 9) for at in range(300)]
    assert flagged(compare(tmp_path, "code", postcodes)) == {"99999", "0"}
    assert flagged(compare(tmp_path, "exact", [99] * 9 + list(range(1, 13)) * 20)) == {"99"}


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("exact", ["F"] * 300 + ["M"] * 20),
        ("exact", [0] * 300 + [1] * 20),
        ("exact", [1961] * 300 + list(range(1920, 2000))),
        ("exact", list(range(120)) * 6),
        ("number", [0] * 300 + list(range(40))),
        ("code", [2139] * 300 + list(range(9900, 10_100)) * 6),
        ("name", ["Nguyen"] * 3000 + ["Na"] * 10 + [f"Name{at}" for at in range(60)]),
    ],
)
def test_values_that_are_merely_common_are_not_flagged(tmp_path, kind, values):
    assert flagged(compare(tmp_path, kind, values)) == set()


def test_fields_that_cannot_help_are_reported(tmp_path):
    assert codes_of(compare(tmp_path, "exact", ["1", "2"], ["M", "F"])) == ["no-common-values"]
    assert codes_of(compare(tmp_path, "date", ["", "NA"], ["1961-04-03"])) == ["empty-field"]


CELLS = st.lists(
    st.text("ab Üé-,.019/'张\x01\n", max_size=6)
    | st.sampled_from(["NA", "1961-04-03", "55", "1955", "1e+05"]),
    min_size=1,
    max_size=15,
)


@given(CELLS, CELLS, st.sampled_from(["name", "text", "code", "exact"]), st.integers(0, 9))
def test_codes_ignore_row_order_and_the_log_adds_up(a, b, kind, seed):
    def clean(*sides):
        tables = [
            read_table(source, None, frame=pd.DataFrame({"x": side}))
            for source, side in zip((FileA(), Source()), sides, strict=True)
        ]
        return clean_identifiers([Field("x", kind)], *tables, FileA(), Source())

    # A first row of text keeps the column from being one of dates, which may rightly be refused.
    a, b = (["Lee"] * len(side) + side for side in (a, b))
    order = random.Random(seed).sample(range(len(a)), len(a))
    first, second = clean(a, b), clean([a[at] for at in order], b[::-1])
    one, other = first.fields[0], second.fields[0]
    assert one.a[order].tolist() == other.a.tolist() and one.b[::-1].tolist() == other.b.tolist()
    assert (one.values.tolist(), one.words, one.respellings) == (
        other.values.tolist(),
        other.words,
        other.respellings,
    )
    assert one.values.tolist() == sorted(one.values) and all(one.values)
    totals = Counter()
    for entry in first.log:
        totals[entry.file] += entry.rows
    assert totals == {"File A": len(a), "File B": len(b)}


@pytest.mark.parametrize(
    ("a", "b", "warned"), [("FM", "WM", True), ("12", "01", True), ("FF", "FM", False), ("FM", "MF", False)]
)
def test_a_field_coded_in_two_ways_gets_a_warning(tmp_path, a, b, warned):
    assert codes_of(compare(tmp_path, "exact", list(a * 20), list(b * 20))) == ["coded-differently"] * warned
