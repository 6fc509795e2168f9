import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

from linkcausal.effects.stopping.subclassification import Units, estimate_effect
from linkcausal.pipeline.stages import Pipeline
from linkcausal.progress import Cancelled, Progress
from linkcausal.simulation import pool
from linkcausal.simulation.lab import simulate
from linkcausal.simulation.people import generate_register
from linkcausal.simulation.register import load_register
from linkcausal.simulation.settings import SCENARIOS, LabSettings
from linkcausal.simulation.thresholds import box_plots, link_rates
from linkcausal.simulation.trial import figures
from linkcausal.simulation.world import draw_world
from linkcausal.study.settings import Source


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    path = tmp_path_factory.mktemp("lab") / "people.csv"
    generate_register(1, 2000, 300).to_csv(path, index=False)
    return LabSettings(people=path, scenario="large-effect", runs=3)


@pytest.fixture(scope="module")
def result(small):
    return simulate(small, workers=1)


@pytest.fixture
def started(monkeypatch):
    processes, start = [], pool._start_worker
    monkeypatch.setattr(pool, "_start_worker", lambda: processes.append(start()) or processes[-1])
    return processes


def assert_same(first, second):
    for name, values in first.measures.items():
        np.testing.assert_array_equal(values, second.measures[name], strict=True)


def test_workers_give_the_same_digits(small, result, started, monkeypatch):
    monkeypatch.setattr(pool, "run_trial", None)  # So that only the workers can do the runs.
    assert_same(result, simulate(small, workers=2))
    assert [process.poll() is not None for process in started] == [True, True]


@pytest.mark.parametrize("fault", ["forbidden", "dies"])
def test_runs_are_finished_without_the_workers(small, result, monkeypatch, fault):
    def start():
        if fault == "forbidden":
            raise PermissionError
        return subprocess.Popen([sys.executable, "-c", ""], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    monkeypatch.setattr(pool, "_start_worker", start)
    assert_same(result, simulate(small, workers=2))


@pytest.mark.parametrize("workers", [1, 2])
def test_cancelling_leaves_no_process(small, started, workers):
    progress = Progress(lambda activity, _: activity.startswith("Simulating") and progress.cancel())
    with pytest.raises(Cancelled):
        simulate(replace(small, runs=10_000), progress, workers)
    assert [process.poll() is not None for process in started] == [True] * 2 * (workers - 1)


def test_a_run_depends_on_the_seed_and_not_on_the_other_runs_or_scenarios(small, result):
    among_all = simulate(replace(small, scenario="all", runs=1))
    noisy = simulate(replace(small, scenario="noisy", runs=1))
    for measure in ("estimates", "sweep", "path", "shifts"):
        np.testing.assert_array_equal(
            among_all.of(measure, "large-effect"), result.of(measure, "large-effect")[:1]
        )
        np.testing.assert_array_equal(among_all.of(measure, "noisy"), noisy.of(measure, "noisy"))
    other = simulate(replace(small, runs=1, seed=2))
    assert other.measures["estimates"][0, 0, 0, 0] not in result.measures["estimates"]


@pytest.mark.parametrize("regression", [False, True])
def test_a_run_is_what_the_product_makes_of_its_files(small, regression):
    settings = replace(small, runs=1, regression=regression, household_share=0.3, household_likeness=0.3)
    measures = {name: values[0] for name, values in simulate(settings).measures.items()}
    world = draw_world(load_register(settings), settings, 0)
    own, in_b = (traits.outcomes(SCENARIOS["large-effect"]) for traits in (world.a, world.b))
    study = settings.study.with_source(Source(outcome="y"), linkage=settings.study.file_b.linkage)
    analysis = Pipeline(world.frame_a, world.frame_b.assign(y=in_b)).analysis(study)
    np.testing.assert_allclose(
        measures["estimates"][0, 1:], figures(analysis.estimates.values())[:-1], rtol=1e-9
    )
    design, x, w = analysis.design, world.a.covariates, world.a.treated
    perfect = Units(design.subclass, w, own, x if regression else None, 5, "ate").take(slice(300))
    assert measures["estimates"][0, 0, 0] == pytest.approx(estimate_effect(perfect).estimate)

    # At the lowest threshold, sort the false links afresh, and take each kind's outcomes back in turn.
    row_a, row_b, units = analysis.ranked.links.row_a, analysis.ranked.links.row_b, analysis.path.units
    model = sm.Logit(w, sm.add_constant(x)).fit(disp=False)
    subclass_b = np.digitize(model.predict(sm.add_constant(world.b.covariates[row_b])), design.breaks)
    false = (row_a != row_b) | (row_a >= 300)
    same_subclass, same_arm = subclass_b == design.subclass[row_a], w[row_a] == world.b.treated[row_b]
    for kind, flags in enumerate([(True, True), (True, False), (False, True), (False, False)]):
        these = false & (same_subclass == flags[0]) & (same_arm == flags[1])
        mended = estimate_effect(replace(units, outcome=np.where(these, own[row_a], units.outcome)))
        assert measures["kinds"][-1, kind] == these.sum() > 0
        assert measures["shifts"][0, -1, kind] == pytest.approx(analysis.path.estimate[-1] - mended.estimate)
    assert measures["sets"][-1].tolist() == [len(row_a), len(row_a) - len(set(row_b))]


def test_a_small_study_on_generated_people_shows_the_papers_findings():
    found = simulate(LabSettings(scenario="large-effect", runs=16, regression=True), workers=1)
    performance, rates = found.performance("large-effect"), link_rates(found)
    assert not any(each.not_estimable for each in performance.values())
    assert abs(performance["perfect"].bias) < 3 * performance["perfect"].bias_mcse
    assert abs(performance["corrected"].mean - performance["perfect"].mean) < 0.5
    assert performance["corrected"].coverage >= 0.8
    assert performance["perfect"].mean_variance < performance["etsr"].mean_variance
    assert performance["etsr"].mean_variance < performance["known"].mean_variance
    assert found.sweep("large-effect")[0.5] == performance["etsr"]
    assert rates.link_rate[0] > 0.99 > 0.9 > rates.link_rate[-1]
    assert (np.diff(rates.units) > 0).all()
    medians = box_plots(found, "large-effect")[0, 2]
    assert medians[-1] < medians[0] - 5


@pytest.mark.parametrize("method", ["fixed", "em", "mean-similarity"])
def test_without_errors_the_known_links_are_the_true_ones(small, method):
    performance = simulate(replace(small, runs=1, error_rate=0, method=method)).performance("large-effect")
    assert performance["identical"].mean == pytest.approx(performance["perfect"].mean)


def test_runs_without_an_estimate_are_counted(small):
    found = simulate(replace(small, runs=2, error_rate=1))
    assert found.performance("large-effect")["identical"].not_estimable == 2
    assert np.isnan(box_plots(found, "large-effect")[:, :, 0]).all()


def test_the_papers_people_give_its_thresholds(shared_data):
    people = shared_data / "rldata" / "rldata10000.csv"
    found = simulate(LabSettings(people=people, scenario="large-effect", runs=2))
    assert found.thresholds == pytest.approx([11.8, 10.5, 9.8, 9.3, 2.8, 2.1, 1.6, 0.8, 0.3], abs=0.1)
    assert link_rates(found).units[:5] == pytest.approx([531, 638, 775, 973, 1002], abs=5)
    assert found.performance("large-effect")["identical"].mean_links == 154
