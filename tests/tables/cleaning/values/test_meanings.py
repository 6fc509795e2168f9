"""Codes, labels, notations and dates that pass for quantities."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from linkcausal.study.settings import ColumnReading, Field, FileA, Source
from linkcausal.tables.cleaning.file_a.cohort import clean_cohort
from linkcausal.tables.cleaning.outcome import clean_outcome
from linkcausal.tables.cleaning.values.missing_codes import unmatched_missing_codes
from linkcausal.tables.reading.no_value import is_nonresponse_label
from linkcausal.tables.reading.read import read_table
from tests.tables.helpers import (
    agreeing,
    answered,
    codes_of,
    compare,
    identify,
    refusal,
    sources,
    write_columns,
)

WEIGHTS = np.random.default_rng(1).normal(75, 10, 60).round(1).tolist()
BIRTHS = [datetime.date(1940, 1, 1) + datetime.timedelta(days=311 * at) for at in range(60)]


def file_with(folder, values, labels=None, extension="dta"):
    columns = {"x": values, "w": [0, 1] * (len(values) // 2)}
    if labels is None:
        return write_columns(folder / "a.csv", **columns)
    writer = {"dta": pyreadstat.write_dta, "sav": pyreadstat.write_sav}[extension]
    path = folder / f"a.{extension}"
    writer(pd.DataFrame(columns), path, variable_value_labels={"x": labels}, column_labels={"x": "Weight"})
    return path


def as_outcome(path, **settings):
    return Source(path=path, outcome="x", **settings)


def as_covariate(path, **settings):
    return FileA(path=path, treatment="w", covariates=("x",), **settings)


def clean(source):
    return (clean_outcome if isinstance(source, Source) else clean_cohort)(read_table(source), source)


def numbers(source):
    """Without the missing ones."""
    result = clean(source)
    if isinstance(source, Source):
        return result.values[~np.isnan(result.values)].tolist()
    assert len(result.terms) == 1
    return result.matrix[:, 0].tolist()


def clicked(source, label):
    """The source after a click on a button of its first warning."""
    return answered(source, type("Warned", (), {"problems": clean(source).notices}), label)


either_role = pytest.mark.parametrize("role", [as_outcome, as_covariate])


@pytest.mark.parametrize("pair", [(1, 2), (-1, 1), (0, 100), (1, 5)])
def test_two_codes_ask_which_is_the_event(tmp_path, pair):
    source = as_outcome(file_with(tmp_path, [*pair] * 5))
    error = refusal(clean, source)
    assert "file_b.event" in str(error) and error.problems[0].values == tuple(map(str, pair))
    assert numbers(answered(source, error, f'"{pair[0]}"')) == [1, 0] * 5
    assert numbers(answered(source, error, "They are amounts")) == [*pair] * 5
    assumed = replace(source, when_unsure="assume")
    assert numbers(assumed) == [*pair] * 5
    assert [(each.code, each.level) for each in clean(assumed).notices] == [("event-unconfirmed", "serious")]


@pytest.mark.parametrize("extension", ["dta", "sav"])
def test_labels_settle_the_event_and_what_is_missing(tmp_path, extension):
    path = file_with(
        tmp_path, [1, 2, 9, 8] * 3, {1: "Yes", 2: "No", 8: "Don't know", 9: "Refused"}, extension
    )
    assert numbers(as_outcome(path)) == [1, 0] * 3
    assert len(clean(as_covariate(path)).terms) == 4
    path = file_with(tmp_path, [1, 2] * 3, {1: "Accepted", 2: "Refused"}, extension)
    assert numbers(as_outcome(path, event="Refused")) == [0, 1] * 3


def test_labelled_answers_are_not_averaged_unasked(tmp_path):
    path = file_with(tmp_path, [1, 2, 3, 4] * 5, {1: "Home", 2: "Ward", 3: "Died"})
    error = refusal(clean, as_outcome(path))
    assert numbers(answered(as_outcome(path), error, "Use the codes")) == [1, 2, 3, 4] * 5
    assert [term.title for term in clean(as_covariate(path)).terms][:2] == ["Weight: Home", "Weight: Ward"]
    assert [each.level for each in clean(as_covariate(path, when_unsure="assume")).notices] == ["serious"]


@either_role
@pytest.mark.parametrize("when_unsure", ["ask", "assume"])
def test_a_code_labelled_as_no_answer_is_missing(tmp_path, role, when_unsure):
    source = role(file_with(tmp_path, [*WEIGHTS, -3, -3], {-3: "Suppressed data"}), when_unsure=when_unsure)
    assert numbers(source) == WEIGHTS and "labelled-missing" in codes_of(clean(source))


@either_role
def test_any_other_labelled_code_apart_from_the_rest_is_asked_about(tmp_path, role):
    source = role(file_with(tmp_path, [*WEIGHTS, 996, 120], {996: "Bedbound", 120: "120 or more"}))
    assert numbers(answered(source, refusal(clean, source), "Mark")) == [*WEIGHTS, 120]


def test_labels_that_say_no_answer():
    for label in ("Refused", "Don’t know", "-9. Missing", "DK/NA", "Not asked (under 16)", "Keine Angabe"):
        assert is_nonresponse_label(label), label
    for label in ("Missing teeth", "No", "None", "Declined", "Refused treatment", "Nairobi", "Not at all"):
        assert not is_nonresponse_label(label), label


def test_no_answer_in_a_linking_field_agrees_with_nothing(tmp_path):
    path = file_with(tmp_path, [1, 2, 9, 9], {1: "Male", 2: "Female", 9: "Refused"})
    assert agreeing(identify(FileA(path=path), Source(path=path), Field("x", "exact"))) == [
        True,
        True,
        False,
        False,
    ]


def test_a_few_whole_numbers_prompt_quantity_or_categories(tmp_path):
    source = as_covariate(file_with(tmp_path, [1, 2, 3] * 10))
    (notice,) = clean(source).notices
    assert notice.code == "codes-as-quantity" and notice.values == ("1", "2", "3")
    categories, quantity = (clean(clicked(source, label)) for label in ("Categories", "A quantity"))
    assert (len(categories.terms), len(quantity.terms), categories.notices, quantity.notices) == (
        3,
        1,
        (),
        (),
    )
    counts = np.random.default_rng(3).poisson(1.2, 600).tolist()
    for values in (
        [1, 2] * 15,
        [*range(20, 50)] * 6,
        [0.5, 1.5, 2.5] * 10,
        [2017, 2018, 2019] * 10,
        [*range(9, 18)] * 10,
        counts,
    ):
        assert not clean(as_covariate(file_with(tmp_path, values))).notices


def test_many_such_covariates_are_one_question(tmp_path):
    columns = {f"x{at}": [1, 2, 3] * 10 for at in range(8)}
    source = FileA(
        path=write_columns(tmp_path / "a.csv", w=[0, 1] * 15, **columns),
        treatment="w",
        covariates=tuple(columns),
    )
    assert codes_of(clean(source)) == ["codes-as-quantity"]
    for label, terms in (("All are categories", 24), ("All are quantities", 8)):
        cohort = clean(clicked(source, label))
        assert (len(cohort.terms), cohort.notices) == (terms, ())


@either_role
def test_percentages_take_the_scale_of_the_numbers_beside_them(tmp_path, role):
    fractions = [round(each / 100, 3) for each in WEIGHTS]
    for bare in (fractions, WEIGHTS):
        mixed = [f"{WEIGHTS[at]}%" if at % 3 == 0 else each for at, each in enumerate(bare)]
        assert numbers(role(file_with(tmp_path, mixed))) == bare
    source = role(file_with(tmp_path, [0.2, 0.35, 0.9, "0.5%"]))
    assert numbers(answered(source, refusal(clean, source), "Fractions"))[-1] == 0.005


@either_role
def test_units(tmp_path, role):
    assert numbers(role(file_with(tmp_path, [f"{each} kg/m²" for each in WEIGHTS]))) == WEIGHTS
    source = role(file_with(tmp_path, [*WEIGHTS, "70kg", "81 KG"]))
    assert numbers(answered(source, refusal(clean, source), "All the numbers are in kg")) == [
        *WEIGHTS,
        70,
        81,
    ]
    source = role(file_with(tmp_path, [*(f"{each} kg" for each in WEIGHTS), "100 lbs", "3500 g"]))
    assert numbers(answered(source, refusal(clean, source), "Convert to kg"))[-2:] == pytest.approx(
        [45.359237, 3.5]
    )
    assert "€5" in str(refusal(clean, role(file_with(tmp_path, ["$10", "$20", "USD 7", "€5"]))))


@either_role
def test_two_scales_with_no_sign_are_a_warning_and_a_long_tail_is_not(tmp_path, role):
    mixed = [round(each / 100, 3) if at % 4 else each for at, each in enumerate(WEIGHTS)]
    assert codes_of(clean(role(file_with(tmp_path, mixed)))) == ["two-scales"]
    random = np.random.default_rng(4)
    for _ in range(20):
        assert not clean(role(file_with(tmp_path, random.lognormal(5, 2, 40).tolist()))).notices


def test_three_codes_as_the_outcome_are_a_warning(tmp_path):
    assert codes_of(clean(as_outcome(file_with(tmp_path, [1, 2, 3] * 10)))) == ["codes-as-quantity"]


def test_a_few_doses_stay_categories(tmp_path):
    assert len(clean(as_covariate(file_with(tmp_path, ["5 mg", "10 mg", "5 g"] * 4))).terms) == 3


@either_role
def test_a_limit_can_be_used_as_its_number(tmp_path, role):
    source = role(file_with(tmp_path, [*WEIGHTS, ">110", ">110", "≤ 45.5", "110+"]))
    error = refusal(clean, source)
    assert "data rows 61, 62, 63, 64" in str(error) and "Treat as categories" not in [
        fix.label for fix in error.problems[0].fixes
    ]
    assert numbers(answered(source, error, "Use 110")) == [*WEIGHTS, 110, 110, 45.5, 110]
    assert numbers(answered(source, error, "Mark")) == WEIGHTS


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%d %b %Y", "%Y%m%d", "%Y-%m"])
def test_a_date_as_a_covariate_is_one_number(tmp_path, spelling):
    source = as_covariate(file_with(tmp_path, [each.strftime(spelling) for each in BIRTHS]))
    years = [each.year + (each.timetuple().tm_yday - 1) / 365.25 for each in BIRTHS]
    assert numbers(source) == pytest.approx(years, abs=0.05 if spelling == "%Y-%m" else 0.005)


def test_dates_are_no_outcome(tmp_path):
    assert "holds dates" in str(refusal(clean, as_outcome(file_with(tmp_path, BIRTHS))))


@pytest.mark.parametrize(
    ("start", "unit"),
    [
        ((1899, 12, 30), 1),
        ((1904, 1, 1), 1),
        ((1960, 1, 1), 1),
        ((1970, 1, 1), 1),
        ((1970, 1, 1), 86_400),
        ((1582, 10, 14), 86_400),
    ],
)
def test_the_other_file_settles_where_day_counts_start(tmp_path, start, unit):
    counts = [(each - datetime.date(*start)).days * unit for each in BIRTHS]
    assert all(agreeing(compare(tmp_path, "date", counts, BIRTHS)))
    assert all(agreeing(compare(tmp_path, "date", BIRTHS, counts)))


def test_a_few_day_counts_among_dates_and_none_to_settle_them(tmp_path):
    counts = [(each - datetime.date(1899, 12, 30)).days for each in BIRTHS]
    assert all(agreeing(compare(tmp_path, "date", [*BIRTHS[:50], *counts[50:]], BIRTHS)))
    file_a, file_b = sources(tmp_path, counts[:2], BIRTHS[:2])
    error = refusal(identify, file_a, file_b, Field("x", "date"))
    assert "file_a.columns.x.day_counts" in str(error)
    assert all(
        agreeing(identify(answered(file_a, error, "Excel: 14611 is 1940-01-01"), file_b, Field("x", "date")))
    )


def test_a_serial_number_is_no_outcome_but_incomes_are(tmp_path):
    random = np.random.default_rng(2)
    for serials in (np.arange(70_000, 70_400), random.choice(2000, 400, replace=False)):
        source = as_outcome(file_with(tmp_path, serials.tolist()))
        assert "serial number" in str(refusal(clean, source))
        assert codes_of(clean(replace(source, when_unsure="assume"))) == ["id-as-outcome"]
    for rows in (20, 100, 400, 4000):
        assert not clean(
            as_outcome(file_with(tmp_path, random.normal(30_000, 5000, rows).round().tolist()))
        ).notices


@either_role
def test_a_row_of_nines_is_named_with_its_buttons(tmp_path, role):
    source = role(file_with(tmp_path, [*WEIGHTS, *[999] * 20]))
    (notice,) = clean(source).notices
    assert notice.level == "serious" and "999 looks like" in notice.text and notice.values == ("999",)
    assert numbers(clicked(source, "Mark")) == WEIGHTS
    assert not clean(clicked(source, '"999" is a real')).notices


@either_role
def test_a_missing_code_that_matches_no_cell(tmp_path, role):
    path = file_with(tmp_path, WEIGHTS)
    for codes, levels in ((("<25", ">55"), ["serious"]), (("-99",), ["caution"]), (("NA", ""), [])):
        source = role(path, columns=(ColumnReading("x", codes),))
        assert [each.level for each in clean(source).notices] == levels
    source = role(path, missing=("25-55", str(WEIGHTS[0])))
    assert [each.values for each in unmatched_missing_codes(read_table(source), source, ["x"])] == [
        ("25-55",)
    ]


def test_a_covariate_named_as_a_later_measurement(tmp_path):
    columns = dict.fromkeys(("LDL_BL", "ldl_12m", "visits_12m"), WEIGHTS)
    path = write_columns(tmp_path / "a.csv", w=[0, 1] * 30, **columns)
    source = FileA(path=path, treatment="w", covariates=tuple(columns))
    assert clicked(source, "Leave out").covariates == ("LDL_BL", "visits_12m")
    assert codes_of(clean(source)) == ["later-covariate"]
