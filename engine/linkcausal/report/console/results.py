"""The estimates and their warnings."""

from linkcausal.report.console.links import linked_counts
from linkcausal.report.console.text import PLAIN, sheet_text, warnings_text, wrapped
from linkcausal.report.content.results.estimates import estimates_sheet
from linkcausal.report.content.results.headline import headline
from linkcausal.report.content.results.measures import measures_sheet, subgroups_sheet
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.released import Released


def _outcome_text(outcome: ReleasedOutcome) -> list[str]:
    estimates = estimates_sheet(outcome)
    sheets = measures_sheet(outcome), subgroups_sheet(outcome), estimates
    return [
        wrapped(headline(outcome).text.translate(PLAIN)),
        *(sheet_text(sheet) for sheet in sheets if len(sheet)),
        wrapped(estimates.note),
    ]


def analysis_text(released: Released) -> str:
    """What `linkcausal run` prints. Serious warnings come before the estimates, and the rest after."""
    groups = released.warnings.by_cause
    treated = f'Treated means "{released.study.file_a.treatment}" = {released.cohort.arm_names[1]}.'
    parts = (
        wrapped(" ".join((*map(linked_counts, released.linkages.values()), treated))),
        warnings_text(each for each in groups if each[0].level == "serious"),
        *(part for outcome in released.outcomes for part in _outcome_text(outcome)),
        warnings_text(each for each in groups if each[0].level != "serious"),
    )
    return "\n\n".join(filter(None, parts))
