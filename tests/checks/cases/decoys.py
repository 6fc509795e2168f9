"""The decoys' check of the link probabilities."""

from tests.checks.catalogue import case
from tests.linkage.linking import PERSON, link
from tests.linkage.random_files import Conditions, make_files


@case("unreliable-probabilities")
def names_alone_among_many_languages(faulty, folder):
    a, b = make_files(Conditions(1000, 3000, 200, countries=20, local_names=1, names=1500), seed=1)
    return link(a, b, {"first": "name", "last": "name"} if faulty else PERSON).notices
