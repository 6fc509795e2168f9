import pytest

from linkcausal.api import Results
from linkcausal.report.content.results.checks import sensitivity_texts
from linkcausal.report.disclosure.released import release
from tests.effects.comparable import analysed


def serious(analysis):
    return {each.code: each for each in analysis.notices if each.level == "serious"}


@pytest.mark.parametrize(
    ("code", "fault"), [("starts-differ-by-arm", {"later": 300}), ("cluster-shares-differ", {"odds": 0.3})]
)
def test_the_button_removes_the_bias_and_the_warning(code, fault):
    before = analysed(**fault)
    after = analysed(*serious(before)[code].fixes, **fault)
    assert before.effect.leading.estimate > 1
    assert abs(after.effect.leading.estimate) < 0.25 and not serious(after)


def test_unequal_link_rates_are_serious_until_answered_and_the_tipping_point_tips():
    found = analysed(lost=0.4)
    answered = analysed(*serious(found)["link-rate-differs"].fixes, lost=0.4)
    assert not serious(answered) and answered.effect.leading == found.effect.leading
    shift = Results(found).to_dict()["outcomes"]["y"]["unlinked_shift"]
    treated, means = found.sample.cohort.treated, found.effect.leading.arms
    values = found.sample.value[treated].copy()
    values[~found.sample.plausible[treated]] = means.treated + shift["to_remove"]
    assert shift["arm"] == "treated" and values.mean() == pytest.approx(means.control, abs=1e-6)
    assert (
        "higher than that of linked people" in dict(sensitivity_texts(release(found).first))["The unlinked"]
    )


def test_a_sound_trial_has_neither_a_warning_nor_a_tipping_point():
    found = analysed()
    assert not serious(found) and release(found).first.unlinked_shift is None
