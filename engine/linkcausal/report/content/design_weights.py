"""Tables and charts of the inverse probability weights. None of them can show an outcome."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linkcausal.design.balance import BALANCED, Moment
from linkcausal.design.weighting import Weighting
from linkcausal.report.chart import Axis, Bars, Chart, Points
from linkcausal.report.content.design_charts import BALANCED_BAND, SMD_AXIS
from linkcausal.report.content.wording import term_title
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.sheet import Column, Sheet

_MOST_HIGHER_TERMS = 8
"""Squares and products in the plot; the table has them all."""
_EVEN_SPREAD = 0.5, 2.0
"""The usual limits for a variance ratio."""


def _title(moment: Moment) -> str:
    return replace(moment, terms=tuple(replace(each, label=term_title(each)) for each in moment.terms)).label


def weighted_balance_sheet(balance: Sequence[Moment]) -> Sheet:
    def uneven(each: Moment) -> bool:
        ratio = each.variance_ratio
        return abs(each.after) > BALANCED or ratio < _EVEN_SPREAD[0] or ratio > _EVEN_SPREAD[1]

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
        f"outside {_EVEN_SPREAD[0]:g} to {_EVEN_SPREAD[1]:g}, are emphasised. Squares and products are of "
        "centred values.",
        tuple(at for at, each in enumerate(balance) if uneven(each)),
    )


def weighted_love_plot(balance: Sequence[Moment]) -> Chart:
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


def weight_sheet(weighting: Weighting, disclosure: Disclosure = OPEN) -> Sheet:
    cohort, top = weighting.cohort, max(disclosure.group, 1)
    arms = [np.sort(weighting.weights[cohort.treated == treated]) for treated in (True, False)]
    heaviest = "Largest weight" if top == 1 else f"Mean of the {top} largest"
    return Sheet(
        "Weights",
        (
            Column("Arm", [f"Treated ({cohort.arm_names[1]})", f"Controls ({cohort.arm_names[0]})"]),
            disclosure.column("People", np.array([len(each) for each in arms])),
            disclosure.column(
                "Effective size",
                np.array([round(weighting.effective_size(treated)) for treated in (True, False)]),
                "How many equally weighted people would be as precise",
            ),
            Column(heaviest, [round(float(each[-top:].mean()), 1) for each in arms], "number", 1),
        ),
        disclosure.noted("Weights average 1 in each arm, before any allowance for who is linked."),
    )


def weight_chart(weighting: Weighting) -> Chart:
    """For the window only: a lone bar is one person's weight."""
    cohort, logs = weighting.cohort, np.log2(np.maximum(weighting.weights, 2.0**-5))
    edges = np.arange(np.floor(logs.min()) - 0.25, np.ceil(logs.max()) + 0.5, 0.5)
    places = np.arange(len(edges) - 1, dtype=float)
    controls, treated = (
        np.histogram(logs[cohort.treated == arm], edges)[0].astype(float) for arm in (False, True)
    )
    return Chart(
        "Weights by arm",
        Axis(
            "Weight",
            tuple(f"{2**each:.2g}" if each < 6.5 else f"{2**each:,.0f}" for each in edges[:-1] + 0.25),
        ),
        Axis("File A records", low=0),
        (
            Bars(places - 0.22, controls, "control", f"Controls ({cohort.arm_names[0]})", width=0.44),
            Bars(places + 0.22, treated, "treated", f"Treated ({cohort.arm_names[1]})", width=0.44),
        ),
        "A few very large weights make the estimate rest on a few people.",
    )
