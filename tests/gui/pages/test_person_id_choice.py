from tests.gui.pages.test_outcome_page import begin, written
from tests.linkage.people.admissions import admissions, population


def test_a_person_id_of_one_column_or_of_two(app, tmp_path):
    people = population(100, seed=1)
    rows = admissions(people, 1).assign(site=lambda x: x["true_id"] % 3, number=lambda x: x["true_id"] // 3)
    begin(app, written(tmp_path, cohort=people, stays=rows))
    app.step("outcome")
    app.choose("A person can have", "Several rows (visits, years)")
    app.pick("Person id", "number")
    assert app.study.file_b.person == "number"
    app.pick("Person id", "site")
    assert set(app.study.file_b.person) == {"site", "number"}
