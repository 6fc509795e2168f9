"""Names and phrases that the window, the console and the report share."""

from collections.abc import Iterable, Sequence

from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.measures import Interval
from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.effects.stopping.rules import ANCHORS
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.sheet import format_number
from linkcausal.study import wording as study_wording
from linkcausal.study.settings import Study
from linkcausal.tables.model import Term


def listed(items: Iterable[str]) -> str:
    """As in "a, b and c", or "nothing"."""
    return study_wording.listed(list(items) or ["nothing"], "and")


def anchor_name(study: Study) -> str:
    """The study's word for the sure links that every threshold keeps, and that the tethered rule stays near.

    They are "known" if they agree on every field, or "identical" if they must be equal letter for letter.
    """
    return ANCHORS[study.stopping.known].key


def chosen_threshold(outcome: ReleasedOutcome) -> float | None:
    """ETSR's threshold; None if it kept only the known links, which no threshold selects."""
    chosen = outcome.estimates[RECOMMENDED_RULE.key]
    return None if chosen.row == 0 and outcome.path.has_known else chosen.threshold


def has_adjusters(study: Study) -> bool:
    """Whether a regression within subclasses has covariates."""
    return bool(study.file_a.covariates if study.causal.adjust_for is None else study.causal.adjust_for)


def effect_label(outcome: ReleasedOutcome) -> str:
    """The label of an axis of estimates."""
    return f"Risk difference in {outcome.title}" if outcome.binary else f"Effect on {outcome.title}"


def term_title(term: Term) -> str:
    """A covariate term's name, using the file's label for its column if there is one."""
    return term.title or term.label


def arm_titles(arm_names: Sequence[str]) -> tuple[str, ...]:
    """By arm code, as in "Controls (No)" and "Treated (Yes)"."""
    control, *treated = arm_names
    return f"Controls ({control})", *(f"Treated ({name})" for name in treated)


def table_order(arm_names: Sequence[str]) -> tuple[int, ...]:
    """The arm codes in the order in which tables show them: the control last."""
    return *range(1, len(arm_names)), 0


def interval_text(estimate: Estimate, decimals: int) -> str:
    """A 95% interval, as in "1.2 to 3.4"."""
    return f"{format_number(estimate.ci_low, decimals)} to {format_number(estimate.ci_high, decimals)}"


def measure_text(found: Interval, decimals: int) -> str:
    """An estimate with its interval, as in "2.3 (1.2 to 3.4)"."""
    estimate, low, high = (format_number(each, decimals) for each in (found.estimate, found.low, found.high))
    return f"{estimate} ({low} to {high})"


def few_events_note(outcome: ReleasedOutcome) -> str:
    """A sentence to end a note, if estimates with few events are withheld."""
    below = outcome.disclosure.below
    text = f" An estimate is withheld if an arm has fewer than {below} events or non-events."
    return text if outcome.hides_events else ""


def rounded_risks_note(outcome: ReleasedOutcome, estimators: Iterable[Estimator]) -> str:
    """Sentences to end a note, if any of these estimators' risks were rounded so as to reveal no count."""
    labels = ", ".join(each.label for each in estimators if outcome.has_rounded_risks(each))
    text = (
        f" Unadjusted risks ({labels}) are rounded to steps of {outcome.disclosure.below} people or more, "
        "so that they give no count away. Their contrasts and intervals are those of the rounded risks."
    )
    return text if labels else ""
