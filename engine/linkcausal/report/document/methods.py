"""The methods paragraphs, in words that a paper can take over."""

from collections.abc import Iterator

import numpy as np

from linkcausal.design.estimands import TARGETS
from linkcausal.report.content.link_sheets import decoy_text
from linkcausal.report.content.wording import listed
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.linkage import ReleasedLinkage
from linkcausal.report.disclosure.released import Released
from linkcausal.report.document.estimation import estimation_paragraphs
from linkcausal.report.document.imputation import imputation_paragraphs
from linkcausal.report.document.variables import (
    fields_text,
    file_a_titles,
    outcome_text,
    people_text,
    source_size_text,
)
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import format_number
from linkcausal.study.settings import Method, Source
from linkcausal.version import __version__

_SCORING: dict[Method, str] = {
    "em": "a Fellegi-Sunter model with ordered levels of agreement, whose m and u probabilities were fitted "
    "by the EM algorithm and in which rare values count for more than common ones",
    "fixed": "Fellegi-Sunter weights for agreement or disagreement on each field, with fixed m probabilities",
    "mean-similarity": "the mean Jaro-Winkler similarity of their fields",
}


def _variables(released: Released) -> Iterator[str]:
    yield people_text(released)
    for outcome in released.outcomes:
        yield f'Outcome "{outcome.title}": {outcome_text(outcome)}'
    for each in released.study.baselines:
        source = released.study.source(each.source)
        yield f'Covariate "{each.name}", from {source.title}: {released.baseline_definitions[each.name]}'


def _decoys(linkage: ReleasedLinkage) -> str:
    if (check := linkage.decoy_check) is None:
        return ""
    decoys = linkage.disclosure.counted(check.decoys, "decoy")
    return (
        f" To measure false links, we linked the equivalent of {decoys}, "
        f"records of that file chosen to resemble File A's, against the rest of it. {decoy_text(linkage)}"
    )


def _spot_check(linkage: ReleasedLinkage) -> str:
    if (found := linkage.reviewed_precision) is None:
        return ""
    if found.interval:
        measured = f"{found.measured:.1%} (95% interval {found.interval[0]:.1%} to {found.interval[1]:.1%})"
    else:
        measured = (
            "a figure that is withheld" if np.isnan(found.measured) else f"roughly {found.measured:.0%}"
        )
    return (
        f" The review of a stratified random sample of {linkage.disclosure.counted(found.checked, 'link')} "
        f"put their precision at {measured}, against the model's {found.modelled:.0%}."
    )


def _linkage(released: Released, source: Source) -> str:
    linkage, settings, disclosure = released.linkages[source.name], source.linkage, released.disclosure
    blocking = OPEN.counted(len(linkage.passes), "blocking pass", "blocking passes")
    if settings.blocking is None:
        blocking += " chosen from the data"
    text = (
        f"We linked the {disclosure.text(linkage.rows_a)} records of File A to the "
        f"{source_size_text(linkage)} in {source.title} with LinkCausal {__version__}, "
        f"comparing {fields_text(released, source)}. "
    )
    if linkage.people_b is not None:
        own = " and ".join(released.labels.title(source, name) for name in source.person_columns)
        by = f"{own}, checked against their identifiers" if own else "their identifiers"
        text += f"{source.title}'s rows were first gathered into people by {by}. "
    text += (
        f"The {disclosure.text(linkage.candidate_pairs)} candidate pairs, from {blocking}, were scored by "
        f"{_SCORING[settings.method]}. "
    )
    if any(level.overridden for level in linkage.levels):
        text += "Some m and u probabilities were set by the analyst. "
    lowest = format_number(settings.lowest_score, score_decimals(settings.method))
    if settings.one_to_one:
        text += f"Pairs that scored at least {lowest} were assigned one to one."
    else:
        text += f"Each File A record kept its best candidate, if that scored at least {lowest}."
    if linkage.reviewed:
        confirmed, rejected = linkage.reviewed
        pairs = disclosure.counted(confirmed, "pair")
        text += f" Clerical review confirmed {pairs} and rejected {disclosure.text(rejected)}."
    found = disclosure.part(linkage.links, linkage.rows_a)
    checks = _decoys(linkage) + _spot_check(linkage)
    return f"{text} This gave a link to {found} of the records of File A.{checks}"


def _design(released: Released) -> str:
    file_a, causal, design = released.study.file_a, released.study.causal, released.design
    among = TARGETS[causal.estimand].among if TARGETS[causal.estimand].treated_only else ""
    cut = f"divided into {len(design.breaks) + 1} subclasses"
    if not design.breaks:
        cut = "kept in one subclass"
    elif causal.breaks is not None:
        cut += " at chosen scores"
    elif design.has_subclass_for_each_score:
        cut += ", one for each distinct score"
    elif causal.quantiles is not None:
        cut += f" at the quantiles {listed(f'{each:g}' for each in causal.quantiles)} of the score{among}"
    else:
        cut += f" at evenly spaced quantiles of the score{among}"
    lacking = {
        "drop": "Records that lacked the treatment or a covariate were left out.",
        "impute": "Records that lacked the treatment were left out.",
        "indicator": "Records that lacked the treatment were left out, and a missing covariate became a "
        "category of its own or, if numeric, the mean with an indicator.",
    }
    if not file_a.covariates:
        return "No covariate of File A was adjusted for. Records that lacked the treatment were left out."
    covariates = listed(file_a_titles(released, file_a.covariates))
    text = f"File A's covariates were {covariates}. {lacking[file_a.missing_covariates]}"
    if not released.has_subclasses:
        return text
    return (
        f"{text} For subclassification, propensity scores came from a logistic regression of the treatment "
        f"on them, fitted without regard to the links or outcomes. The records were {cut}."
    )


def methods_paragraphs(released: Released) -> tuple[str, ...]:
    """The people and variables, each linkage, the design, the estimation and the disclosure control."""
    disclosure = released.disclosure
    protection = f"To protect confidentiality, means of fewer than {disclosure.group} people are withheld"
    if disclosure.below:
        protection += f", and counts are rounded down to a multiple of {disclosure.below}"
    return (
        *_variables(released),
        *(_linkage(released, source) for source in released.study.sources),
        _design(released),
        *imputation_paragraphs(released),
        *estimation_paragraphs(released),
        f"{protection}.",
    )
