"""Studies that impute their missing covariates, from the files to the report."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import linkcausal
from linkcausal.pipeline.estimation import design
from linkcausal.pipeline.stages import Pipeline
from linkcausal.report.content.baseline import baseline_sheet
from linkcausal.report.content.flow import flow_sheet
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.released import release
from linkcausal.report.document.methods import methods_paragraphs
from linkcausal.report.files.linked_data import linked_data
from linkcausal.report.files.results_json import results_dict

SIZE = 600
START = pd.Timestamp("2015-01-01")


def frames(lost=0.3):
    """No effect, and a strong confounder with gaps. Many people share all that is known of them."""
    rng = np.random.default_rng(4)
    x, sex = rng.normal(size=SIZE), rng.choice(["f", "m"], SIZE)
    a = pd.DataFrame({"id": [f"P{7919 * at:08}" for at in range(SIZE)], "x": x, "sex": sex})
    a = a.assign(w=rng.binomial(1, expit(x)), area=rng.choice(list("abc"), SIZE), start=START)
    days = np.ceil(rng.exponential(900 / np.exp(x)).clip(max=5000))
    b = a[["id"]].assign(y=2 * x + rng.normal(size=SIZE), day=START + pd.to_timedelta(days, "D"))
    gaps = rng.random((2, SIZE)) < [[lost], [lost / 5]]
    return a.assign(x=a.x.mask(gaps[0]), area=a.area.mask(gaps[1])), b.assign(x0=a.x.mask(gaps[0]))[40:]


def study(missing="impute", covariates=("x", "sex", "area"), **changes):
    file_a = {"treatment": "w", "covariates": list(covariates), "missing_covariates": missing}
    settings = {
        "format": 2,
        "file_a": file_a | changes.pop("file_a", {}),
        "outcomes": [{"name": "y", "column": "y"}],
        "linkage": {"method": "fixed", "blocking": [["id"]], "fields": [{"name": "id", "compare": "exact"}]},
        "causal": {"models": "linear", "subclasses": 3, "subgroups": ["sex"]},
    }
    return linkcausal.load_study(settings | changes)


@cache
def analysis():
    return Pipeline(*frames()).analysis(study())


def numbers(found):
    return [(each.estimate, each.variance, each.critical) for each in found.estimates.values()]


def test_every_adjusted_estimate_finds_no_effect_where_an_indicator_finds_one():
    marked = Pipeline(*frames()).analysis(study("indicator"))
    assert marked.effect.leading.ci_low > 0
    assert "missing-indicator" in {each.code for each in marked.notices if each.level == "serious"}
    for key, each in analysis().estimates.items():
        assert key == "crude" or (each.ci_low < 0 < each.ci_high and each.critical > 1.96)
    assert analysis().path.at(analysis().effect.tethered.row) == analysis().effect.tethered
    assert analysis().effect.leading.subgroups[0].p_value > 0.05
    assert not [each for each in analysis().notices if each.level == "serious" or "outlier" in each.code]


def test_the_order_of_the_rows_changes_nothing():
    a, b = (each.sample(frac=1, random_state=1) for each in frames())
    assert np.allclose(numbers(Pipeline(a, b).analysis(study())), numbers(analysis()), rtol=1e-9)


def test_the_design_needs_no_other_file():
    pipeline = Pipeline(frames()[0])
    assert np.array_equal(pipeline.result(design(pipeline.plan(study()))).scores, analysis().design.scores)


def test_without_gaps_nothing_is_drawn_and_no_number_changes():
    pipeline = Pipeline(*frames(0))
    imputing = pipeline.analysis(study())
    assert numbers(imputing) == numbers(pipeline.analysis(study("drop"))) and not imputing.effect.draws


def test_a_time_to_an_event_is_pooled_whole():
    a, b = frames()
    register = {"lists": "events", "date": "day", "until": (START + pd.Timedelta(days=700)).date()}
    timed = study(
        file_a={"start": "start"},
        file_b=register,
        outcomes=[{"name": "death", "take": "time", "days": [0, 700]}],
        causal={"models": "linear"},
    )
    found = Pipeline(a, b[b.day <= START + pd.Timedelta(days=700)]).analysis(timed).effect.leading
    survival = found.survival
    assert found.ci_low < 0 < found.ci_high and found.by_threshold
    assert survival.log_hazard_ratio**2 < 4 * survival.log_hazard_ratio_variance
    assert survival.curves.risk[:, -1] == pytest.approx(found.arms.means, abs=0.002)
    assert survival.curves.variance[:, -1] == pytest.approx(found.arms.variances, rel=0.02)


def test_a_baseline_with_gaps_is_imputed_too():
    with_baseline = study(
        covariates=["sex"], baselines=[{"name": "x0", "column": "x0"}], causal={"models": "linear"}
    )
    pipeline = Pipeline(*frames())
    marked = replace(with_baseline, file_a=replace(with_baseline.file_a, missing_covariates="indicator"))
    assert "missing-indicator" in {each.code for each in pipeline.analysis(marked).notices}
    found = pipeline.analysis(with_baseline)
    assert found.effect.leading.ci_low < 0 < found.effect.leading.ci_high
    assert found.effect.leading.links == SIZE - 40
    assert release(found, OPEN).first.imputed_baselines == (("x0", frames()[1].x0.isna().sum()),)


def test_an_arm_without_values_is_refused():
    a, b = frames()
    with pytest.raises(linkcausal.InputError, match='column "x": under 5 people in one of the arms'):
        Pipeline(a.assign(x=a.x.mask(a.w == 1)), b).analysis(study())


def test_no_output_passes_an_imputed_value_off_as_observed():
    a, released = frames()[0], release(analysis(), OPEN)
    treated, lacking = a[a.w == 1], a[["x", "area"]].isna()
    table, flow = (
        dict(zip(*(each.values for each in sheet(released.first).columns[:2]), strict=True))
        for sheet in (baseline_sheet, flow_sheet)
    )
    assert table["x, mean (SD)"] == f"{treated.x.mean():.2f} ({treated.x.std():.2f})"
    assert table["area: imputed, n (%)"] == f"{treated.area.isna().sum()} ({treated.area.isna().mean():.1%})"
    assert flow["Of which, with an imputed covariate"] == lacking.any(axis=1).sum()
    draws = int(np.ceil(20 * lacking.any(axis=1).mean()))
    assert results_dict(released)["outcomes"]["y"]["imputation"] == {
        "draws": draws,
        "imputed": dict(lacking.sum()),
    }
    assert any(f"Each of {draws} completed data sets" in each for each in methods_paragraphs(released))
    saved = {each.name: each.values for each in linked_data(analysis(), "all").columns}
    assert np.allclose(saved["x"], a.x[40:], equal_nan=True)
    assert list(saved["area"]) == a.area[40:].fillna("").tolist()
