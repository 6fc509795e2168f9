"""The methods paragraph and the assumptions, in words that a paper can take over."""

from collections.abc import Iterable

from linkcausal.analysis import Analysis
from linkcausal.causal.corrected import LOWEST_PROBABILITY
from linkcausal.report.disclosure import Disclosure
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import format_number
from linkcausal.study.settings import Method
from linkcausal.version import __version__

SOURCE = "Wortman and Reiter, arXiv:1709.03631"

_SCORING: dict[Method, str] = {
    "em": "a Fellegi-Sunter model with ordered levels of agreement, whose m and u probabilities were fitted "
    "by the EM algorithm and in which rare values count for more than common ones",
    "fixed": "Fellegi-Sunter weights for agreement or disagreement on each field, with fixed m probabilities",
    "mean-similarity": "the mean Jaro-Winkler similarity of their fields",
}


def listed(items: Iterable[str]) -> str:
    *first, last = list(items) or ["nothing"]
    return f"{', '.join(first)} and {last}" if first else last


def _linkage(analysis: Analysis, disclosure: Disclosure) -> str:
    linked, settings, count = analysis.linked, analysis.study.linkage, disclosure.text
    passes = len(linked.linkage.passes)
    blocking = (
        f"{passes} blocking pass{'es' * (passes != 1)}{' chosen from the data' * (settings.blocking is None)}"
    )
    fields = listed(each.name for each in settings.fields)
    text = (
        f"We linked the {count(linked.table_a.rows)} records of File A to the {count(linked.table_b.rows)} "
        f"of File B with LinkCausal {__version__}, comparing {fields}. The "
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
        confirmed, rejected = count(linked.review.confirmed), count(linked.review.rejected)
        text += f" Clerical review confirmed {confirmed} pairs and rejected {rejected}."
    return text


def _design(analysis: Analysis) -> str:
    file_a, causal, design = analysis.study.file_a, analysis.study.causal, analysis.design
    among = " among the treated" if causal.estimand == "att" else ""
    if causal.breaks is not None:
        cut = "at chosen scores"
    elif causal.quantiles is not None:
        cut = f"at the quantiles {listed(f'{each:g}' for each in causal.quantiles)} of the score{among}"
    else:
        cut = f"at evenly spaced quantiles of the score{among}"
    lacking = {
        "drop": "Records that lacked the treatment or a covariate were left out.",
        "indicator": "Records that lacked the treatment were left out, and missing covariates were filled in "
        "and marked by an indicator.",
    }
    if not file_a.covariates:
        return "No covariates were adjusted for. Records that lacked the treatment were left out."
    return (
        f"Propensity scores came from a logistic regression of {file_a.treatment} on "
        f"{listed(file_a.covariates)}, fitted on File A without regard to the links or outcomes. The records "
        f"were divided into {design.subclasses} subclass{'es' * (design.subclasses != 1)} {cut}. "
        f"{lacking[file_a.missing_covariates]}"
    )


def _estimation(analysis: Analysis, disclosure: Disclosure) -> str:
    study, outcome, chosen = analysis.study, analysis.outcome, analysis.estimates["etsr"]
    causal, treated_only = study.causal, study.causal.estimand == "att"
    within = "the difference in mean outcomes"
    if causal.regression and (
        adjusted := study.file_a.covariates if causal.adjust_for is None else causal.adjust_for
    ):
        names = "the covariates" if causal.adjust_for is None else listed(adjusted)
        within = f"the treatment's coefficient in a linear regression that adjusted for {names}"
    agreeing = "agreed on" if study.stopping.known == "all-agree" else "were identical in"
    anchor = f"the known links, which {agreeing} every field"
    if analysis.path.anchor.row or not analysis.path.sets.has_known:
        anchor = "the smallest link set that gave an estimate"
    text = (
        f"We estimated the average treatment effect{' on the treated' * treated_only} for {outcome.name}"
        f"{', as a risk difference' * outcome.binary}. In each subclass we took {within}, and we weighted "
        f"the subclasses by their shares of the {'treated ' * treated_only}links. Links without an outcome "
        "were left out. The linkage threshold was chosen by the estimate-tethered stopping rule (ETSR; "
        f"{SOURCE}), which takes the link set with the least estimated variance among those whose estimate "
        f"lies within {study.stopping.k:g} standard errors of that of {anchor}. "
    )
    if chosen.threshold is None or chosen.links is None:
        text += "No link set gave an estimate. "
    elif chosen.row == 0 and analysis.path.sets.has_known:
        text += f"It kept only the {disclosure.text(chosen.links)} known links. "
    else:
        threshold = format_number(chosen.threshold, score_decimals(study.linkage.method))
        text += f"It chose a threshold of {threshold}, which gave {disclosure.text(chosen.links)} links. "
    return (
        f"{text}Its interval is a normal one that ignores the choice of threshold. For comparison we used "
        "the MEV and MEDOV rules, and an estimate corrected for false links that weights every link with a "
        f"probability above {LOWEST_PROBABILITY} by that probability."
    )


def methods_paragraphs(analysis: Analysis, disclosure: Disclosure) -> tuple[str, ...]:
    return _linkage(analysis, disclosure), _design(analysis), _estimation(analysis, disclosure)


def assumptions(analysis: Analysis) -> tuple[tuple[str, str], ...]:
    """Each with a name."""
    who = "treated person" if analysis.design.estimand == "att" else "person"
    return (
        (
            "No unmeasured confounding",
            "The covariates were measured before treatment, and include everything that affects both the "
            "treatment and the outcome. The data cannot show this.",
        ),
        ("Overlap", f"Every {who} could have been in the other arm. See the propensity scores."),
        ("No interference", "One person's treatment does not affect another's outcome."),
        (
            "The linked stand for the rest",
            "The estimate describes the people who were linked and have an outcome. It applies to all of "
            "File A only if the effect is the same among the others. See linked against unlinked records.",
        ),
        ("The known links are right", "ETSR is tethered to their estimate, and inherits any error in it."),
        (
            "False links are random",
            "The corrected estimate takes the links' probabilities at face value, and assumes that a false "
            "link brings a random outcome from File B. False links to relatives or neighbours, or errors "
            "that depend on the treatment, break this.",
        ),
        (
            "One partner at most",
            "Each File A record belongs to a different person, with at most one true link.",
        ),
    )
