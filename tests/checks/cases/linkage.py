"""The linkage's checks, each on a pair of small files."""

from functools import cache
from unittest.mock import patch

import numpy as np
import pandas as pd

from linkcausal.linkage.model import em
from linkcausal.linkage.people.repeats import count_repeats, repeats_in_file_a, repeats_in_file_b
from linkcausal.linkage.review.decisions import record_decision
from linkcausal.pipeline.stages import Pipeline
from linkcausal.study.settings import FileA, Source
from tests.checks.catalogue import case
from tests.linkage.linking import HOME, PERSON, link, study_of
from tests.linkage.people.admissions import USUAL, admissions, gathered, identifiers, population
from tests.linkage.towns import make_files


@cache
def files():
    """Error-free files, whose first 150 rows are the same people in the same order."""
    a, b = make_files(200, 400, 150, seed=1, error_rate=0, missing_rate=0)
    shared = set(a["true_id"]) & set(b["true_id"])
    return [
        each.assign(lone=~each["true_id"].isin(shared)).sort_values(["lone", "true_id"], ignore_index=True)
        for each in (a, b)
    ]


@cache
def people():
    return population(400, seed=1)


def with_field(in_a, in_b, compare, **settings):
    a, b = files()
    return link(a.assign(extra=in_a), b.assign(extra=in_b), PERSON | {"extra": compare}, **settings).notices


def with_other_first_names(count):
    a, b = files()
    return link(a, b.assign(first=b["first"].mask(b.index < count, "quixx")), PERSON | HOME).notices


def after_review(a, b, verdicts, later_a=None, **settings):
    study = study_of(PERSON, **settings)
    pipeline = Pipeline(a, b)
    linked = pipeline.linked(study)
    for pair, match in verdicts:
        study = record_decision(study, linked.identifiers, linked.review, pair, match)
    return (pipeline if later_a is None else Pipeline(later_a, b)).linked(study).notices


@case("ignored-setting")
def m_that_em_does_not_use(faulty, folder):
    fields = PERSON | {"first": {"compare": "name", "m": 0.8}}
    return link(*files(), fields, method="em" if faulty else "fixed").notices


@case("empty-field")
def field_empty_in_one_file(faulty, folder):
    a, b = files()
    return with_field(a["town"], "" if faulty else b["town"], "text")


@case("constant-field")
def field_with_one_value(faulty, folder):
    return with_field(*("Leeds" if faulty else each["town"] for each in files()), "text")


@case("inverted-field")
def sex_coded_the_other_way_round(faulty, folder):
    a, b = files()
    return with_field(a["sex"], b["sex"].map({"M": "F", "F": "M"}) if faulty else b["sex"], "exact")


@case("useless-field")
def field_of_random_numbers(faulty, folder):
    rng = np.random.default_rng(1)
    values = (rng.integers(60, size=len(each)) if faulty else each["true_id"] % 60 for each in files())
    return with_field(*values, "exact")


@case("unrelated-numbers")
def serial_numbers(faulty, folder):
    rng = np.random.default_rng(1)
    return with_field(
        *(rng.permutation(len(each)) if faulty else each["true_id"] for each in files()), "code"
    )


@case("dates-a-day-apart")
def summer_births_shifted_by_a_day(faulty, folder):
    a, b = files()
    born = pd.to_datetime(b["born"])
    born -= pd.to_timedelta(born.dt.month.between(4, 9) * int(faulty), "D")
    return link(a, b.assign(born=born.dt.strftime("%Y-%m-%d"))).notices


@case("empty-pass")
def pass_on_a_field_that_never_agrees(faulty, folder):
    return with_field("x", "y" if faulty else "x", "exact", blocking=[["extra"], ["last"]])


@case("fragile-blocking")
def too_few_pairs_allowed_to_block_without_the_date(faulty, folder):
    return link(*files(), {"born": "date", "sex": "exact"}, max_pairs=2_000 if faulty else 100_000).notices


@case("no-overlap")
def nobody_in_common(faulty, folder):
    a, b = files()
    return link(a, b[150:] if faulty else b).notices


@case("not-converged")
def em_stopped_early(faulty, folder):
    with patch.object(em, "MOST_ITERATIONS", 1 if faulty else em.MOST_ITERATIONS):
        return link(*files()).notices


@case("many-doubles")
def partners_listed_twice(faulty, folder):
    a, b = files()
    return link(a, pd.concat([b, b[: 30 * faulty]])).notices


@case("possible-relatives")
def twins(faulty, folder):
    return with_other_first_names(10 * faulty)


@case("often-different")
def half_of_the_first_names_differ(faulty, folder):
    return with_other_first_names(75 * faulty)


@case("check-disagrees")
def sure_links_rejected_in_review(faulty, folder):
    a, b = (each[:20] for each in files())
    return after_review(a, b, [((row, row), not faulty) for row in range(20)])


@case("review-unmatched")
def reviewed_record_removed(faulty, folder):
    a, b = files()
    return after_review(a, b, [((0, 0), True)], later_a=a[1:] if faulty else a)


@case("review-equal-records")
def confirmed_record_listed_twice(faulty, folder):
    a, b = files()
    return after_review(a, pd.concat([b, b[: int(faulty)]]), [((0, 0), True)])


@case("review-not-one-to-one")
def one_record_confirmed_for_two(faulty, folder):
    return after_review(*files(), [((0, 0), True), ((1, 0 if faulty else 1), True)], one_to_one=True)


@case("rows-gathered")
def several_rows_and_no_person_id(faulty, folder):
    rows = admissions(people(), seed=1)
    return gathered(people(), rows, ids=None if faulty else rows["true_id"].to_numpy()).notices


@case("rows-without-id")
def some_person_ids_missing(faulty, folder):
    rows = admissions(people(), seed=1)
    return gathered(people(), rows, ids=np.where(rows.index < 5 * faulty, -1, rows["true_id"])).notices


@case("person-id-mended")
def placeholder_as_person_id(faulty, folder):
    rows = admissions(people(), seed=1)
    return gathered(people(), rows, ids=np.where(rows.index < 50 * faulty, 999999, rows["true_id"])).notices


@case("person-id-mixes-people")
def id_shared_by_ten_people(faulty, folder):
    rows = admissions(people(), seed=1)
    return gathered(people(), rows, ids=rows["true_id"].to_numpy() // (10 if faulty else 1)).notices


@case("people-not-told-apart")
def weak_identifiers(faulty, folder):
    rows = admissions(people(), seed=1, error_rate=0)
    return gathered(people(), rows, ("sex", "year") if faulty else USUAL).notices


@case("rows-kept-apart")
def many_twins_some_with_one_row(faulty, folder):
    others = people()[:80].assign(first=[name[::-1] + "a" for name in people()["first"][80:160]])
    rows = [people(), people()[:200], *([others, others[:50]] if faulty else [])]
    return gathered(people()[200:], pd.concat(rows)).notices


def repeats(count):
    rows = pd.concat([people(), people()[:count]])
    fields = identifiers(rows, rows).fields
    return count_repeats(fields, [field.b for field in fields])


@case("repeated-people")
def people_twice_in_file_a(faulty, folder):
    return repeats_in_file_a("a.csv", FileA(), repeats(100 * faulty))


@case("repeated-people")
def people_twice_in_file_b(faulty, folder):
    return repeats_in_file_b("b.csv", Source(), repeats(100 * faulty))
