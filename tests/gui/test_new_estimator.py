"""An estimator is one module and one line of the registry."""

from dataclasses import replace

import pytest

from linkcausal.effects.registry import ESTIMATORS
from linkcausal.report.disclosure.released import release
from linkcausal.report.files.results_json import results_dict
from linkcausal.report.render.html import report_html
from linkcausal.simulation.advice import advise
from tests.effects.toy_estimator import MEDIANS, difference_in_medians
from tests.gui.gestures import cells, number, open_tab
from tests.gui.studies import small_study


@pytest.fixture
def registered():
    ESTIMATORS.append(MEDIANS)
    yield
    ESTIMATORS.remove(MEDIANS)


def test_it_reaches_the_results_the_report_the_window_and_the_lab(registered, app, tmp_path):
    study = small_study(tmp_path)
    page = app.load(replace(study, causal=replace(study.causal, primary="medians"))).go("results")
    analysis = app.stages.results.current
    expected = difference_in_medians(analysis.sample, None).estimate
    results = results_dict(release(analysis))
    assert (results["primary"], results["estimates"]["medians"]["estimate"]) == ("medians", expected)
    assert MEDIANS.label in (html := report_html(release(analysis))) and MEDIANS.description in html
    assert MEDIANS.label in page.method.text()
    open_tab(app, "All estimates")
    row = cells(page.estimates.table.grid)[-1]
    assert (row["Estimator"], number(row["Estimate"])) == (MEDIANS.label, pytest.approx(expected, abs=0.051))
    assert advise(analysis, runs=2).performance["medians"].runs == 2
