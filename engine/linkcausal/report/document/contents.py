"""The report's sections, in order."""

from collections.abc import Iterator
from datetime import date

from linkcausal.progress import SILENT, Progress
from linkcausal.report.content.data_sheets import condensed_log
from linkcausal.report.content.design_sheets import support_text
from linkcausal.report.content.exhibits import catalogue
from linkcausal.report.content.link_sheets import pairs_sheet
from linkcausal.report.content.pairs import example_pairs
from linkcausal.report.content.results.checks import sensitivity_texts
from linkcausal.report.content.results.exhibits import RULE_SUBCLASSES, Offered
from linkcausal.report.content.results.linked import which_links
from linkcausal.report.content.wording import listed
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.released import Released
from linkcausal.report.document.blocks import Block, Definitions, Listing, ReportContents
from linkcausal.report.document.checklist import GUIDELINES, checklist_sheet
from linkcausal.report.document.estimation import assumptions
from linkcausal.report.document.layout import Layout, under
from linkcausal.report.document.methods import methods_paragraphs
from linkcausal.report.document.provenance import files_sheet, settings_text, versions_text
from linkcausal.report.document.summary import headline_callout, summary_blocks
from linkcausal.report.document.variables import file_a_titles, outcome_text
from linkcausal.report.document.warnings import warning_callouts
from linkcausal.report.sheet import Sheet
from linkcausal.version import __version__


def report_document(released: Released, progress: Progress = SILENT) -> ReportContents:
    """The whole report as plain data, ready to be set as HTML, PDF or Word."""
    study, layout = released.study, Layout()
    found, warnings = catalogue(released, progress), warning_callouts(released)
    shared = found.shared

    tables = layout.take(shared, "outcomes") or layout.take(found.by_outcome[0], "measures")
    layout.add("Summary", summary_blocks(released, warnings, tables))
    lesser = [each for each in warnings if each.tone != "serious"]
    serious = ["The serious warnings stand above the estimate, in the summary."] if lesser != warnings else []
    layout.add("Warnings", [*serious, *lesser] or ["The analysis raised no warnings."])
    layout.add("Who was studied", layout.take(shared, "flow_diagram", "eligibility", "baseline"))
    for outcome, offered in zip(released.outcomes, found.by_outcome, strict=True):
        title = f"Results for {outcome.title}" if outcome.one_of_several else "Results"
        layout.add(title, _results(released, outcome, offered, layout))
    layout.add("Linkage", _linkage(released.first, shared, layout))
    layout.add("Design", _design(released, shared, layout))
    layout.add("Methods", methods_paragraphs(released))
    layout.add("Assumptions", [Definitions(assumptions(released))])
    log = shared["cleaning_log"]
    cleaning = {**shared, "cleaning_log": condensed_log(log) if isinstance(log, Sheet) else None}
    layout.add("Data", layout.take(cleaning, "reading", "cleaning_log"))
    settings, note = settings_text(released)
    inputs = layout.numbered("files", files_sheet(released))
    layout.add("Repeating the analysis", [*inputs, versions_text(), note, Listing(settings)])
    checklists = {each.name: checklist_sheet(each, layout.places) for each in GUIDELINES}
    layout.add("Reporting checklists", layout.take(checklists, *checklists))

    statement = _disclosure_statement(released)
    if records := released.records_for_example_pairs:
        pairs = pairs_sheet(example_pairs(records), records.linkage.settings.method)
        layout.add("Example pairs", layout.numbered("pairs", pairs))
        statement = "This report shows identifiers, under Example pairs. It must stay in the secure room."
    outcomes = listed(each.title for each in released.outcomes)
    return ReportContents(
        study.report.title or f"The effect of {released.cohort.treatment_title} on {outcomes}",
        f"Made by LinkCausal {__version__} on {date.today().isoformat()}",
        f"{statement} {released.disclosure.note or 'Counts are exact, however small.'}",
        study.report.example_pairs,
        tuple(layout.sections),
    )


def _disclosure_statement(released: Released) -> str:
    fields = (each for source in released.study.sources for each in source.linkage.fields)
    identifying = {column for each in fields for column in each.all_columns_a}
    if both := [name for name in released.cohort.categorical if name in identifying]:
        return (
            "This report holds no single record's value, and no identifier's value except the categories of "
            f"{listed(file_a_titles(released, both))} that at least {released.disclosure.group} records "
            "share."
        )
    return "This report holds no identifier's value and no single record's value."


def _results(
    released: Released, outcome: ReleasedOutcome, offered: Offered, layout: Layout
) -> Iterator[Block]:
    """One outcome's section. It does not repeat what the summary says of the first outcome."""
    first = outcome is released.first
    if not first:
        yield headline_callout(outcome)
        yield Definitions((("Outcome", outcome_text(outcome)), *sensitivity_texts(outcome)))
    if outcome.one_of_several:
        yield from layout.take(offered, "measures")
    yield from layout.take(offered, "by_arm", "incidence_curves", "at_risk", "subgroups")
    yield from under("All the estimates", layout.take(offered, "estimates", "forest_plot", "gap"))
    if first:
        shown = {each.label: each.description for one in released.outcomes for each in one.estimators}
        yield Definitions(tuple(shown.items()))
    by_threshold = ("events_by_threshold", "estimate_by_threshold", "variance_by_threshold", "by_threshold")
    yield from under(
        "How much the links matter", layout.take(offered, *by_threshold, "k_sweep", RULE_SUBCLASSES)
    )


def _linkage(outcome: ReleasedOutcome, shared: Offered, layout: Layout) -> Iterator[Block]:
    yield from layout.take(
        shared, "linkage", "score_histogram", "linkage_errors", "precision_and_recall", "error_rates"
    )
    yield from under("Linked and unlinked records", _linked_and_unlinked(outcome, shared, layout))
    state = "converged" if outcome.linkage.converged else "had not converged"
    iterations = OPEN.counted(outcome.linkage.iterations, "iteration")
    fitting = f"The model behind the links' probabilities {state} after {iterations}."
    yield from under(
        "The model", [fitting, *layout.take(shared, "fields", "blocking", "weights", "weights_plot")]
    )


def _linked_and_unlinked(outcome: ReleasedOutcome, shared: Offered, layout: Layout) -> Iterator[Block]:
    linked, studied, part = outcome.linked_people, outcome.cohort.people, outcome.disclosure.part
    controls, treated = map(part, linked.count.by_arm, studied.by_arm)
    text = (
        f"The links {which_links(outcome)} cover {part(linked.count.total, studied.total)} of the people "
        f"studied: {treated} of the treated and {controls} of the controls."
    )
    if outcome.link_is_outcome:
        text += (
            f" As {outcome.source.title} lists only events, the linked differ in whatever raises the risk."
        )
    yield text
    none = "is nobody to compare them with" if linked.everyone else "are too few on one side for a comparison"
    yield from layout.take(shared, "linked_and_unlinked_plot", "linked_and_unlinked") or [f"There {none}."]


def _design(released: Released, shared: Offered, layout: Layout) -> Iterator[Block]:
    yield from layout.take(shared, "propensity_scores")
    yield support_text(released.design)
    yield from under(
        "Weighting", layout.take(shared, "weighted_love_plot", "weighted_balance", "weight_summary")
    )
    if released.has_subclasses:
        yield from under("Subclasses", layout.take(shared, "subclasses", "love_plot", "balance"))
