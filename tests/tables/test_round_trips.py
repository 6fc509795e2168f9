"""Whatever is written reads back equal, and whatever is damaged gives the product's own error."""

import csv
import gzip
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from linkcausal.problems import InputError
from linkcausal.study.settings import Field, FileA, Source
from linkcausal.tables.cleaning.file_a.cohort import clean_cohort
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.cleaning.outcome import clean_outcome
from linkcausal.tables.reading.read import read_table
from linkcausal.tables.suggest.profile import profile_table
from tests.tables.helpers import as_text, read, save, shown, write

AWKWARD = "abZ09 ,;|\t\"'\n\\.-=<#éü"
CELL = st.text(AWKWARD, max_size=8).map(str.strip).filter(lambda text: not text.startswith('="'))


@st.composite
def tables(draw, cell=CELL):
    """Like real tables, these have names and a column of ids."""
    names = draw(st.lists(st.sampled_from(["name", "née", "kg, net", "a|b", "y"]), min_size=1, unique=True))
    rows = draw(st.lists(st.lists(cell, min_size=len(names), max_size=len(names)), min_size=1, max_size=8))
    return [["id", *names], *([str(at), *row] for at, row in enumerate(rows))]


def as_columns(rows):
    return {name: list(values) for name, *values in zip(*rows, strict=True)}


@settings(max_examples=150)
@given(
    tables(),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["", "sep=", "title", "trailing", "gzip"]),
)
def test_delimited_text_reads_back_equal(tmp_path_factory, rows, separator, encoding, end, quoting, extra):
    # Where a bar splits every line as well as the separator does, the file is truly ambiguous.
    assume(
        "a|b" not in rows[0] or separator == "|" or not any("|" in cell for row in rows[1:] for cell in row)
    )
    lines = [
        as_text([row], separator, quoting=quoting)[:-2] + separator * (extra == "trailing") for row in rows
    ]
    above = {"sep=": [f"sep={separator}"], "title": ["Registry extract", ""]}.get(extra, [])
    content = "".join(line + end for line in above + lines).encode(encoding)
    path = write(
        tmp_path_factory.getbasetemp() / "round.csv", gzip.compress(content) if extra == "gzip" else content
    )
    assert shown(read(path)) == as_columns(rows)


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods", "dta", "sav", "zsav", "xpt", "parquet"])
@settings(max_examples=8)
@given(
    st.lists(
        st.tuples(
            st.text("abZ09 ,;\"'<&éü张", max_size=8).map(lambda text: " ".join(text.split())),
            st.none() | st.integers(-(10**14), 10**14).map(lambda each: each / 1000),
        ),
        min_size=1,
        max_size=6,
    )
)
def test_binary_formats_read_back_equal(tmp_path_factory, extension, rows):
    frame = pd.DataFrame(rows, columns=["text", "number"]).astype({"number": float}).assign(id=1.0)
    found = shown(read(save(frame, tmp_path_factory.getbasetemp(), extension)))
    assert [
        (text, float(number) if number else None)
        for text, number in zip(found["text"], found["number"], strict=True)
    ] == rows


SOUND = as_text(
    [["name", "born", "w", "age", "y"]]
    + [[f"Müller, Al{at}", f"{at + 10}/04/1961", at % 2, 40 + at, f"{at}.5"] for at in range(8)]
).encode()
EDITS = st.lists(
    st.tuples(
        st.integers(0, len(SOUND)),
        st.integers(0, 3) | st.just(999),
        st.binary(max_size=3) | CELL.map(str.encode),
    ),
    min_size=1,
    max_size=4,
)


@settings(max_examples=60)
@given(EDITS)
def test_damaged_text_gives_a_result_or_an_error_that_names_the_file(tmp_path_factory, edits):
    content = bytearray(SOUND)
    for at, length, new in edits:
        content[at : at + length] = new
    path = write(tmp_path_factory.getbasetemp() / "damaged.csv", bytes(content))
    file_a, file_b = FileA(path=path, treatment="w", covariates=("age",)), Source(path=path, outcome="y")
    try:
        table = read_table(file_a)
        assert all(len(column.codes) == table.rows for column in table.columns.values())
        with suppress(InputError):
            clean_identifiers([Field("name", "name"), Field("born", "date")], table, table, file_a, file_b)
        profile_table(table, file_a)
        clean_outcome(table, file_b)
        clean_cohort(table, file_a)
    except InputError as error:
        assert all("damaged.csv" in problem.message for problem in error.problems)
