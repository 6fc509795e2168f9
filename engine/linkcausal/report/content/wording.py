"""The words for the estimates, shared by the window, the terminal and the report."""

from collections.abc import Iterable
from dataclasses import replace

from linkcausal.analysis import Analysis
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.measures import Interval
from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.effects.stopping.rules import ANCHORS
from linkcausal.report.sheet import decimals_for, format_number
from linkcausal.study import wording as study_wording
from linkcausal.study.settings import DataFile, Study, Variable
from linkcausal.study.wording import condition_in_words
from linkcausal.tables.model import Exclusion, Term


def listed(items: Iterable[str]) -> str:
    return study_wording.listed(list(items) or ["nothing"], "and")


def effect_decimals(estimates: Iterable[Estimate]) -> int:
    """Enough decimals to show the smallest standard error to two digits."""
    sizes = [each.standard_error or abs(each.estimate) / 10 for each in estimates if each.estimable]
    return max((decimals_for(size, 2) for size in sizes), default=2)


def baseline(analysis: Analysis) -> str:
    """The key of the links that are in every set, and that ETSR is tethered to."""
    return ANCHORS[analysis.study.stopping.known].key


def chosen_threshold(analysis: Analysis) -> float | None:
    """ETSR's, unless it kept only the known links, which no threshold selects."""
    chosen = analysis.effect.tethered
    return None if chosen.row == 0 and analysis.path.sets.has_known else chosen.threshold


def has_adjusters(study: Study) -> bool:
    """Whether a regression within subclasses has covariates."""
    return bool(study.file_a.covariates if study.causal.adjust_for is None else study.causal.adjust_for)


def effect_label(analysis: Analysis) -> str:
    outcome = analysis.outcome
    return f"Risk difference in {outcome.title}" if outcome.binary else f"Effect on {outcome.title}"


def treatment_title(analysis: Analysis) -> str:
    return analysis.design.cohort.treatment_label or analysis.study.file_a.treatment or "the treatment"


def term_title(term: Term) -> str:
    return term.title or term.label


def column_title(analysis: Analysis, source: DataFile, name: str) -> str:
    """The file's own label for a column, where it has one."""
    table = analysis.tables.get(source.name)
    return (table.columns[name].label if table and name in table.columns else "") or name


def field_titles(analysis: Analysis) -> list[str]:
    """A field that is named after its column takes that column's label."""
    study = analysis.study
    return [column_title(analysis, study.file_a, each.name) for each in study.file_b.linkage.fields]


def criterion_text(analysis: Analysis, exclusion: Exclusion) -> str:
    """Empty where rows were left out for another reason than a condition."""
    if (condition := exclusion.condition) is None:
        return exclusion.criterion
    title = column_title(analysis, analysis.study.file_a, condition.column)
    return condition_in_words(replace(condition, column=title))


def recipe_of(analysis: Analysis) -> Variable:
    """The first outcome's."""
    return {each.name: each for each in analysis.study.variables("outcomes")}[analysis.outcome.name]


def has_subclasses(analysis: Analysis) -> bool:
    """Whether any estimate uses them."""
    return not all(RECOMMENDED_RULE.obstacle(effect.sample) for effect in analysis.effects)


def arm_names(analysis: Analysis) -> tuple[str, str]:
    """The controls', then the treated's."""
    cohort = analysis.design.cohort
    return f"Controls ({cohort.arm_names[0]})", f"Treated ({cohort.arm_names[1]})"


def interval_text(estimate: Estimate, decimals: int) -> str:
    return f"{format_number(estimate.ci_low, decimals)} to {format_number(estimate.ci_high, decimals)}"


def measure_text(found: Interval, decimals: int) -> str:
    estimate, low, high = (format_number(each, decimals) for each in (found.estimate, found.low, found.high))
    return f"{estimate} ({low} to {high})"
