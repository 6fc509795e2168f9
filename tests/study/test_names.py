from dataclasses import replace
from pathlib import Path

import pytest

from linkcausal.problems import InputError
from linkcausal.study.names import with_names_following
from linkcausal.study.settings import Condition, Source, Study, Variable
from linkcausal.study.storage import change_setting
from linkcausal.study.variables import with_new_variable, with_variable

DEATHS = Study(
    sources=(Source(Path("/data/extract.csv").absolute(), lists="events", date="when", person="nhs"),),
    outcomes=(Variable("death", "time"), Variable("my own", "any")),
)


@pytest.mark.parametrize(
    ("setting", "value", "name"),
    [
        (("file_b", "date"), "admit_date", "admission"),
        (("file_b", "date"), "StrokeDate", "stroke"),
        (("file_b", "path"), Path("/data/other.csv").absolute(), "event"),
        (("file_b", "path"), Path("/moved/extract.csv").absolute(), "death"),
        (("outcomes", "death", "days"), (0, 365), "death"),
        (("outcomes", "death", "where"), (Condition("cause", starts_with=("I2",)),), "death, cause I2"),
        (("outcomes", "death", "where"), (Condition("nhs", none_of=("123",)),), "death, by nhs"),
        (("outcomes", "death", "where"), (Condition("nhs", 100, 200),), "death, by nhs"),
        (("outcomes", "death", "where"), (Condition("doctor", one_of=("Lee",)),), "death, by doctor"),
        (("outcomes", "death", "where"), (Condition("record", 4711, 4711),), "death, by record"),
    ],
)
def test_an_automatic_name_follows_any_edit_and_the_analysts_own_stays(setting, value, name):
    study = with_names_following(DEATHS, change_setting(DEATHS, setting, value))
    assert [each.name for each in study.outcomes] == [name, "my own"]


def test_a_copy_is_named_by_its_years_and_a_baseline_comes_before_them_all():
    study = Study(sources=(Source(rows="several", outcome="pay"),))
    study = with_variable(study, "outcomes", 0, take="mean", where=(Condition("year", 2020, 2020),))
    study = with_new_variable(study, "outcomes", study.outcomes[0])
    study = with_variable(study, "outcomes", 1, where=(Condition("year", one_of=("2019",)),))
    study = with_new_variable(study, "baselines")
    names = [each.name for each in (*study.outcomes, *study.baselines)]
    assert names == ["mean pay, 2020", "mean pay, 2019", "earlier pay, up to 2018"]


def test_an_answer_about_an_outcome_that_was_renamed_is_refused():
    with pytest.raises(InputError, match="no longer"):
        change_setting(replace(DEATHS, outcomes=DEATHS.outcomes[1:]), ("outcomes", "death", "days"), (0, 9))
