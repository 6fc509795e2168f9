"""The methods paragraphs, in words that a paper can take over."""

from collections.abc import Iterator

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.design.estimands import TARGETS
from linkcausal.report.content.link_sheets import review_counts
from linkcausal.report.content.wording import column_title, field_titles, has_subclasses, listed
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.document.estimation import estimation_paragraphs
from linkcausal.report.document.variables import (
    covariate_titles,
    file_b_text,
    outcome_text,
    people_text,
    recipe_text,
)
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import format_number
from linkcausal.study.settings import Method
from linkcausal.version import __version__

_SCORING: dict[Method, str] = {
    "em": "a Fellegi-Sunter model with ordered levels of agreement, whose m and u probabilities were fitted "
    "by the EM algorithm and in which rare values count for more than common ones",
    "fixed": "Fellegi-Sunter weights for agreement or disagreement on each field, with fixed m probabilities",
    "mean-similarity": "the mean Jaro-Winkler similarity of their fields",
}


def _gathering(analysis: Analysis) -> str:
    source = analysis.study.file_b
    if analysis.linked.identifiers.people_b is None:
        return ""
    by = column_title(analysis, source, source.person) if source.person else "their identifiers"
    return f"File B's rows were first gathered into people by {by}. "


def _variables(analysis: Analysis, disclosure: Disclosure) -> Iterator[str]:
    yield f"The study includes {people_text(analysis, disclosure)}"
    for focused in map(analysis.focused, range(len(analysis.effects))):
        yield f'Outcome "{focused.outcome.title}": {outcome_text(focused)}'
    for recipe in analysis.study.baselines:
        yield f'Covariate "{recipe.name}", from File B: {recipe_text(analysis, recipe)}'


def _spot_check(analysis: Analysis, disclosure: Disclosure) -> str:
    linked = analysis.linked
    if not linked.review.decisions or (found := linked.check.precision) is None:
        return ""
    checked = linked.check.checked
    measured = f"{found.measured:.1%} (95% interval {found.low:.1%} to {found.high:.1%})"
    if disclosure.below:
        # Among so few pairs, the share and its interval would give the number that were wrong.
        coarse = disclosure.ratio(found.measured, checked)
        measured = "a figure that is withheld" if np.isnan(coarse) else f"roughly {coarse:.0%}"
    return (
        f" The review of a stratified random sample of {disclosure.counted(checked, 'link')} put their "
        f"precision at {measured}, against the model's {found.modelled:.0%}."
    )


def _linkage(analysis: Analysis, disclosure: Disclosure) -> str:
    linked, settings, count = analysis.linked, analysis.study.file_b.linkage, disclosure.text
    blocking = OPEN.counted(len(linked.linkage.passes), "blocking pass", "blocking passes")
    if settings.blocking is None:
        blocking += " chosen from the data"
    fields = listed(field_titles(analysis))
    text = (
        f"We linked the {count(linked.table_a.rows)} records of File A to the "
        f"{file_b_text(analysis, disclosure)} in File B with LinkCausal {__version__}, comparing {fields}. "
        f"{_gathering(analysis)}The "
        f"{count(linked.linkage.candidates)} candidate pairs, from {blocking}, were scored by "
        f"{_SCORING[settings.method]}. "
    )
    if any(level.overridden for each in linked.linkage.weights for level in each.levels):
        text += "Some m and u probabilities were set by the analyst. "
    lowest = format_number(settings.lowest_score, score_decimals(settings.method))
    if settings.one_to_one:
        text += f"Pairs that scored at least {lowest} were assigned one to one."
    else:
        text += f"Each File A record kept its best candidate, if that scored at least {lowest}."
    if linked.review.decisions:
        confirmed, rejected = review_counts(linked)
        pairs = disclosure.counted(confirmed, "pair")
        text += f" Clerical review confirmed {pairs} and rejected {count(rejected)}."
    found = disclosure.part(len(linked.links), linked.table_a.rows)
    return f"{text} This gave a link to {found} of the records of File A.{_spot_check(analysis, disclosure)}"


def _design(analysis: Analysis) -> str:
    file_a, causal, design = analysis.study.file_a, analysis.study.causal, analysis.design
    among = TARGETS[causal.estimand].among if TARGETS[causal.estimand].treated_only else ""
    cut = f"divided into {design.subclasses} subclasses"
    if design.subclasses == 1:
        cut = "kept in one subclass"
    elif causal.breaks is not None:
        cut += " at chosen scores"
    elif len(np.unique(design.scores)) == design.subclasses:
        cut += ", one for each distinct score"
    elif causal.quantiles is not None:
        cut += f" at the quantiles {listed(f'{each:g}' for each in causal.quantiles)} of the score{among}"
    else:
        cut += f" at evenly spaced quantiles of the score{among}"
    lacking = {
        "drop": "Records that lacked the treatment or a covariate were left out.",
        "indicator": "Records that lacked the treatment were left out, and a missing covariate became a "
        "category of its own or, if numeric, the mean with an indicator.",
    }
    if not file_a.covariates:
        return "No covariate of File A was adjusted for. Records that lacked the treatment were left out."
    text = (
        f"File A's covariates were {listed(covariate_titles(analysis))}. {lacking[file_a.missing_covariates]}"
    )
    if not has_subclasses(analysis):
        return text
    return (
        f"{text} For subclassification, propensity scores came from a logistic regression of the treatment "
        f"on them, fitted without regard to the links or outcomes. The records were {cut}."
    )


def methods_paragraphs(analysis: Analysis, disclosure: Disclosure) -> tuple[str, ...]:
    protection = f"To protect confidentiality, means of fewer than {disclosure.group} people are withheld"
    if disclosure.below:
        protection += f", and counts are rounded down to a multiple of {disclosure.below}"
    return (
        *_variables(analysis, disclosure),
        _linkage(analysis, disclosure),
        _design(analysis),
        *estimation_paragraphs(analysis, disclosure),
        f"{protection}.",
    )
