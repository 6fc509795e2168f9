"""The methods paragraph on multiple imputation."""

from collections.abc import Iterator

from linkcausal.report.content.wording import listed
from linkcausal.report.disclosure.released import Released
from linkcausal.report.document.variables import file_a_titles


def imputation_paragraphs(released: Released) -> Iterator[str]:
    """What was imputed and how, and how the estimates were pooled. Nothing if no value was."""
    if not (outcomes := [each for each in released.outcomes if each.draws]):
        return
    disclosure, covariates = released.disclosure, dict(released.cohort.imputed)
    counts = [*zip(file_a_titles(released, tuple(covariates)), covariates.values(), strict=True)]
    counts += [(f'"{name}"', count) for name, count in outcomes[0].imputed_baselines]
    imputed = listed(f"{title} ({disclosure.counted(count, 'value')})" for title, count in counts)
    draws = " to ".join(map(str, dict.fromkeys(each(one.draws for one in outcomes) for each in (min, max))))
    outcome = "the outcome as corrected for linkage errors, where it was known"
    if any(each.horizon is not None for each in outcomes):
        outcome += " (for a time, the event and the Nelson-Aalen cumulative hazard)"
    for_each = " for each outcome" if len(outcomes) > 1 else ""
    text = (
        f"We imputed {imputed} by chained equations within each arm, with semiparametric odds ratio models. "
        "The predictors were the other covariates, any sampling weights, clusters, subgroups and start "
        f"dates, and {outcome}. Each of {draws} completed data sets{for_each} was "
        "analysed with models of its own, and the estimates were pooled by Rubin's rules, with Barnard and "
        "Rubin's degrees of freedom."
    )
    if released.has_subclasses:
        text += (
            " Each data set had its own subclasses. The estimate at every threshold was pooled first, and "
            "the stopping rules chose from those pooled estimates and variances."
        )
    if covariates:
        text += (
            " The propensity scores and balance that are shown use one completion made without the outcome."
        )
    yield text
