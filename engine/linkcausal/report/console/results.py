"""The estimates and their warnings."""

from linkcausal.analysis import Analysis
from linkcausal.problems import folded
from linkcausal.report.console.links import linked_counts
from linkcausal.report.console.text import PLAIN, sheet_text, warnings_text, wrapped
from linkcausal.report.content.results.estimates import estimates_sheet
from linkcausal.report.content.results.headline import headline
from linkcausal.report.content.results.measures import measures_sheet, subgroups_sheet
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.notices import released_notices


def _outcome_text(analysis: Analysis, disclosure: Disclosure) -> list[str]:
    estimates = estimates_sheet(analysis, disclosure)
    sheets = measures_sheet(analysis, disclosure), subgroups_sheet(analysis, disclosure), estimates
    return [
        wrapped(headline(analysis, disclosure).text.translate(PLAIN)),
        *(sheet_text(sheet) for sheet in sheets if len(sheet)),
        wrapped(estimates.note),
    ]


def analysis_text(analysis: Analysis) -> str:
    """Serious warnings come before the estimates."""
    disclosure, groups = Disclosure.of(analysis.study), folded(released_notices(analysis))
    treated = f'Treated means "{analysis.study.file_a.treatment}" = {analysis.design.cohort.arm_names[1]}.'
    outcomes = (_outcome_text(analysis.focused(at), disclosure) for at in range(len(analysis.effects)))
    parts = (
        wrapped(f"{linked_counts(analysis.linked, disclosure)} {treated}"),
        warnings_text((each for each in groups if each[0].level == "serious"), disclosure),
        *(part for outcome in outcomes for part in outcome),
        warnings_text((each for each in groups if each[0].level != "serious"), disclosure),
    )
    return "\n\n".join(filter(None, parts))
