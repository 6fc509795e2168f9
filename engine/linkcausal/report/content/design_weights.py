"""Tables and charts of the inverse probability weights. None of them can show an outcome."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linkcausal.design.balance import BALANCED, Moment
from linkcausal.report.chart import Axis, Chart, Points
from linkcausal.report.content.design_charts import BALANCED_BAND, SMD_AXIS, arm_bars
from linkcausal.report.content.wording import arm_titles, table_order, term_title
from linkcausal.report.disclosure.design import ReleasedWeighting
from linkcausal.report.sheet import Column, Sheet

_MOST_HIGHER_TERMS = 8
"""Squares and products in the plot; the table has them all."""
_RATIO_LIMITS = 0.5, 2.0
"""The usual limits for a variance ratio."""


def _title(moment: Moment) -> str:
    return replace(moment, terms=tuple(replace(each, label=term_title(each)) for each in moment.terms)).label


def weighted_balance_sheet(balance: Sequence[Moment]) -> Sheet:
    """The balance of each term, square and product, before and after weighting."""

    def uneven(each: Moment) -> bool:
        ratio = each.variance_ratio
        return abs(each.after) > BALANCED or ratio < _RATIO_LIMITS[0] or ratio > _RATIO_LIMITS[1]

    return Sheet(
        "Balance after weighting",
        (
            Column("Term", [_title(each) for each in balance]),
            Column(
                "SMD before", [each.before for each in balance], "number", 2, "Standardised mean difference"
            ),
            Column("SMD after", [each.after for each in balance], "number", 2, "The same, after weighting"),
            Column(
                "Variance ratio",
                [each.variance_ratio for each in balance],
                "number",
                2,
                "Treated over controls, after weighting",
            ),
        ),
        f"SMD is the standardised mean difference. Rows still beyond {BALANCED}, or with a variance ratio "
        f"outside {_RATIO_LIMITS[0]:g} to {_RATIO_LIMITS[1]:g}, are emphasised. Squares and products are of "
        "centred values.",
        tuple(at for at, each in enumerate(balance) if uneven(each)),
    )


def weighted_love_plot(balance: Sequence[Moment]) -> Chart:
    """Standardised mean differences before and after weighting, with the least balanced higher terms."""
    title = "Balance after weighting (Love plot)"
    if not balance:
        return Chart(title, SMD_AXIS, Axis(), (), "There are no covariates to show.")
    higher = [each for each in balance if len(each.terms) > 1]
    worst = sorted(higher, key=lambda each: -np.nan_to_num(max(abs(each.before), abs(each.after))))
    shown = [each for each in balance if len(each.terms) == 1 or each in worst[:_MOST_HIGHER_TERMS]]
    rows = np.arange(len(shown), dtype=float)
    before, after = np.array([(each.before, each.after) for each in shown]).T
    caption = "Treated less controls, in standard deviations. Points inside the band count as balanced."
    if len(shown) < len(balance):
        caption += " Of the squares and products, the least balanced are drawn."
    return Chart(
        title,
        SMD_AXIS,
        Axis(categories=tuple(_title(each) for each in shown)),
        (
            *BALANCED_BAND,
            Points(before, rows, "secondary", "Before weighting", "diamond", hollow=True, size=7),
            Points(after, rows, "primary", "After weighting", size=7),
        ),
        caption,
    )


def weight_sheet(weighting: ReleasedWeighting) -> Sheet:
    """Each arm's size, effective sample size and largest weights."""
    disclosure, order = weighting.disclosure, table_order(weighting.arm_names)
    arms, titles = [weighting.arms[arm] for arm in order], arm_titles(weighting.arm_names)
    largest = "Largest weight" if disclosure.is_open else f"Mean of the {disclosure.group} largest"
    return Sheet(
        "Weights",
        (
            Column("Arm", [titles[arm] for arm in order]),
            disclosure.column("People", np.array([each.people for each in arms])),
            disclosure.column(
                "Effective size",
                np.array([each.effective_size for each in arms]),
                "How many equally weighted people would be as precise",
            ),
            Column(largest, [each.largest for each in arms], "number", 1),
        ),
        disclosure.noted("Weights average 1 in each arm, before any allowance for who is linked."),
    )


def weight_chart(weighting: ReleasedWeighting) -> Chart:
    """Each arm's weights, on a log scale. It is empty outside the window."""
    if (histogram := weighting.log_histogram) is None:
        return Chart("Weights by arm", Axis(), Axis(), ())
    centres = histogram.edges[:-1] + 0.25
    return Chart(
        "Weights by arm",
        Axis("Weight", tuple(f"{2**each:.2g}" if each < 6.5 else f"{2**each:,.0f}" for each in centres)),
        Axis("File A records", low=0),
        tuple(arm_bars(histogram, np.arange(len(centres), dtype=float), 1, weighting.arm_names)),
        "A few very large weights make the estimate rest on a few people.",
    )
