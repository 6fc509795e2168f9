"""A field that one file writes differently links as if both wrote it alike."""

import numpy as np
import pandas as pd
import pytest

from tests.linkage.linking import identifiers_of, study_of
from tests.linkage.towns import make_files

RNG = np.random.default_rng(0)
A, B = make_files(300, 700, 200, seed=7, error_rate=0.05, missing_rate=0)
ZIPS, PHONES, HOURS = (
    RNG.integers(500, 30_000, 900),
    RNG.integers(10**9, 10**10, 900),
    RNG.integers(0, 24, 900),
)
A, B = (
    each.assign(
        zip=[f"{x:05}" for x in ZIPS[each["true_id"]]], phone=[f"0{x}" for x in PHONES[each["true_id"]]]
    )
    for each in (A, B)
)
PLUS_4 = B["zip"] + [f"-{x:04}" for x in RNG.integers(0, 10_000, len(B))]
BORN = pd.to_datetime(B["born"])


def in_utc(hours_ahead, time_of_day=0):
    return (BORN + pd.to_timedelta(time_of_day - hours_ahead, "h")).dt.strftime("%Y-%m-%dT%H:%M:%SZ")


def cleaned(name, compare, a=A, b=B):
    """Each row's value in both files, and the notices."""
    found = identifiers_of(a, b, study_of({"first": "name", "last": "name", name: compare}))
    field = found.fields[-1]
    values = np.append(field.values, None)
    return values[field.a].tolist(), values[field.b].tolist(), [each.code for each in found.notices]


CASES = {
    "ZIP+4": ("zip", "code", PLUS_4),
    "ZIP+4, compared exactly": ("zip", "exact", PLUS_4),
    "ZIP+4 in some rows": ("zip", "code", PLUS_4.where(B.index % 3 == 0, B["zip"])),
    "a prefix": ("zip", "code", "PL" + B["zip"]),
    "a country code": ("phone", "code", "+44 " + B["phone"].str[1:]),
    "a country code and a trunk prefix": ("phone", "code", "0049 (0)" + B["phone"].str[1:]),
    "several country codes": ("phone", "code", np.resize(["+1 ", "+353 "], len(B)) + B["phone"].str[1:]),
    "midnight east of Greenwich": ("born", "date", in_utc(1 + BORN.dt.month.between(4, 9))),
    "midnight in British summer time": ("born", "date", in_utc(1 * BORN.dt.month.between(4, 9))),
    "midnight in New Zealand": ("born", "date", in_utc(13)),
    "times of birth in California": ("born", "date", in_utc(-8, HOURS[B["true_id"]])),
    "a day behind, without times": ("born", "date", in_utc(1).str[:10]),
}


@pytest.mark.parametrize("case", CASES)
def test_it_is_reconciled_in_either_file(case):
    name, compare, written = CASES[case]
    a, b, _ = cleaned(name, compare)
    other = B.assign(**{name: written})
    assert cleaned(name, compare, A, other) == (a, b, ["reconciled-field"])
    assert cleaned(name, compare, other, A) == (b, a, ["reconciled-field"])


@pytest.mark.parametrize("written", [in_utc(-5), in_utc(1, 12), in_utc(0, HOURS[B["true_id"]])])
def test_times_on_the_right_day_are_left_alone(written):
    assert cleaned("born", "date", A, B.assign(born=written)) == cleaned("born", "date")


def test_unrelated_numbers_are_not_cut_until_they_meet():
    a, b = A.assign(serial=range(1, len(A) + 1)), B.assign(serial=range(70_001, 70_001 + len(B)))
    _, values, notices = cleaned("serial", "code", a, b)
    assert values == list(map(str, b["serial"])) and notices == ["no-common-values"]
