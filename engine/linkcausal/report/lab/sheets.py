"""The simulation lab's tables and sentences."""

from collections.abc import Mapping, Sequence

import numpy as np

from linkcausal.effects.registry import estimator_named
from linkcausal.report.content.wording import listed
from linkcausal.report.sheet import Column, Sheet, decimals_for, format_number
from linkcausal.simulation.advice import Advice
from linkcausal.simulation.false_links import KINDS
from linkcausal.simulation.lab import LabResult
from linkcausal.simulation.performance import Performance
from linkcausal.simulation.settings import SCENARIOS, LabSettings, Twist
from linkcausal.simulation.thresholds import kind_shifts, link_rates
from linkcausal.simulation.trial import PERFECT, WARNINGS

_MCSE = "The Monte Carlo standard error of the figure to its left. It shrinks with more runs."
_COLUMNS = {
    "mean": ("Mean", "The mean estimate over the runs."),
    "bias": ("Bias", "The mean estimate minus the true effect."),
    "bias_mcse": ("Bias ±", _MCSE),
    "empirical_variance": ("Variance", "How much the estimate really varied between runs."),
    "mean_variance": ("Est. variance", "The mean of the variances that the estimator reported."),
    "mse": ("MSE", "Mean squared error: the variance plus the squared bias. Smaller is better."),
    "mse_mcse": ("MSE ±", _MCSE),
    "coverage": ("Coverage", "How often the 95% interval held the true effect."),
    "coverage_mcse": ("Cov. ±", _MCSE),
    "mean_threshold": ("Threshold", "The mean of the chosen thresholds."),
    "mean_links": ("Links", "The mean number of links used."),
    "not_estimable": ("No estimate", "Runs that were not estimable. The other figures leave them out."),
}
_NOTE = "± is the Monte Carlo standard error. Perfect uses every true link, which no analyst has."


def lab_name(key: str) -> str:
    """An estimator's label, or "Perfect" for the estimate from the true links."""
    return "Perfect" if key == PERFECT else estimator_named(key).label


def _columns(rows: Sequence[Performance], decimals: int = 2, squared: int = 2) -> list[Column]:
    columns = []
    for field, (name, meaning) in _COLUMNS.items():
        values = np.array([getattr(each, field) for each in rows])
        if field.startswith("coverage"):
            columns.append(Column(name, values, "share", help=meaning))
        elif field in ("mean_links", "not_estimable"):
            columns.append(Column(name, values, "count", help=meaning))
        else:
            places = squared if "variance" in field or "mse" in field else decimals
            columns.append(
                Column(name, values, "number", 2 if field == "mean_threshold" else places, meaning)
            )
    return columns


def _estimators(performance: Mapping[str, Performance]) -> Column:
    return Column("Estimator", [lab_name(name) for name in performance])


def scenario_title(result: LabResult, scenario: str) -> str:
    """A scenario's title with its true effect."""
    return f"{SCENARIOS[scenario].title} (true effect {result.truth(scenario):.3g})"


def set_names(result: LabResult) -> tuple[str, ...]:
    """A label for each link set: the known links, then each threshold."""
    decimals = 3 if result.settings.method == "mean-similarity" else 1
    return ("Known", *(format_number(each, decimals) for each in result.thresholds))


def applicable(result: LabResult, scenario: str) -> dict[str, Performance]:
    """Each estimator's performance, leaving out those that do not apply to a register."""
    performance = result.performance(scenario)
    if SCENARIOS[scenario].twist != "register":
        return performance
    return {name: each for name, each in performance.items() if each.not_estimable < each.runs} or performance


def summary_sheet(result: LabResult, scenario: str) -> Sheet:
    """Each estimator's bias, variance, mean squared error and coverage in one scenario."""
    performance = applicable(result, scenario)
    errors = np.array([each.mse for each in performance.values()][1:])
    places = (3, 5) if SCENARIOS[scenario].twist == "register" else (2, 2)
    least = (1 + int(np.nanargmin(errors)),) if np.isfinite(errors).any() else ()
    columns = (_estimators(performance), *_columns(list(performance.values()), *places))
    return Sheet(
        scenario_title(result, scenario), columns, f"{_NOTE} Bold marks the least MSE of the rest.", least
    )


def sweep_sheet(result: LabResult, scenario: str) -> Sheet:
    """ETSR's performance at each value of k."""
    sweep = result.sweep(scenario)
    columns = (Column("k", list(sweep), "number", 1), *_columns(list(sweep.values())))
    note = "ETSR may stray k standard errors from the known links' estimate. With a large k it becomes MEV."
    return Sheet(f"ETSR by k: {scenario_title(result, scenario)}", columns, note)


def link_rate_sheet(result: LabResult) -> Sheet:
    """The mean numbers of links, duplicates and false links at each threshold."""
    rates = link_rates(result)
    columns = (
        Column("Threshold", set_names(result)),
        Column("Link rate", rates.link_rate, "share", help="The share of the links that are correct."),
        Column("Units", rates.units, "number", 1, "The number of links."),
        Column("Duplicates", rates.duplicates, "number", 1, "Links minus distinct File B records."),
        Column("False links", rates.kinds.sum(axis=1), "number", 1),
    )
    return Sheet("Links by threshold", columns, "Means over the runs. All scenarios share these links.")


def false_link_sheet(result: LabResult, scenario: str) -> Sheet:
    """The false links of each kind at each threshold, and how far they move the estimate."""
    counts, (shifts, _) = link_rates(result).kinds, kind_shifts(result, scenario)
    columns = [Column("Threshold", set_names(result))]
    for at, kind in enumerate(KINDS.values()):
        columns.append(
            Column(f"{at + 1}. {kind}", counts[:, at], "number", 1, "The mean number of such false links.")
        )
        columns.append(
            Column(f"Shift {at + 1}", shifts[:, at], "number", 2, f"{kind}: the mean shift of the estimate.")
        )
    note = "Each count is followed by how far those false links moved the estimate. The four shifts add up."
    return Sheet(f"False links by kind: {scenario_title(result, scenario)}", tuple(columns), note)


def set_up_text(result: LabResult) -> str:
    """The simulation's settings in a sentence."""
    settings = result.settings
    people = settings.people.name if settings.people else "generated people"
    parts = [f"{settings.method} linkage", f"{'with' if settings.regression else 'no'} regression"]
    if settings.models != LabSettings.models:
        parts.append(f"{settings.models} models")
    if settings.leave_out:
        parts.append(f"no {settings.leave_out.replace('-', ' ')}")
    if settings.error_rate is not None:
        parts.append(f"error rate {settings.error_rate:g}")
    if settings.treated_error_rate is not None:
        parts.append(f"error rate {settings.treated_error_rate:g} among the treated")
    if settings.household_share:
        parts.append(
            f"housemates for {settings.household_share:g} of File A, likeness {settings.household_likeness:g}"
        )
    return (
        f"{settings.runs:,} run{'s' * (settings.runs > 1)} on {people}, seed {settings.seed}: "
        f"{result.size_a:,} × {result.size_b:,} records, {result.partners:,} in both; {', '.join(parts)}."
    )


_TWISTS: dict[Twist, str] = {
    "none": "",
    "curved": "Treatment and outcome both depend on a covariate's square, which only Robust models. Even "
    "Perfect misses, since it uses the same subclasses as the rules.",
    "selective": "The effect is larger among the people in File B. Only Robust stands for all of File A. "
    "Even Perfect misses, since it describes the linked.",
    "register": "File B lists only those who had an event, so the rules do not apply and there is no "
    "threshold to choose.",
}


def expectation_text(result: LabResult, scenario: str) -> str:
    """Why some estimators are bound to miss in this scenario; empty if none is."""
    twist = SCENARIOS[scenario].twist
    if twist != "none" or result.settings.regression:
        return _TWISTS[twist]
    return (
        "Even perfect linkage misses here. As in the paper, the rules use no regression, so some "
        "confounding is left inside each subclass. Corrected and Robust adjust for it; turn regression on "
        "to let the others do so."
    )


def remarks_text(result: LabResult) -> str:
    """How often the runs raised each warning about the linkage."""
    shares = dict(zip(WARNINGS, result.measures["warned"].mean(axis=0), strict=True))
    return (
        f"LinkCausal warned that the link rate differs by arm in {shares['link-rate-differs']:.0%} of runs, "
        f"that link quality does in {shares['link-quality-differs']:.0%}, and that few links are near "
        f"certain in {shares['few-certain-links']:.0%}."
    )


def advice_sheet(advice: Advice) -> Sheet:
    """Each estimator's performance in simulated studies like the analyst's own."""
    rows = advice.performance
    error = min((each.mse for each in rows.values() if each.mse > 0), default=1.0)
    columns = _columns(list(rows.values()), decimals_for(error**0.5, 3), decimals_for(error, 3))
    best = tuple(at for at, name in enumerate(rows) if name in advice.best[:1])
    note = "± is the Monte Carlo standard error. Perfect uses just the links that were right in each run."
    return Sheet("Studies like yours", (_estimators(rows), *columns), note, best)


def _listed(names: Sequence[str]) -> str:
    return listed(map(lab_name, names))


def advice_text(advice: Advice) -> str:
    """Which estimators did best in simulated studies like the analyst's own."""
    if not advice.best:
        return "No estimator gave an estimate in every simulated study."
    first, *close = advice.best
    best, narrow = advice.performance[first], advice.too_narrow
    among = " of those whose intervals held" if narrow and first not in narrow else ""
    sentences = [
        f"In {advice.runs:,} studies like yours, {lab_name(first)} had the least error{among}, and its 95% "
        f"interval covered the effect in {best.coverage:.0%}."
    ]
    if close:
        sentences.append(f"{_listed(close)} did about as well.")
    if narrow:
        sentences.append(f"The intervals of {_listed(narrow)} missed it too often.")
    leading = estimator_named(advice.leading)
    if advice.leading in advice.performance:
        own = advice.performance[advice.leading]
        sentences.append(f"{leading.label}, which leads your results, covered it in {own.coverage:.0%}.")
        if advice.leading not in advice.best and leading.for_file_a:
            sentences.append(
                "It gives up some precision to guard against curved confounding and atypical links, which "
                "these simulated studies do not have, so this is no reason to change."
            )
    return " ".join(sentences)


def advice_assumptions(advice: Advice) -> str:
    """What the simulated studies behind the advice assume."""
    noise = "as risks" if advice.binary else "with resampled residuals"
    return (
        f"What this assumes. Your {advice.links:,} links keep their treatment, covariates and scores. "
        f"Outcomes follow a linear model of your {advice.known_links:,} known links, {noise}, whose effect "
        f"({format_number(advice.effect, digits=3)}) stands in for the truth; nothing unmeasured confounds "
        f"it. Each link is false as often as its probability says (about {advice.false_links:,.0f} per "
        "study), and then brings a random File B outcome. The corrected and robust estimates assume just "
        "that, so this favours them: they would do worse if the probabilities are wrong, or if false links "
        "are relatives."
    )
