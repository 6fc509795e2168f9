from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from linkcausal.simulation.people import generate_files
from linkcausal.study.settings import Field, FileA, Source
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.reading.read import read_table
from linkcausal.tables.suggest.pairing import suggest
from linkcausal.tables.suggest.profile import profile_table
from linkcausal.tables.suggest.strength import share_matching_a_stranger, weak_fields
from tests.tables.helpers import guessed, write_columns


def test_profiles(tmp_path):
    source = FileA(
        path=write_columns(
            tmp_path / "a.csv",
            ";",
            kg=["70,5", "NA", "70,5", "", "80"],
            born=["25/04/1961", "03/04/1961", "", "", ""],
            seen=["03/04/2001", "05/06/2001", "", "", ""],
            sex=["F", "M", "F", "F", "NA"],
            name=["Lee", "NA", "Li", "Wu", "Ng"],
            none=[""] * 5,
        )
    )
    table = read_table(source)
    _, kg, born, seen, sex, name, none = profile_table(table, source)
    assert [each.kind for each in (kg, born, sex, name, none)] == [
        "number",
        "date",
        "category",
        "text",
        "empty",
    ]
    assert (kg.missing_share, kg.distinct, kg.common) == (0.4, 2, (("70,5", 2), ("80", 1)))
    assert (name.missing_share, none.missing_share, sex.common) == (0, 1, (("F", 3), ("M", 1)))
    assert guessed(kg) == {("columns", "kg", "decimal"): ",", ("columns", "kg", "missing"): ("NA",)}
    assert guessed(born) == {("columns", "born", "date_order"): "dmy"} and not born.guesses[0].chosen
    assert [fix.value for fix in seen.problems[0].fixes] == ["dmy", "mdy"]
    answered = profile_table(table, replace(source, date_order="mdy"))[3]
    assert not answered.problems and answered.guesses[0].chosen


@pytest.fixture(scope="module")
def people():
    files = generate_files(300, 600, 200, seed=3)
    return [each.drop(columns="household") for each in files]


def suggested(a, b, file_a=None, file_b=None):
    file_a, file_b = file_a or FileA(), file_b or Source()
    fields = suggest(read_table(file_a, frame=a), read_table(file_b, frame=b), file_a, file_b).fields
    assert len({field.name for field in fields}) == len(fields)
    return {("+".join(field.a), "+".join(field.b), field.compare) for field in fields}


def test_columns_pair_up_by_what_their_names_mean(people):
    a, b = people
    b = b.rename(columns={"first_name": "Vorname", "last_name": "NAME", "sex": "GENDER", "postcode": "Zip"})
    assert suggested(a, b) == {
        ("first_name", "Vorname", "name"),
        ("last_name", "NAME", "name"),
        ("sex", "GENDER", "exact"),
        ("birth_year+birth_month+birth_day", "birth_year+birth_month+birth_day", "date"),
        ("street", "street", "text"),
        ("postcode", "Zip", "code"),
    }


def test_columns_pair_up_by_their_contents_alone(people):
    names = ["first_name", "last_name", "street", "postcode"]
    a = people[0][names].set_axis(["v1", "v2", "v3", "v4"], axis=1).assign(age=[40, 50, 60] * 100)
    b = people[1][names[::-1]].set_axis(["q1", "q2", "q3", "q4"], axis=1).assign(score=[40, 50, 60] * 200)
    assert suggested(a, b) == {
        ("v1", "q4", "name"),
        ("v2", "q3", "name"),
        ("v3", "q2", "text"),
        ("v4", "q1", "code"),
    }


def test_a_date_and_a_full_name_meet_their_parts(people):
    a, b = people
    a = a[["first_name", "last_name", "birth_day", "birth_month", "birth_year"]]
    b = b.dropna()
    born = pd.to_datetime({part: b[f"birth_{part}"] for part in ("year", "month", "day")})
    whole = pd.DataFrame({"Patient name": b.last_name + ", " + b.first_name, "seen": born, "DOB": born})
    assert suggested(a, whole) == {
        ("first_name+last_name", "Patient name", "name"),
        ("birth_year+birth_month+birth_day", "DOB", "date"),
    }
    assert suggested(whole, a[["birth_year"]]) == {("DOB", "birth_year", "date")}


def test_roles_and_row_numbers_are_never_suggested(people):
    a, b = (
        each[["first_name", "last_name", "sex", "postcode", "street"]].assign(id=range(len(each)))
        for each in people
    )
    file_a = FileA(treatment="sex", covariates=("POSTCODE", "WARD"), truth="street")
    a, b = (each.assign(ward=["north", "south", "east"] * (len(each) // 3)) for each in (a, b))
    assert suggested(a, b, file_a, Source(outcome="first_name")) == {
        ("last_name", "last_name", "name"),
        ("postcode", "postcode", "code"),
    }


def unnamed(people, folder, full_name):
    """A cohort and an SPSS register whose headers say nothing."""
    a, b = (each.dropna().reset_index(drop=True) for each in people)
    born_a, born_b = (
        pd.to_datetime({part: each[f"birth_{part}"] for part in ("year", "month", "day")}, errors="coerce")
        for each in (a, b)
    )
    seen_a, seen_b = (pd.Timestamp("2015-01-01") + pd.to_timedelta(each.index % 200, "D") for each in (a, b))
    cohort = {"v1": a.index + 1, "PATIENT": full_name(a), "v3": born_a.dt.strftime("%d/%m/%Y"), "v4": a.sex}
    cohort |= {"v5": a.postcode, "v6": seen_a, "v7": a.index % 3 + 1, "v8": a.index % 45 + 40}
    register = {"q1": b.index + 7000, "q2": b.last_name, "q3": b.first_name, "q4": seen_b.date}
    register |= {"q5": born_b.dt.date, "q6": (b.sex == "F") + 1, "q7": b.postcode, "q8": b.index % 3 + 1}
    register |= {"q9": b.index % 45 + 40}
    labels = {"q6": {1: "Male", 2: "Female"}}
    pyreadstat.write_sav(pd.DataFrame(register), folder / "b.sav", variable_value_labels=labels)
    file_a, file_b = FileA(covariates=("v4", "v7")), Source(path=folder / "b.sav")
    return suggest(read_table(file_a, frame=pd.DataFrame(cohort)), read_table(file_b), file_a, file_b)


@pytest.mark.parametrize(
    "full_name",
    [lambda a: a.last_name.str.upper() + ", " + a.first_name, lambda a: a.first_name + " " + a.last_name],
)
def test_values_alone_find_names_births_and_sexes(people, tmp_path, full_name):
    found = unnamed(people, tmp_path, full_name)
    assert [(field.a, field.b, field.compare) for field in found.fields] == [
        (("PATIENT",), ("q3", "q2"), "name"),
        (("v3",), ("q5",), "date"),
        (("v4",), ("q6",), "exact"),
        (("v5",), ("q7",), "code"),
    ]
    by_hand = {name: field.b for name, field in found.partners.items()}
    assert by_hand["PATIENT"] == ("q3", "q2") and by_hand["v8"] == ("q9",)
    assert "v1" not in by_hand and "v7" not in by_hand


def test_weak_fields_are_named_before_linking(people):
    a, b = (read_table(FileA(), frame=each) for each in people)

    def cleaned(*names):
        return clean_identifiers([Field(name, "exact") for name in names], a, b, FileA(), Source())

    assert [each.level for each in weak_fields(cleaned("sex", "birth_year"), Source())] == ["serious"]
    assert not weak_fields(cleaned("first_name", "last_name", "birth_year"), Source())


def test_the_share_with_a_double_is_what_strangers_give():
    random = np.random.default_rng(1)
    a, b = (pd.DataFrame(random.integers(10, 70, (rows, 2)), columns=["x", "y"]) for rows in (3000, 2000))
    tables = [read_table(FileA(), frame=each) for each in (a, b)]
    cleaned = clean_identifiers([Field("x", "exact"), Field("y", "exact")], *tables, FileA(), Source())
    counted = len(a.merge(b.drop_duplicates())) / len(a)
    assert share_matching_a_stranger(cleaned) == pytest.approx(counted, abs=0.03)


def suggestions(a, b):
    return suggest(read_table(FileA(), frame=a), read_table(Source(), frame=b), FileA(), Source()).fields


@pytest.mark.parametrize("headers", [("maiden_name", "addr_prev", "ALIAS"), ("v1", "v2", "q1")])
def test_other_names_and_addresses_are_suggested_and_a_relatives_name_is_not(people, headers):
    (a, b), (maiden, earlier, alias), rng = (
        (each.copy() for each in people),
        headers,
        np.random.default_rng(0),
    )
    for column, other, changed in (
        ("last_name", maiden, a.index % 4 == 0),
        ("street", earlier, a.index % 4 == 1),
    ):
        a[other] = a[column].where(changed)
        a[column] = a[column].mask(changed, rng.permutation(a[column]))
    changed = b.index % 11 == 0
    b[alias] = (b.last_name + ", " + b.first_name).where(changed)
    b["first_name"] = b.first_name.mask(changed, rng.permutation(b.first_name))
    a["contact"] = rng.permutation(a.first_name)
    found = {field.a[0]: (field.or_a, field.or_b) for field in suggestions(a, b)}
    assert found["last_name"][0] == (maiden,) and found["street"] == ((earlier,), ())
    assert found["first_name"] == ((), (alias,)) and not {maiden, earlier} & set(found)


@pytest.mark.parametrize(("name", "years"), [("rx_end_date", 3), ("d2", 3), ("d2", 30), ("died", 30)])
@pytest.mark.parametrize("with_births", [True, False])
def test_an_events_date_is_not_suggested(people, name, years, with_births):
    a, rng = people[0][["first_name", "last_name"]], np.random.default_rng(0)
    days = pd.Series(rng.choice(pd.bdate_range("1990-01-01", periods=260 * years), len(a)))
    a = a.assign(**{name: days, "QTR": days.dt.quarter, "y": days.dt.year % 3 + 2020})
    if with_births:
        a["d1"] = pd.Timestamp("1930-01-01") + pd.to_timedelta(rng.integers(0, 15_000, len(a)), "D")
    assert [field.a[0] for field in suggestions(a, a)] == ["first_name", "last_name", *["d1"] * with_births]
