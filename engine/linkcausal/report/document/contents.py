"""The report's sections, in order."""

from collections.abc import Iterator
from datetime import date

from linkcausal.analysis import Analysis
from linkcausal.progress import SILENT, Progress
from linkcausal.report.content.data_sheets import condensed_log
from linkcausal.report.content.design_sheets import support_text
from linkcausal.report.content.exhibits import catalogue
from linkcausal.report.content.link_sheets import pairs_sheet
from linkcausal.report.content.pairs import example_pairs
from linkcausal.report.content.results.checks import sensitivity_texts
from linkcausal.report.content.results.estimates import shown_estimators
from linkcausal.report.content.results.exhibits import RULE_SUBCLASSES, Offered
from linkcausal.report.content.results.linked import linked_members
from linkcausal.report.content.wording import has_subclasses, listed, treatment_title
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.document.blocks import Block, Definitions, Listing, ReportContents
from linkcausal.report.document.checklist import GUIDELINES, checklist_sheet
from linkcausal.report.document.estimation import assumptions
from linkcausal.report.document.layout import Layout, under
from linkcausal.report.document.methods import methods_paragraphs
from linkcausal.report.document.provenance import files_sheet, released_settings, versions_text
from linkcausal.report.document.summary import headline_callout, summary_blocks
from linkcausal.report.document.variables import covariate_titles, outcome_text
from linkcausal.report.document.warnings import warning_callouts
from linkcausal.report.sheet import Sheet
from linkcausal.version import __version__


def report_document(analysis: Analysis, progress: Progress = SILENT) -> ReportContents:
    study, disclosure, layout = analysis.study, Disclosure.of(analysis.study), Layout()
    found, warnings = catalogue(analysis, disclosure, progress), warning_callouts(analysis, disclosure)
    shared, several = found.shared, len(analysis.effects) > 1

    tables = layout.take(shared, "outcomes") or layout.take(found.by_outcome[0], "measures")
    layout.add("Summary", summary_blocks(analysis, warnings, tables, disclosure))
    lesser = [each for each in warnings if each.tone != "serious"]
    serious = ["The serious warnings stand above the estimate, in the summary."] if lesser != warnings else []
    layout.add("Warnings", [*serious, *lesser] or ["The analysis raised no warnings."])
    layout.add("Who was studied", layout.take(shared, "flow_diagram", "eligibility", "baseline"))
    for at, offered in enumerate(found.by_outcome):
        focused = analysis.focused(at)
        title = f"Results for {focused.outcome.title}" if several else "Results"
        layout.add(title, _results(focused, offered, layout, disclosure, first=not at))
    layout.add("Linkage", _linkage(analysis, shared, layout, disclosure))
    layout.add("Design", _design(analysis, shared, layout, disclosure))
    layout.add("Methods", methods_paragraphs(analysis, disclosure))
    layout.add("Assumptions", [Definitions(assumptions(analysis))])
    log = shared["cleaning_log"]
    cleaning = {**shared, "cleaning_log": condensed_log(log) if isinstance(log, Sheet) else None}
    layout.add("Data", layout.take(cleaning, "reading", "cleaning_log"))
    settings, note = released_settings(analysis, disclosure)
    inputs = layout.numbered("files", files_sheet(analysis))
    layout.add("Repeating the analysis", [*inputs, versions_text(), note, Listing(settings)])
    checklists = {each.name: checklist_sheet(each, layout.places) for each in GUIDELINES}
    layout.add("Reporting checklists", layout.take(checklists, *checklists))

    promise = _promise(analysis, disclosure)
    if study.report.example_pairs:
        pairs = pairs_sheet(example_pairs(analysis.linked), study.file_b.linkage.method)
        layout.add("Example pairs", layout.numbered("pairs", pairs))
        promise = "This report shows identifiers, under Example pairs. It must stay in the secure room."
    outcomes = listed(effect.sample.outcome.title for effect in analysis.effects)
    return ReportContents(
        study.report.title or f"The effect of {treatment_title(analysis)} on {outcomes}",
        f"Made by LinkCausal {__version__} on {date.today().isoformat()}",
        f"{promise} {disclosure.note or 'Counts are exact, however small.'}",
        study.report.example_pairs,
        tuple(layout.sections),
    )


def _promise(analysis: Analysis, disclosure: Disclosure) -> str:
    cohort = analysis.design.cohort
    identifying = {column for each in analysis.study.file_b.linkage.fields for column in each.columns_a}
    named = (
        *(each.covariate for each in cohort.terms if each.reference),
        *(each.column for each in cohort.subgroups),
    )
    if both := [name for name in dict.fromkeys(named) if name in identifying]:
        return (
            "This report holds no single record's value, and no identifier's value except the categories of "
            f"{listed(covariate_titles(analysis, both))} that at least {disclosure.group} records share."
        )
    return "This report holds no identifier's value and no single record's value."


def _results(
    analysis: Analysis, offered: Offered, layout: Layout, disclosure: Disclosure, first: bool
) -> Iterator[Block]:
    """What the summary has is not repeated."""
    if not first:
        yield headline_callout(analysis, disclosure)
        yield Definitions((("Outcome", outcome_text(analysis)), *sensitivity_texts(analysis, disclosure)))
    if len(analysis.effects) > 1:
        yield from layout.take(offered, "measures")
    yield from layout.take(offered, "by_arm", "incidence_curves", "at_risk", "subgroups")
    yield from under("All the estimates", layout.take(offered, "estimates", "forest_plot", "gap"))
    if first:
        each_outcome = map(analysis.focused, range(len(analysis.effects)))
        shown = {
            each.label: each.description for one in each_outcome for each in shown_estimators(one, disclosure)
        }
        yield Definitions(tuple(shown.items()))
    by_threshold = ("events_by_threshold", "estimate_by_threshold", "variance_by_threshold", "by_threshold")
    yield from under(
        "How much the links matter", layout.take(offered, *by_threshold, "k_sweep", RULE_SUBCLASSES)
    )


def _linkage(analysis: Analysis, shared: Offered, layout: Layout, disclosure: Disclosure) -> Iterator[Block]:
    fit = analysis.linked.linkage.fit
    yield from layout.take(
        shared, "linkage", "score_histogram", "linkage_errors", "precision_and_recall", "error_rates"
    )
    yield from under(
        "Linked and unlinked records", _linked_and_unlinked(analysis, shared, layout, disclosure)
    )
    state = "converged" if fit.converged else "had not converged"
    iterations = OPEN.counted(fit.iterations, "iteration")
    fitting = f"The model behind the links' probabilities {state} after {iterations}."
    yield from under(
        "The model", [fitting, *layout.take(shared, "fields", "blocking", "weights", "weights_plot")]
    )


def _linked_and_unlinked(
    analysis: Analysis, shared: Offered, layout: Layout, disclosure: Disclosure
) -> Iterator[Block]:
    members, which = linked_members(analysis)
    inside, arms = len(members), analysis.design.cohort.treated
    treated = int(arms[members].sum())
    text = (
        f"The links {which} cover {disclosure.part(inside, len(arms))} of the people studied: "
        f"{disclosure.part(treated, int(arms.sum()))} of the treated and "
        f"{disclosure.part(inside - treated, int((~arms).sum()))} of the controls."
    )
    if analysis.sample.link_is_outcome:
        text += " As File B lists only events, the linked differ in whatever raises the risk."
    yield text
    none = (
        "is nobody to compare them with"
        if inside == len(arms)
        else "are too few on one side for a comparison"
    )
    yield from layout.take(shared, "linked_and_unlinked_plot", "linked_and_unlinked") or [f"There {none}."]


def _design(analysis: Analysis, shared: Offered, layout: Layout, disclosure: Disclosure) -> Iterator[Block]:
    yield from layout.take(shared, "propensity_scores")
    yield support_text(analysis.design, disclosure)
    yield from under(
        "Weighting", layout.take(shared, "weighted_love_plot", "weighted_balance", "weight_summary")
    )
    if has_subclasses(analysis):
        yield from under("Subclasses", layout.take(shared, "subclasses", "love_plot", "balance"))
