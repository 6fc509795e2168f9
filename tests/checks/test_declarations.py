import re
from collections import Counter
from pathlib import Path

import pytest

import linkcausal
from linkcausal.problems import Check
from make_warnings_page import PAGE, declared_checks, page_text
from tests.checks.catalogue import all_cases

CODES = Counter(each.code for each in declared_checks())


def test_each_code_is_declared_once_and_has_a_case():
    assert set(CODES.values()) == {1}
    assert set(CODES) == set(all_cases())


def test_no_released_code_has_gone():
    assert set(Path(__file__).with_name("codes_of_2_0_0.txt").read_text().split()) <= set(CODES)


def test_only_a_check_makes_a_warning():
    sources = Path(linkcausal.__file__).parent.rglob("*.py")
    making = {path.name for path in sources if re.search(r"\bNotice\(", path.read_text(encoding="utf-8"))}
    assert making == {"problems.py", "serialisation.py"}  # The second takes one from the reading process.


def test_the_docs_table_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == page_text(), "Run packaging/make_warnings_page.py."


def test_words_that_look_like_a_template_stay_as_they_are():
    check = Check("x", "caution", "cohort", "", '"{column}" has {n} of {n}.')
    assert check.notice(3, 4000, column="{a}").worded() == '"{a}" has 3 of 4,000.'
    with pytest.raises(ValueError, match="at most caution"):
        check.notice(level="serious")
