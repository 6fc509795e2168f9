from collections import Counter
from dataclasses import replace

import pandas as pd
import pyreadstat
import pytest

from linkcausal.study.settings import FileA
from linkcausal.tables import limits
from linkcausal.tables.cleaning.file_a.cohort import clean_cohort
from linkcausal.tables.reading.read import read_table
from tests.tables.helpers import answered, codes_of, guessed, refusal, write_columns


def source(folder, w, **covariates):
    path = write_columns(folder / "a.csv", w=w, **covariates)
    return FileA(path=path, treatment="w", covariates=tuple(covariates))


def cohort(file_a):
    return clean_cohort(read_table(file_a), file_a)


def labels(file_a):
    return [term.label for term in cohort(file_a).terms]


@pytest.mark.parametrize(
    ("treated", "control"),
    [
        ("Yes", "No"),
        ("TRUE", "FALSE"),
        ("treated", "control"),
        ("1", "0"),
        ("Y", "N"),
        ("Insured", "Uninsured"),
    ],
)
def test_a_plain_treatment_is_understood_in_any_case(tmp_path, treated, control):
    result = cohort(source(tmp_path, [control, treated, treated, treated.swapcase(), f" {control.upper()}"]))
    assert result.treated.tolist() == [False, True, True, True, False]
    assert result.arm_names[1] == guessed(result)["treated",] == treated


def test_several_spellings_of_yes_and_no(tmp_path):
    assert (
        cohort(source(tmp_path, ["Yes", "Y", "1.0", "No", "0"])).treated.tolist() == [True] * 3 + [False] * 2
    )


@pytest.mark.parametrize("values", [["1", "2"], ["A", "B"], ["F", "M"], ["C", "Y"]])
def test_an_unclear_treatment_is_asked_about(tmp_path, values):
    file_a = source(tmp_path, values)
    error = refusal(cohort, file_a)
    assert 'a.csv, column "w"' in str(error) and "file_a.treated" in str(error)
    assert cohort(answered(file_a, error, f'"{values[0]}"')).treated.tolist() == [True, False]
    assert cohort(answered(file_a, error, f'"{values[1]}"')).treated.tolist() == [False, True]


def test_the_studys_treated_value(tmp_path):
    assert cohort(replace(source(tmp_path, ["1.0", "2.0"]), treated="2")).treated.tolist() == [False, True]
    file_a = source(tmp_path, ["TRUE", "FALSE"])
    assert cohort(replace(file_a, treated="0")).treated.tolist() == [False, True]
    assert '"drug" was chosen as the treated group' in str(refusal(cohort, replace(file_a, treated="drug")))


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (("Usual care", "Drug"), [False, True]),
        (("Treated", "Control"), [True, False]),
        (("Treated", "Other"), None),
    ],
)
def test_labels_outrank_the_codes_0_and_1(tmp_path, names, expected):
    path = tmp_path / "a.sav"
    pyreadstat.write_sav(
        pd.DataFrame({"w": [0, 1]}), path, variable_value_labels={"w": dict(enumerate(names))}
    )
    file_a = FileA(path=path, treatment="w")
    if expected is None:
        assert "Which is the treated group" in str(refusal(cohort, file_a))
    else:
        assert cohort(file_a).treated.tolist() == expected
    assert cohort(replace(file_a, treated="1")).treated.tolist() == [False, True]


def test_a_third_value_can_be_marked_missing(tmp_path):
    file_a = source(tmp_path, ["Yes", "No", "Unknown", "Unknown"])
    error = refusal(cohort, file_a)
    assert 'has 3 ("No", "Unknown", "Yes"). Choose the two' in str(error)
    assert cohort(answered(file_a, error, "Mark")).rows.tolist() == [0, 1]
    assert 'only "Yes"' in str(refusal(cohort, source(tmp_path, ["Yes", "yes", ""])))


@pytest.fixture
def gappy(tmp_path):
    return source(
        tmp_path,
        ["1", "0", "", "1", "0", "1"],
        age=["40", "50", "", "NA", "60", "70"],
        smoking=["never", "None", "never", "", "NA", "Never"],
    )


def test_rows_with_missing_values_are_left_out_and_counted_once(gappy):
    result = cohort(gappy)
    assert result.rows.tolist() == [0, 1, 5]
    assert result.matrix.tolist() == [[40, 1, 0], [50, 0, 1], [70, 1, 0]]
    assert [(term.label, term.reference) for term in result.terms] == [
        ("age", False),
        ("smoking: never", True),
        ("smoking: None", False),
    ]
    assert {entry.column: entry.rows for entry in result.log if entry.left_out} == {
        "w": 1,
        "age": 1,
        "smoking": 1,
    }
    totals = Counter()
    for entry in result.log:
        totals[entry.column] += entry.rows
    assert totals == {"w": 6, "age": 6, "smoking": 6}
    assert [notice.counts for notice in result.notices] == [(3, 6)]


def test_missing_covariates_can_be_filled_with_an_indicator(gappy):
    filled = replace(gappy, missing_covariates="indicator")
    assert labels(filled) == ["age", "age: missing", "smoking: never", "smoking: None", "smoking: missing"]
    assert cohort(filled).rows.tolist() == [0, 1, 3, 4, 5]
    assert cohort(filled).matrix[2:4].tolist() == [[55, 1, 0, 0, 1], [60, 0, 0, 0, 1]]


def test_missing_values_in_an_unused_column_have_no_effect(gappy):
    assert cohort(replace(gappy, covariates=())).rows.tolist() == [0, 1, 3, 4, 5]


def test_losing_a_whole_group_names_the_covariate(tmp_path):
    file_a = source(tmp_path, ["1", "1", "0"], age=[1, 2, 3], dose=[5, 6, ""])
    error = refusal(cohort, file_a)
    assert 'column "dose": no control row is left' in str(error)
    assert len(cohort(answered(file_a, error, "Impute")).rows) == 3


def test_spellings_of_a_category_are_merged_and_logged(tmp_path):
    file_a = source(
        tmp_path, [0, 1] * 3, smoking=["Ex smoker", "Ex smoker", "ex  smoker.", "Never", "Never", "NEVER"]
    )
    assert labels(file_a) == ["smoking: Ex smoker", "smoking: Never"]
    assert [entry.rows for entry in cohort(file_a).log if "merged" in entry.reason] == [2]


def test_stray_text_does_not_turn_numbers_into_categories(tmp_path):
    file_a = source(tmp_path, [0, 1, 0, 1], children=["1", "2", "10", "3+"])
    error = refusal(cohort, file_a)
    assert '"3+" in data row 4' in str(error) and "file_a.categorical" in str(error)
    assert cohort(answered(file_a, error, "Mark")).matrix.tolist() == [[1], [2], [10]]
    assert labels(answered(file_a, error, "Treat as")) == [f"children: {each}" for each in (1, 2, 10, "3+")]
    assert "refused" in str(refusal(cohort, source(tmp_path, [0, 1] * 4, kg=[70, 80, 90] + ["refused"] * 5)))


def test_fully_labelled_codes_are_categories_in_the_order_of_their_codes(tmp_path):
    frame = pd.DataFrame({"w": [0, 1, 1], "school": [3, 1, 2], "age": [40, 50, 0]})
    names = {"school": {1: "low", 2: "medium", 3: "high"}, "age": {0: "Refused"}}
    pyreadstat.write_dta(frame, tmp_path / "a.dta", variable_value_labels=names)
    file_a = FileA(path=tmp_path / "a.dta", treatment="w", covariates=("school", "age"))
    assert cohort(file_a).rows.tolist() == [0, 1] and "labelled-missing" in codes_of(cohort(file_a))
    filled = replace(file_a, missing_covariates="indicator")
    assert labels(filled) == ["school: low", "school: medium", "school: high", "age", "age: missing"]
    assert cohort(replace(file_a, missing=("refused",))).rows.tolist() == [0, 1]


def test_a_dataframes_categories_are_categories():
    frame = pd.DataFrame(
        {"w": [0, 1], "school": pd.Categorical([2, 1]), "age": pd.cut([30, 70], [0, 50, 99])}
    )
    file_a = FileA(treatment="w", covariates=("school", "age"))
    terms = clean_cohort(read_table(file_a, frame=frame), file_a).terms
    assert [term.label for term in terms] == ["school: 1", "school: 2", "age: (0, 50]", "age: (50, 99]"]


def test_an_id_as_a_covariate_is_named(tmp_path):
    file_a = source(tmp_path, [0, 1] * 20, key=[f"P{at}" for at in range(40)], record=range(1000, 1040))
    error = refusal(cohort, file_a)
    assert 'column "key"' in str(error) and "looks like an id" in str(error)
    (notice,) = cohort(answered(file_a, error, "Leave out")).notices
    assert notice.code == "id-as-covariate" and '"record"' in notice.text
    assert not cohort(source(tmp_path, [0, 1] * 20, income=range(9000, 49_000, 1000))).notices


def test_a_matrix_past_the_limit_is_refused_before_it_is_built(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MATRIX_CELLS", 100)
    file_a = source(tmp_path, [0, 1] * 20, age=[40, 50] * 20, town=list("ABCD") * 10)
    assert 'column "town": the covariates make 5 terms' in str(refusal(cohort, file_a))


def test_all_problems_come_at_once(tmp_path):
    file_a = source(tmp_path, ["A", "B", "A"], age=[40, 50, "old"], none=["", "", ""])
    assert len(refusal(cohort, file_a).problems) == 3


def test_formulas_and_markup_stay_text(tmp_path):
    file_a = source(tmp_path, [0, 1], **{"<b>x</b>": ["=1+1", "<i>"]})
    assert labels(file_a) == ["<b>x</b>: <i>", "<b>x</b>: =1+1"]


def three_arms(folder, age=range(30, 37)):
    file_a = source(folder, ["low", "none", "HIGH", "other", "high", "", "none"], age=age)
    return replace(file_a, control="none", treated="low", also_treated=("high",))


def test_further_treated_arms_follow_the_first_in_the_studys_order(tmp_path):
    result = cohort(three_arms(tmp_path))
    assert [name.lower() for name in result.arm_names] == ["none", "low", "high"]
    assert result.arm_of_row.tolist() == [1, 0, 2, -1, 2, -1, 0]
    assert {each.reason: each.rows for each in result.exclusions} == {
        '"w" is none of the arms': 1,
        '"w" is missing': 1,
    }


@pytest.mark.parametrize(
    ("also", "message"), [("huge", 'a treated group is "huge"'), ("None", '"none" is chosen for two arms')]
)
def test_a_further_arm_must_be_another_value_of_the_column(tmp_path, also, message):
    assert message in str(refusal(cohort, replace(three_arms(tmp_path), also_treated=(also,))))


def test_every_arm_needs_someone_left(tmp_path):
    file_a = three_arms(tmp_path, age=[30, 31, "", 33, "", 35, 36])
    assert 'no "high" row is left' in str(refusal(cohort, file_a)).lower()
