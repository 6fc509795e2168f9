"""Every table and chart of an analysis, in the form that may leave the secure room."""

from dataclasses import dataclass, replace

from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.progress import SILENT, Progress
from linkcausal.report.chart import Chart, Mark
from linkcausal.report.content.baseline import baseline_sheet
from linkcausal.report.content.data_sheets import cleaning_by_use, reading_sheet
from linkcausal.report.content.design_charts import love_plot, propensity_chart
from linkcausal.report.content.design_sheets import balance_sheet, subclass_sheet
from linkcausal.report.content.design_weights import weight_sheet, weighted_balance_sheet, weighted_love_plot
from linkcausal.report.content.flow import eligibility_sheet, flow_chart, flow_sheet
from linkcausal.report.content.link_charts import accuracy_chart, errors_chart, score_histogram, weights_chart
from linkcausal.report.content.link_sheets import blocking_sheet, fields_sheet, linkage_sheet, weights_sheet
from linkcausal.report.content.results.checks import error_rate_sheet
from linkcausal.report.content.results.exhibits import Offered, result_exhibits
from linkcausal.report.content.results.linked import contrast_chart, contrast_sheet
from linkcausal.report.content.results.measures import outcomes_sheet
from linkcausal.report.content.wording import chosen_threshold
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.released import Released
from linkcausal.report.sheet import Column, Sheet

Exhibits = dict[str, Sheet | Chart]


@dataclass(frozen=True)
class Catalogue:
    """The tables and charts by name. Every name is present in every study, so a misspelt one fails."""

    shared: Offered
    by_outcome: tuple[Offered, ...]


def catalogue(released: Released, progress: Progress = SILENT) -> Catalogue:
    """Make every table and chart."""
    parts, count = (_data, _linkage, _design), len(released.outcomes)
    by_outcome, shared = [], Offered()
    for at, outcome in enumerate(released.outcomes):
        progress.update("Preparing tables and charts", at / (count + len(parts)))
        by_outcome.append(_without_empty_tables(result_exhibits(outcome, progress)))
    for at, part in enumerate(parts, count):
        progress.update("Preparing tables and charts", at / (count + len(parts)))
        shared |= part(released, progress)
    return Catalogue(_without_empty_tables(shared), tuple(by_outcome))


def _without_empty_tables(offered: Offered) -> Offered:
    return {
        name: None if isinstance(each, Sheet) and not len(each) else each for name, each in offered.items()
    }


def exhibits(released: Released, progress: Progress = SILENT) -> Exhibits:
    """The tables and charts that have something to show, by file name. A second outcome's end in "_2"."""
    found, named = catalogue(released, progress), Offered()
    for at, (outcome, offered) in enumerate(zip(released.outcomes, found.by_outcome, strict=True)):
        for name, each in offered.items():
            if each is not None:
                ambiguous = outcome.one_of_several and outcome.title not in each.title
                titled = replace(each, title=f"{each.title}: {outcome.title}") if ambiguous else each
                named[f"{name}_{at + 1}" if at else name] = titled
    return {name: each for name, each in (named | found.shared).items() if each is not None}


def _data(released: Released, progress: Progress) -> Offered:
    return {
        "outcomes": outcomes_sheet(released) if len(released.outcomes) > 1 else None,
        "flow_diagram": flow_chart(released.first),
        "flow": flow_sheet(released.first),
        "eligibility": eligibility_sheet(released.cohort, released.disclosure),
        "baseline": baseline_sheet(released.first),
        "reading": reading_sheet(released.inputs.readings),
        "cleaning_log": cleaning_by_use(released.inputs.cleaning_log, released.disclosure),
    }


def _noting_withheld(exhibit: Sheet | Chart, withheld: int, disclosure: Disclosure) -> Sheet | Chart:
    if not withheld:
        return exhibit
    text = f" Rows that would describe fewer than {disclosure.group} records are withheld ({withheld})."
    if isinstance(exhibit, Sheet):
        return replace(exhibit, note=exhibit.note + text)
    return replace(exhibit, caption=exhibit.caption + text)


def _as_rounded(sheet: Sheet, disclosure: Disclosure) -> Sheet:
    """The table showing no more digits than its rounded values have."""
    if not disclosure.below:
        return sheet

    def shown(column: Column) -> Column:
        return replace(column, decimals=2) if column.decimals else replace(column, exact=True)

    note = f"{sheet.note} Means and shares are rounded so that they give no count away."
    return replace(sheet, columns=tuple(map(shown, sheet.columns)), note=note)


def _linkage(released: Released, progress: Progress) -> Offered:
    outcome, disclosure = released.first, released.disclosure
    linkage, threshold = outcome.linkage, chosen_threshold(outcome)

    def marked(chart: Chart) -> Chart:
        if threshold is None or chart.empty:
            return chart
        mark = Mark("x", threshold, "ink", f"{RECOMMENDED_RULE.label}'s threshold")
        return replace(chart, layers=(*chart.layers, mark))

    found: Offered = {
        "linkage": linkage_sheet(linkage),
        "fields": fields_sheet(linkage.settings),
        "blocking": blocking_sheet(linkage),
        "weights": weights_sheet(linkage),
        "weights_plot": weights_chart(linkage),
        "score_histogram": marked(score_histogram(linkage)),
        "linkage_errors": marked(errors_chart(linkage)) if linkage.has_several_sets else None,
        "precision_and_recall": marked(accuracy_chart(linkage)) if linkage.has_truth else None,
        "error_rates": error_rate_sheet(outcome),
        "linked_and_unlinked": None,
        "linked_and_unlinked_plot": None,
    }
    progress.check()
    if (contrasts := outcome.linked_against_unlinked).shown:
        sheet, chart = (
            _as_rounded(contrast_sheet(contrasts.shown), disclosure),
            contrast_chart(contrasts.shown),
        )
        found["linked_and_unlinked"] = _noting_withheld(sheet, contrasts.withheld, disclosure)
        found["linked_and_unlinked_plot"] = _noting_withheld(chart, contrasts.withheld, disclosure)
    return found


def _balance_with_chosen_links(released: Released) -> Sheet:
    balance, rule = released.design.balance.shown, RECOMMENDED_RULE.label
    sheet = balance_sheet(balance)
    if (among_chosen := released.first.path.balance_among_chosen) is None:
        return sheet
    column = Column(f"SMD, {rule}'s links", [among_chosen[each.term] for each in balance], "number", 3)
    note = f"{sheet.note} The last column is within subclasses too, among the links that {rule} chose."
    return replace(sheet, columns=(*sheet.columns, column), note=note)


def _design(released: Released, progress: Progress) -> Offered:
    design, weighting, disclosure = released.design, released.weighting, released.disclosure
    found: Offered = dict.fromkeys(
        ("balance", "love_plot", "weighted_love_plot", "weighted_balance", "weight_summary")
    )
    scores = propensity_chart(design)
    if not released.has_subclasses:
        scores = replace(scores, layers=tuple(each for each in scores.layers if not isinstance(each, Mark)))
    if (balance := design.balance).shown:
        sheet = _as_rounded(_balance_with_chosen_links(released), disclosure)
        found["balance"] = _noting_withheld(sheet, balance.withheld, disclosure)
        found["love_plot"] = _noting_withheld(love_plot(balance.shown), balance.withheld, disclosure)
    progress.check()
    if weighting and released.cohort.covariates:
        if (moments := weighting.balance).shown:
            chart, sheet = weighted_love_plot(moments.shown), weighted_balance_sheet(moments.shown)
            found["weighted_love_plot"] = _noting_withheld(chart, moments.withheld, disclosure)
            found["weighted_balance"] = _noting_withheld(sheet, moments.withheld, disclosure)
        found["weight_summary"] = weight_sheet(weighting)
    return {"propensity_scores": scores, "subclasses": subclass_sheet(design), **found}
