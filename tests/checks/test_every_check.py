import pytest

from tests.builders import codes
from tests.checks.catalogue import all_cases

CASES = [(code, function) for code, functions in sorted(all_cases().items()) for function in functions]


@pytest.mark.parametrize(("code", "study"), CASES, ids=[code for code, _ in CASES])
def test_it_fires_on_the_faulty_study_and_not_on_the_sound_one(code, study, tmp_path_factory):
    assert code in codes(study(True, tmp_path_factory.mktemp("faulty")))
    assert code not in codes(study(False, tmp_path_factory.mktemp("sound")))
