"""Warnings about a linking field's paired codes."""

from linkcausal.study.settings import Field
from linkcausal.study.settings.linkage import CodePair
from tests.checks.catalogue import case
from tests.tables.helpers import identify, sources


@case("codes-paired")
def sex_in_words_and_in_numbers(faulty, folder):
    ids, a, b = list(range(1, 61)), ["Male", "Female"] * 30, ([1, 2] if faulty else ["Male", "Female"]) * 30
    files = sources(folder, {"id": ids, "sex": a}, {"id": ids, "sex": b})
    return identify(*files, Field("id", "exact"), Field("sex", "exact")).notices


@case("paired-code-absent")
def a_mistyped_code(faulty, folder):
    codes = CodePair("Mael" if faulty else "Male", "1"), CodePair("Female", "2")
    files = sources(folder, {"sex": ["Male", "Female"]}, {"sex": [1, 2]})
    return identify(*files, Field("sex", "exact", codes=codes)).notices
