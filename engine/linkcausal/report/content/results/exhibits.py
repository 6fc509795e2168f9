"""One outcome's tables and charts, in the form that may leave the secure room."""

from dataclasses import replace

from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.progress import Progress
from linkcausal.report.chart import Chart
from linkcausal.report.content.results.arms import arms_sheet
from linkcausal.report.content.results.checks import gap_sheet, register_threshold_chart
from linkcausal.report.content.results.estimates import estimates_sheet, forest_plot
from linkcausal.report.content.results.measures import measures_sheet, subgroups_sheet
from linkcausal.report.content.results.path_charts import estimate_chart, variance_chart
from linkcausal.report.content.results.path_sheets import k_sweep_sheet, set_sheet, thresholds_sheet
from linkcausal.report.content.results.survival import at_risk_sheet, incidence_chart
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.sheet import Sheet

Offered = dict[str, Sheet | Chart | None]
"""By name, with None for one that has nothing to show."""

RULE_SUBCLASSES = f"{RECOMMENDED_RULE.key}_subclasses"


def result_exhibits(outcome: ReleasedOutcome, progress: Progress) -> Offered:
    """Every table and chart of one outcome, by name."""
    row, path = outcome.estimates[RECOMMENDED_RULE.key].row, outcome.path
    found: Offered = {
        "measures": measures_sheet(outcome) if outcome.computed else None,
        "by_arm": arms_sheet(outcome),
        "estimates": estimates_sheet(outcome),
        "forest_plot": forest_plot(outcome) if outcome.computed else None,
        "incidence_curves": incidence_chart(outcome) if outcome.has_curves else None,
        "at_risk": at_risk_sheet(outcome),
        "subgroups": subgroups_sheet(outcome),
        "gap": gap_sheet(outcome),
        "events_by_threshold": register_threshold_chart(outcome) if outcome.thresholds_tried else None,
    }
    progress.check()
    return found | {
        "estimate_by_threshold": None if row is None else estimate_chart(outcome),
        "variance_by_threshold": None if row is None else variance_chart(outcome),
        "k_sweep": None if row is None else k_sweep_sheet(outcome),
        RULE_SUBCLASSES: None if row is None else _subclasses(outcome, row),
        "by_threshold": thresholds_sheet(outcome, path.table_rows) if outcome.rules_apply else None,
    }


def _subclasses(outcome: ReleasedOutcome, row: int) -> Sheet:
    sheet = set_sheet(outcome.path.subclasses_at(row), outcome.disclosure)
    return replace(sheet, title=f"Subclasses of the links that {RECOMMENDED_RULE.label} chose")
