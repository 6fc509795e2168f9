"""Charts of the design. None of them can show an outcome."""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.design.balance import BALANCED, Balance
from linkcausal.report.chart import Axis, Band, Bars, Chart, Layer, Mark, Points
from linkcausal.report.content.link_charts import hidden_band
from linkcausal.report.content.wording import arm_titles, term_title
from linkcausal.report.disclosure.design import ArmHistogram, ReleasedDesign

SMD_AXIS = Axis("Standardised mean difference")
BALANCED_BAND = (Band("x", -BALANCED, BALANCED, "muted", f"Within {BALANCED}"), Mark("x", 0, dashed=False))


def arm_bars(histogram: ArmHistogram, centres: Floats, step: float, arm_names: Sequence[str]) -> list[Layer]:
    """A histogram of two arms, with their bars side by side in bins of width `step`."""
    (controls, treated), titles = histogram.counts.astype(float), arm_titles(arm_names)
    return [
        Bars(centres - 0.22 * step, controls, "control", titles[0], width=0.44 * step),
        Bars(centres + 0.22 * step, treated, "treated", titles[1], width=0.44 * step),
    ]


def propensity_chart(design: ReleasedDesign) -> Chart:
    """Each arm's propensity scores, with the breaks between the subclasses."""
    disclosure, edges = design.disclosure, design.score_histogram.edges
    caption = "The arms can be compared only where both have records."
    if not disclosure.is_open:
        caption += " Each arm's outermost bars include its few more extreme scores."
    centres, step = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
    layers = [*hidden_band(disclosure), *arm_bars(design.score_histogram, centres, step, design.arm_names)]
    for at, score in enumerate(design.breaks):
        layers.append(Mark("x", score, "ink", "" if at else "Subclass breaks", key=f"break:{at}"))
    return Chart(
        "Propensity scores by arm",
        Axis("Propensity score"),
        Axis("File A records", low=0),
        tuple(layers),
        disclosure.noted(caption),
    )


def love_plot(balance: Sequence[Balance]) -> Chart:
    """Each covariate term's standardised mean difference, before and within subclasses."""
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
