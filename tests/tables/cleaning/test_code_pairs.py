"""Categories that the files code differently."""

import numpy as np
import pandas as pd
import pytest

from linkcausal.problems import InputError
from linkcausal.study.storage import change_setting
from tests.linkage.linking import identifiers_of, study_of

SIZE = 300
GROUP = np.random.default_rng(0).integers(0, 3, SIZE)
NAMES = [f"N{at * 7919}" for at in range(SIZE)]


def cleaned(in_a, in_b, group="exact", rows=1, change=None, **linkage):
    """The share of people who agree on the group, and the warnings."""
    a, b = (pd.DataFrame({"name": NAMES, "group": each}) for each in (in_a, in_b))
    study = study_of({"name": "code", "group": group}, **linkage)
    study = change_setting(study, change.setting, change.value) if change else study
    found = identifiers_of(a, pd.concat([b] * rows), study)
    field = found.fields[1]
    return (field.a == field.b[:SIZE]).mean(), [x for x in found.notices if "group" in x.text]


def coded(codes):
    return np.array(list(codes))[GROUP]


@pytest.mark.parametrize(
    ("a", "b"), [(("Male", "Female", "Other"), "129"), ("012", "123"), ("123", "213"), ("FMM", "123")]
)
def test_codes_are_paired_from_the_sure_links_and_it_is_said(a, b):
    agree, (notice,) = cleaned(coded(a), coded(b))
    assert agree == 1 and notice.code == "codes-paired"
    assert set(notice.values) == {f"{x.upper()} = {y}" for x, y in zip(a, b, strict=True)}


def test_a_panel_has_sure_links_too():
    assert cleaned(coded("FMX"), coded("123"), rows=3)[0] == 1


@pytest.mark.parametrize("shares", [(0.4, 0.3, 0.3), (0.9, 0.05, 0.05)])
def test_unrelated_codes_are_not_paired(shares):
    rng = np.random.default_rng(1)
    agree, notices = cleaned(*(rng.choice(list(x), SIZE, p=shares) for x in ("FMX", "123")))
    assert agree == 0 and [each.code for each in notices] == ["no-common-values"]


def test_spouses_do_not_turn_the_sexes_round():
    a = pd.DataFrame({"home": NAMES, "first": NAMES, "sex": GROUP % 2})
    b = a.assign(first=np.roll(NAMES, 1), sex=1 - a["sex"])
    found = identifiers_of(a, b, study_of({"home": "code", "first": "name", "sex": "exact"}))
    assert not found.notices


def test_the_papers_scores_wait_for_the_button():
    agree, (notice,) = cleaned(coded("FMX"), coded("123"), method="fixed")
    assert agree == 0
    assert cleaned(coded("FMX"), coded("123"), method="fixed", change=notice.fixes[0])[0] == 1


def test_the_users_pairs_are_the_only_ones():
    given = {"compare": "exact", "codes": [{"a": "Male", "b": 1}, {"a": "Femal", "b": 2}]}
    agree, notices = cleaned(coded(("Male", "Female", "Other")), coded("129"), given)
    assert agree == (GROUP == 0).mean()
    assert ("Femal",) in [each.values for each in notices if each.code == "paired-code-absent"]


def test_a_name_has_no_codes():
    with pytest.raises(InputError, match="pairs codes"):
        cleaned(coded("FMX"), coded("123"), {"compare": "name", "codes": [{"a": "F", "b": 1}]})
