"""Warnings of cleaning: of File A's cohort, of an outcome's column and of the linking fields."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from linkcausal.study.settings import ColumnReading, Condition, Field, FileA, Source
from linkcausal.tables.cleaning.file_a.cohort import clean_cohort
from linkcausal.tables.cleaning.file_a.copies import outcome_copy_notices
from linkcausal.tables.cleaning.outcome import clean_outcome
from linkcausal.tables.reading.read import read_table
from linkcausal.tables.suggest.strength import weak_fields
from tests.checks.catalogue import case
from tests.tables.helpers import compare, identify, sources, write_columns

SIZE = 60
WEIGHTS = np.random.default_rng(1).normal(80, 8, SIZE).round(1).tolist()
SERIALS = list(range(1, SIZE + 1))
DAYS = [date(1960, 1, 2) + timedelta(days=97 * at) for at in range(SIZE)]
ISO_DAYS = [day.isoformat() for day in DAYS]


def but_first(values, first, faulty):
    return [first, *values[1:]] if faulty else values


def cohort(folder, data, **settings):
    path = write_columns(folder / "a.csv", w=[0, 1] * (SIZE // 2), **data)
    file_a = FileA(path=path, treatment="w", **settings)
    return clean_cohort(read_table(file_a), file_a)


def of_covariate(folder, values, **settings):
    return cohort(folder, {"x": values}, covariates=("x",), **settings).notices


def of_outcome(folder, values, labels=None):
    """In a study that assumes answers, so that a question is a warning."""
    source = Source(path=write_columns(folder / "b.csv", y=values), outcome="y", when_unsure="assume")
    table = read_table(source)
    column = replace(table.columns["y"], value_labels=labels or {})
    return clean_outcome(replace(table, columns={"y": column}), source).notices


@case("rows-left-out")
def a_missing_covariate(faulty, folder):
    return of_covariate(folder, but_first(WEIGHTS, "", faulty))


@case("missing-indicator")
def a_missing_covariate_with_an_indicator(faulty, folder):
    return of_covariate(folder, but_first(WEIGHTS, "", faulty), missing_covariates="indicator")


@case("rows-without-role")
def a_missing_sampling_weight(faulty, folder):
    return cohort(folder, {"x": but_first(WEIGHTS, "", faulty)}, weight="x").notices


@case("end-before-start")
def an_early_end_of_follow_up(faulty, folder):
    ends = but_first(["2020-01-31"] * SIZE, "1950-01-31", faulty)
    return cohort(folder, {"from": ISO_DAYS, "to": ends}, start="from", end="to").notices


@case("partial-event-dates")
def a_start_without_its_day(faulty, folder):
    return cohort(folder, {"from": but_first(ISO_DAYS, "1960-03", faulty)}, start="from").notices


@case("value-not-found")
def a_misspelt_condition(faulty, folder):
    where = (Condition("town", one_of=("York", "Hul" if faulty else "Hull")),)
    return cohort(folder, {"town": ["York", "Hull", "Ely"] * 20}, where=where).notices


@case("later-covariate")
def a_covariate_measured_after_a_year(faulty, folder):
    columns = {"ldl_bl": WEIGHTS, "ldl_12m": WEIGHTS}
    return cohort(folder, columns, covariates=("ldl_12m" if faulty else "ldl_bl",)).notices


@case("id-as-covariate")
def row_numbers_as_a_covariate(faulty, folder):
    return of_covariate(folder, SERIALS if faulty else WEIGHTS)


@case("codes-as-quantity")
def a_covariate_of_three_codes(faulty, folder):
    return of_covariate(folder, [1, 2, 3] * 20, categorical=() if faulty else ("x",))


@case("codes-as-quantity")
def an_outcome_of_three_codes(faulty, folder):
    return of_outcome(folder, [1, 2, 3] * 20 if faulty else WEIGHTS)


@case("numbers-as-categories")
def a_covariate_in_mixed_units(faulty, folder):
    values = [f"{50 + at % 15} {'lb' if faulty and at % 15 < 3 else 'kg'}" for at in range(SIZE)]
    return of_covariate(folder, values, when_unsure="assume")


@case("idle-missing-code")
def a_range_as_a_code_for_missing(faulty, folder):
    reading = ColumnReading("x", missing=(">200" if faulty else "999",))
    return of_covariate(folder, [999, *WEIGHTS[1:]], columns=(reading,))


@case("outcome-as-covariate")
def the_outcome_in_another_unit(faulty, folder):
    studied = cohort(folder, {"x": WEIGHTS}, covariates=("x",))
    outcome = 2.2 * np.array(WEIGHTS if faulty else WEIGHTS[::-1])
    return list(outcome_copy_notices(studied, FileA(covariates=("x",)), "pounds", np.arange(SIZE), outcome))


@case("possible-missing-code")
def a_weight_of_999(faulty, folder):
    return of_outcome(folder, but_first(WEIGHTS, 999, faulty))


@case("two-scales")
def metres_among_centimetres(faulty, folder):
    return of_outcome(folder, [each / 100 if faulty and at % 2 else each for at, each in enumerate(WEIGHTS)])


@case("mixed-percentages")
def one_percent_sign(faulty, folder):
    return of_outcome(folder, but_first(WEIGHTS, "27%", faulty))


@case("labelled-missing")
def a_code_labelled_refused(faulty, folder):
    return of_outcome(folder, but_first(WEIGHTS, -1, faulty), {"-1": "Refused"})


@case("labelled-code")
def a_labelled_code_among_measurements(faulty, folder):
    return of_outcome(folder, but_first(WEIGHTS, -3, faulty), {"-3": "Not eligible"})


@case("event-unconfirmed")
def an_event_coded_1_and_2(faulty, folder):
    return of_outcome(folder, [1, 2 if faulty else 0] * 30)


@case("labelled-outcome")
def an_outcome_of_labelled_answers(faulty, folder):
    return of_outcome(folder, [1, 2, 3] * 20, {"1": "Home", "2": "Ward", "3": "Hospice"} if faulty else None)


@case("id-as-outcome")
def row_numbers_as_an_outcome(faulty, folder):
    return of_outcome(folder, SERIALS if faulty else WEIGHTS)


def of_field(folder, kind, a, b=None):
    return compare(folder, kind, a, b).notices


@case("unreadable-dates")
def a_word_among_dates(faulty, folder):
    return of_field(folder, "date", but_first(ISO_DAYS, "soon", faulty))


@case("impossible-dates")
def the_31st_of_february(faulty, folder):
    return of_field(folder, "date", but_first(ISO_DAYS, "1961-02-31", faulty))


@case("partial-dates")
def a_birth_date_without_its_day(faulty, folder):
    return of_field(folder, "date", but_first(ISO_DAYS, "1961-02-00", faulty))


@case("swapped-dates")
def dates_half_converted_by_a_spreadsheet(faulty, folder):
    written = [day.strftime("%Y-%d-%m" if faulty and day.day <= 12 else "%d/%m/%Y") for day in DAYS]
    return of_field(folder, "date", written)


@case("unreadable-numbers")
def a_word_among_numbers(faulty, folder):
    return of_field(folder, "number", but_first(WEIGHTS, "heavy", faulty))


@case("rounded-ids")
def an_id_with_an_exponent(faulty, folder):
    return of_field(folder, "code", ["1.23457E+12" if faulty else "1234567890123", "9876543210987"])


@case("empty-field")
def a_field_without_values(faulty, folder):
    return of_field(folder, "name", ["", "" if faulty else "Ann"], ["Ann", "Bob"])


@case("placeholder-values")
def people_called_unknown(faulty, folder):
    return of_field(folder, "name", ["Ann", "Bob", *["Unknown" if faulty else "Smith"] * 6])


@case("no-common-values")
def sex_in_letters_and_in_numbers(faulty, folder):
    return of_field(folder, "exact", ["F", "M"], [1, 2] if faulty else ["M", "F"])


@case("coded-differently")
def women_as_f_and_as_w(faulty, folder):
    return of_field(folder, "exact", ["F", "M"] * 20, ["W" if faulty else "F", "M"] * 20)


@case("reconciled-field")
def zip_plus_4_against_zip(faulty, folder):
    zips = [str(10_000 + 731 * at) for at in range(SIZE)]
    longer = [f"{each}-1234" for each in zips]
    files = sources(folder, {"id": SERIALS, "zip": zips}, {"id": SERIALS, "zip": longer if faulty else zips})
    return identify(*files, Field("id", "exact"), Field("zip", "code")).notices


@case("weak-fields")
def linking_on_sex_alone(faulty, folder):
    return weak_fields(compare(folder, "exact", ["F", "M"] * 30 if faulty else SERIALS), Source())
