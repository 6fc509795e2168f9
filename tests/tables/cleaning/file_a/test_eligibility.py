from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from linkcausal.study.settings import Condition, FileA
from linkcausal.tables.cleaning.file_a.cohort import clean_cohort
from linkcausal.tables.reading.read import read_table
from tests.tables.helpers import answered, codes_of, refusal, write_columns


def source(folder, columns, **settings):
    columns = {"w": [0, 1] * (len(next(iter(columns.values()))) // 2), **columns}
    return FileA(path=write_columns(folder / "a.csv", **columns), treatment="w", **settings)


def cohort(file_a, *more):
    return clean_cohort(read_table(file_a), file_a, *more)


def test_conditions_and_arms_agree_with_pandas_and_every_row_is_counted_once(tmp_path):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(
        {
            "w": rng.choice(["none", "class", "job", ""], 400),
            "age": rng.choice([*range(18, 70), np.nan], 400),
            "code": rng.choice(["I21.4", "i219", "J44", "C34", ""], 400),
            "seen": pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(0, 900, 400), "D"),
            "x": rng.choice([1, 2, 3, np.nan], 400),
        }
    )
    frame.to_csv(tmp_path / "a.csv", index=False, date_format="%d/%m/%Y")
    where = (
        Condition("age", 25, 55),
        Condition("code", none_of=("j44",)),
        Condition("code", starts_with=("I21", "C3")),
        Condition("seen", at_least=date(2015, 6, 1)),
    )
    file_a = FileA(
        tmp_path / "a.csv", treatment="w", treated="job", control="none", covariates=("x",), where=where
    )
    result = cohort(file_a)
    wanted = frame.query(
        "25 <= age <= 55 and code in ['I21.4', 'i219', 'C34'] and seen >= '2015-06-01' "
        "and w in ['job', 'none'] and x == x"
    )
    assert result.rows.tolist() == wanted.index.tolist()
    assert result.treated.tolist() == (wanted.w == "job").tolist()
    assert sum(each.rows for each in result.exclusions) == 400 - len(wanted)
    first = result.exclusions[0]
    assert (first.criterion, first.rows) == (
        "age is from 25 to 55",
        ((frame.age < 25) | (frame.age > 55)).sum(),
    )


def test_several_arms_are_asked_about_in_turn(tmp_path):
    file_a = source(tmp_path, {"w": ["a", "b", "c", "c"]})
    file_a = answered(file_a, refusal(cohort, file_a), '"c" is the treated')
    result = cohort(answered(file_a, refusal(cohort, file_a), '"a" is the control'))
    assert (result.rows.tolist(), result.treated.tolist()) == ([0, 2, 3], [False, True, True])
    assert "both the treated and the control" in str(refusal(cohort, replace(file_a, control="C")))
    assert cohort(source(tmp_path, {"w": ["a", "b"]}, control="b")).arm_names[1] == "a"


def test_stray_values_in_excluded_rows_stop_nothing(tmp_path):
    columns = {"w": [0, 1, 7, 1], "adult": [1, 1, 0, 1], "pay": [5, 6, "child", 8]}
    file_a = source(tmp_path, columns, covariates=("pay",), where=(Condition("adult", one_of=("1",)),))
    assert cohort(file_a).matrix.ravel().tolist() == [5, 6, 8]


def test_no_criterion_states_an_identifier(tmp_path):
    columns = {"last": ["Quast", "Ng"] * 20, "w": [0, 0, 1, 1] * 10, "number": [f"S{at}" for at in range(40)]}
    where = (Condition("last", none_of=("Quast",)), Condition("number", none_of=("S17",)))
    result = cohort(source(tmp_path, columns, where=where), (), ["last"])
    assert [each.rows for each in result.exclusions] == [20, 1]
    assert "Quast" not in repr(result.exclusions) and "S17" not in repr(result.exclusions)


def test_a_condition_that_leaves_nobody_can_be_removed(tmp_path):
    file_a = source(tmp_path, {"age": [30, 40]}, where=(Condition("age", at_least=50),))
    error = refusal(cohort, file_a)
    assert "nobody is left" in str(error) and len(cohort(answered(file_a, error, "Remove")).rows) == 2
    file_a = source(tmp_path, {"sex": ["F", "M"]}, where=(Condition("sex", none_of=("Female",)),))
    assert codes_of(cohort(file_a)) == ["value-not-found"]


def test_starts_and_ends(tmp_path):
    columns = {
        "start": ["1970-01-11", "1970-02-01", "", "1971-01-01", "1970-01-01", "1970-01-02"],
        "end": ["", "1970-03-01", "", "1970-01-01", "9999-12-31", "1970-01-02"],
    }
    file_a = source(tmp_path, columns, start="start", end="end")
    result = cohort(file_a)
    assert (result.start.tolist(), result.end.tolist()) == ([10, 31, 0, 1], [np.inf, 59, np.inf, 1])
    assert "end-before-start" in codes_of(result) and [each.rows for each in result.exclusions] == [1, 1]
    assert "swapped" in str(refusal(cohort, replace(file_a, start=date(2000, 1, 1))))
    assert "not dates" in str(refusal(cohort, source(tmp_path, {"age": [45, 67]}, start="age")))


def test_weights_clusters_and_subgroups(tmp_path):
    columns = {"k": [2, 0, 1.5, 1, "", 3], "clinic": ["7", "9", "7.0", "3", "3", "9"], "sex": list("MMFfM ")}
    result = cohort(source(tmp_path, columns, weight="k", cluster="clinic"), ("sex",))
    assert (result.weights.tolist(), result.clusters.tolist()) == ([2, 1.5, 1, 3], [1, 1, 0, 2])
    assert (result.subgroups[0].names, result.subgroups[0].codes.tolist()) == (("F", "M"), [1, 0, 0, -1])
    assert "negative" in str(refusal(cohort, source(tmp_path, {"k": [1, -1]}, weight="k")))


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (range(30, 90), ("under 50", "50 to under 69", "69 or more")),
        ([0] * 80 + list(range(1, 21)), ("under 1", "1 or more")),
    ],
)
def test_a_quantity_is_cut_into_subgroups(tmp_path, values, names):
    assert cohort(source(tmp_path, {"x": list(values)}), ("x",)).subgroups[0].names == names
