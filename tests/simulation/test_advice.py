import numpy as np
import pytest
import statsmodels.api as sm

from linkcausal.analysis import Analysis
from linkcausal.problems import InputError
from linkcausal.progress import Cancelled, Progress
from linkcausal.report.lab.sheets import advice_assumptions, advice_text
from linkcausal.simulation.advice import advise, fit_outcome_model
from linkcausal.study.settings import CausalSettings, Study
from tests.builders import confounded, linkage_of, outcome_of, study_of

SIZE = 500
COHORT, BASE = confounded(SIZE)


def analysis_of(outcome, known=200, odds=0.5, binary=False, **causal):
    """The links after the first 300 have the log odds `odds`. File B has as many strangers as links."""
    study = Study(causal=CausalSettings(subclasses=3, models="linear", **causal))
    linkage = linkage_of(np.where(np.arange(SIZE) < 300, 20, odds), np.arange(SIZE) < known, size_b=2 * SIZE)
    in_b = outcome_of(np.append(outcome, outcome[::-1]), binary)
    effect = study_of(linkage, COHORT, in_b, **vars(study.causal)).effect()
    return Analysis(study, {}, effect.paper.design, None, (effect,))


def test_the_model_is_least_squares_on_the_known_links():
    analysis = analysis_of(1e9 + BASE)
    x = np.column_stack([np.ones(SIZE), COHORT.treated, COHORT.matrix])
    expected, model = sm.OLS(BASE[:200], x[:200]).fit(), fit_outcome_model(analysis)
    assert model.effect == pytest.approx(expected.params[1], abs=1e-6)
    assert model.mean - 1e9 == pytest.approx(expected.predict(x[analysis.ranked.members]), abs=1e-5)
    assert model.residuals.var() == pytest.approx(expected.scale, rel=1e-5)


def test_shows_that_false_links_mislead_a_rule_and_not_the_corrected_estimate():
    # Noise hides the false links from MEV, which takes them all.
    noisy = BASE + 10 * COHORT.treated + np.random.default_rng(1).normal(0, 12, SIZE)
    advice = advise(analysis_of(noisy), runs=100)
    found = advice.performance
    assert advice.false_links == pytest.approx(200 / (1 + 2**0.5), abs=0.01)
    assert found["perfect"].mean_links == pytest.approx(SIZE - advice.false_links, abs=3)
    assert found["mev"].bias == pytest.approx(-advice.effect * advice.false_links / SIZE, rel=0.3)
    assert abs(found["corrected"].bias) < 3 * found["corrected"].bias_mcse
    assert "mev" in advice.too_narrow
    assert advice.best[0] == "corrected"
    assert "Corrected had the least error" in advice_text(advice)
    assert "favours them" in advice_assumptions(advice)


def test_shows_the_confounding_that_the_studys_own_settings_leave():
    found = advise(analysis_of(BASE, odds=20, regression=False), runs=20).performance
    assert found["etsr"].bias > 5 * found["etsr"].bias_mcse


@pytest.mark.parametrize("estimand", ["ate", "att"])
def test_a_binary_outcome_stays_binary(estimand):
    analysis = analysis_of(1.0 * (BASE > 2), binary=True, estimand=estimand)
    assert set(fit_outcome_model(analysis).draw(np.random.default_rng(0))) == {0, 1}
    perfect = advise(analysis, runs=40).performance["perfect"]
    assert abs(perfect.bias) < 3 * perfect.bias_mcse


def test_is_repeatable_and_can_be_cancelled():
    analysis = analysis_of(BASE)
    assert advise(analysis, runs=2).performance["etsr"] == advise(analysis, runs=2).performance["etsr"]
    progress = Progress(lambda _, fraction: fraction and progress.cancel())
    with pytest.raises(Cancelled):
        advise(analysis, progress)


@pytest.mark.parametrize(
    ("outcome", "known", "reason"),
    [(BASE, 0, "too few known"), (BASE, 12, "too few known"), (np.ones(SIZE), 200, "same outcome")],
)
def test_says_why_it_cannot_simulate(outcome, known, reason):
    with pytest.raises(InputError, match=reason):
        advise(analysis_of(outcome, known))
