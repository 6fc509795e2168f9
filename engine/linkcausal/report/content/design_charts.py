"""Charts of the design. None of them can show an outcome."""

from collections.abc import Sequence

import numpy as np

from linkcausal.design.balance import BALANCED, Balance
from linkcausal.design.subclasses import Design
from linkcausal.report.chart import Axis, Band, Bars, Chart, Layer, Mark, Points
from linkcausal.report.content.link_charts import hidden_band
from linkcausal.report.content.wording import term_title
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.scales import round_edges

SMD_AXIS = Axis("Standardised mean difference")
BALANCED_BAND = (Band("x", -BALANCED, BALANCED, "muted", f"Within {BALANCED}"), Mark("x", 0, dashed=False))


def propensity_chart(design: Design, disclosure: Disclosure = OPEN) -> Chart:
    cohort, scores = design.cohort, design.scores
    caption = "The arms can be compared only where both have records."
    if disclosure.group:
        # A lone bar in a tail would show one record's score.
        scores = scores.copy()
        for rows in (cohort.treated, ~cohort.treated):
            ordered = np.sort(scores[rows])
            tail = min(disclosure.group - 1, (len(ordered) - 1) // 2)
            scores[rows] = scores[rows].clip(ordered[tail], ordered[-1 - tail])
        caption += " Each arm's outermost bars include its few more extreme scores."
    edges = round_edges(scores.min(), scores.max(), 20 if disclosure.below else 45)
    centres, step = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
    controls, treated = (
        np.nan_to_num(disclosure.counts(np.histogram(scores[rows], edges)[0]))
        for rows in (~cohort.treated, cohort.treated)
    )
    layers: list[Layer] = [
        *hidden_band(disclosure),
        Bars(
            centres - 0.22 * step,
            controls,
            "control",
            f"Controls ({cohort.arm_names[0]})",
            width=0.44 * step,
        ),
        Bars(
            centres + 0.22 * step, treated, "treated", f"Treated ({cohort.arm_names[1]})", width=0.44 * step
        ),
    ]
    for at, value in enumerate(design.breaks.tolist()):
        place = disclosure.score(value) if disclosure.group else value
        layers.append(Mark("x", place, "ink", "" if at else "Subclass breaks", key=f"break:{at}"))
    return Chart(
        "Propensity scores by arm",
        Axis("Propensity score"),
        Axis("File A records", low=0),
        tuple(layers),
        disclosure.noted(caption),
    )


def love_plot(balance: Sequence[Balance]) -> Chart:
    title = "Balance of the covariates (Love plot)"
    if not balance:
        return Chart(title, SMD_AXIS, Axis(), (), "There are no covariates to show.")
    rows = np.arange(len(balance), dtype=float)
    before, after = np.array([(each.before, each.after) for each in balance]).T
    return Chart(
        title,
        SMD_AXIS,
        Axis(categories=tuple(term_title(each.term) for each in balance)),
        (
            *BALANCED_BAND,
            Points(before, rows, "secondary", "Before subclassification", "diamond", hollow=True, size=7),
            Points(after, rows, "primary", "Within subclasses", size=7),
        ),
        "Treated less controls, in standard deviations. Points inside the band count as balanced.",
    )
