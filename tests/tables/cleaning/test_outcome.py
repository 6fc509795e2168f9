from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linkcausal.study.settings import Source
from linkcausal.tables.cleaning.outcome import clean_outcome
from linkcausal.tables.reading.read import read_table
from tests.tables.helpers import answered, codes_of, guessed, refusal, write_columns


def source(folder, values, separator=",", **others):
    return Source(path=write_columns(folder / "b.csv", separator, y=values, **others), outcome="y")


def outcome(file_b):
    return clean_outcome(read_table(file_b, ["y"]), file_b)


def values(file_b):
    return [None if np.isnan(value) else value for value in outcome(file_b).values]


@pytest.mark.parametrize(
    ("separator", "texts", "expected"),
    [
        (";", ["1.234,5", "1.234", "-0,5"], [1234.5, 1234, -0.5]),
        (",", ["1,234.5", "1,234", "−3"], [1234.5, 1234, -3]),
        (",", ["$1,200", "-$5", "($7)"], [1200, -5, -7]),
        (";", ["1\u00a0234,5 €", "2,5E-1", "12"], [1234.5, 0.25, 12]),
        (";", ["1'234.5", "+2", "２６．５"], [1234.5, 2, 26.5]),
        (",", ["1,234,567", "12,34,568"], [1234567, 1234568]),
        (",", ["1.234", "2.500"], [1.234, 2.5]),
        (";", ["1.234", "0.500"], [1.234, 0.5]),
        (",", ["1e3", ".5", "5."], [1000, 0.5, 5]),
        (",", ["NA", ".", "NULL", "#N/A", "nan", ".a", "", "2"], [None] * 7 + [2]),
    ],
)
def test_numbers_as_people_write_them(tmp_path, separator, texts, expected):
    assert values(source(tmp_path, texts, separator)) == expected


@given(
    st.lists(st.integers(-(10**11), 10**11), max_size=8), st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"])
)
def test_any_grouping_reads_back(tmp_path_factory, cents, marks):
    numbers = [each / 100 for each in (150, *cents)]
    texts = [f"{each:,.2f}".translate(str.maketrans(",.", marks)) for each in numbers]
    assert values(source(tmp_path_factory.mktemp("numbers"), texts, ";")) == numbers


@pytest.mark.parametrize(
    ("separator", "text", "point", "comma"),
    [(";", "1.234", 1.234, 1234), (",", "1,200", 1200, 1.2), (";", "1,200", 1200, 1.2)],
)
def test_an_ambiguous_number_is_asked_about(tmp_path, separator, text, point, comma):
    file_b = source(tmp_path, [text, "7"], separator)
    error = refusal(outcome, file_b)
    assert 'b.csv, column "y"' in str(error) and "file_b.decimal" in str(error)
    assert values(answered(file_b, error, "Decimal point")) == [point, 7]
    assert (
        values(answered(file_b, error, "Decimal comma")) == values(replace(file_b, decimal=",")) == [comma, 7]
    )


def test_the_rest_of_the_file_settles_a_doubt_unless_it_is_unusual(tmp_path):
    european = source(tmp_path, ["1.234", "7"], ";", kg=["70,5", "80,25"])
    assert values(european) == [1234, 7]
    assert guessed(outcome(european)) == {("columns", "y", "decimal"): ","}
    assert "decimal" in str(refusal(outcome, source(tmp_path, ["1.234", "7"], ",", ticked=["1,2", "1,3"])))


def test_two_decimal_marks_in_one_column_are_refused(tmp_path):
    assert '"2,5" in data row 3' in str(refusal(outcome, source(tmp_path, ["1.5", "3.5", "2,5"])))


@pytest.mark.parametrize("text", [">200", "refused", "inf", "1e999", "1e200", "1.2.3", "0x10"])
def test_text_in_the_outcome_is_an_error_with_the_rows_and_an_offer(tmp_path, text):
    file_b = source(tmp_path, ["1.5", text, "NA", "3", text])
    error = refusal(outcome, file_b)
    assert f'b.csv, column "y": "{text}" in data rows 2, 5' in str(error) and "file_b.missing" in str(error)
    assert values(answered(file_b, error, "Mark")) == [1.5, None, None, 3, None]


def test_outcomes_near_a_billion_keep_every_digit(tmp_path):
    numbers = (1e9 + np.random.default_rng(1).normal(size=50)).tolist()
    assert values(source(tmp_path, numbers)) == numbers
    assert values(source(tmp_path, [repr(each).replace(".", ",") for each in numbers], ";")) == numbers


@pytest.mark.parametrize("texts", [["1", "0.0", ""], ["Yes", "no", "NA"], ["TRUE", "FALSE", ""]])
def test_a_binary_outcome(tmp_path, texts):
    file_b = source(tmp_path, texts)
    assert values(file_b) == [1, 0, None] and outcome(file_b).binary
    assert not outcome(source(tmp_path, ["0", "1", "2"])).binary


def test_which_value_is_the_event_is_asked_for(tmp_path):
    labels = {"y": {1: "Alive", 2: "Dead"}}
    pyreadstat.write_sav(pd.DataFrame({"y": [1, 2]}), tmp_path / "b.sav", variable_value_labels=labels)
    for file_b in (source(tmp_path, ["Alive", "Dead"]), Source(path=tmp_path / "b.sav", outcome="y")):
        error = refusal(outcome, file_b)
        assert "file_b.event" in str(error)
        assert values(answered(file_b, error, '"Dead"')) == [0, 1]


@pytest.mark.parametrize("code", ["-99", "999", "9999.0", "-9"])
def test_a_likely_missing_code_is_a_warning_until_it_is_declared(tmp_path, code):
    file_b = source(tmp_path, [*range(40, 120), *range(40, 120), code, code])
    (notice,) = outcome(file_b).notices
    assert (notice.code, notice.counts) == ("possible-missing-code", (2,)) and code not in notice.message
    declared = replace(file_b, missing=(code.removesuffix(".0"),))
    assert values(declared)[-1] is None and not outcome(declared).notices


def test_nines_among_their_neighbours_are_ordinary_numbers(tmp_path):
    assert codes_of(outcome(source(tmp_path, [*range(-100, 1000)] * 2))) == []


def test_an_outcome_without_values(tmp_path):
    assert "missing in every row" in str(refusal(outcome, source(tmp_path, ["", "NA"])))


@pytest.mark.parametrize("texts", [["1", "1", ""], ["2.5", "2.50"]])
def test_a_register_of_events_alone_is_refused(tmp_path, texts):
    assert "the same in every row" in str(refusal(outcome, source(tmp_path, texts)))
