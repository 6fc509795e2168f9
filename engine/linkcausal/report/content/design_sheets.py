"""Tables of the design. None of them can show an outcome."""

from collections.abc import Sequence

import numpy as np

from linkcausal.design.balance import BALANCED, Balance
from linkcausal.report.content.wording import term_title
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.design import ReleasedDesign
from linkcausal.report.sheet import Column, Sheet


def _score(score: float, disclosure: Disclosure) -> str:
    return np.format_float_positional(disclosure.score(score), min_digits=3 if disclosure.is_open else 2)


def subclass_sheet(design: ReleasedDesign) -> Sheet:
    """Each subclass's range of propensity scores, and its people by arm."""
    disclosure = design.disclosure
    breaks = [_score(each, disclosure) for each in design.breaks]
    ranges = [f"{low} to {high}" for low, high in zip(["0", *breaks], [*breaks, "1"], strict=True)]
    return Sheet(
        "Subclasses of File A",
        (
            Column("Subclass", [str(at + 1) for at in range(len(ranges))]),
            Column("Propensity score", ranges),
            disclosure.column("Treated", design.counts[1]),
            disclosure.column("Controls", design.counts[0]),
            disclosure.column("All", design.totals),
        ),
        disclosure.noted("A score equal to a break belongs to the upper subclass."),
    )


def balance_sheet(balance: Sequence[Balance]) -> Sheet:
    """Each covariate term's means by arm, and its balance before and within subclasses."""
    treated, control, before, after = (
        np.array([(each.treated_mean, each.control_mean, each.before, each.after) for each in balance], float)
        .reshape(-1, 4)
        .T
    )
    return Sheet(
        "Balance of the covariates",
        (
            Column("Covariate", [term_title(each.term) for each in balance]),
            Column("Treated mean", treated, "number"),
            Column("Control mean", control, "number"),
            Column("SMD before", before, "number", 3, "Standardised mean difference, ignoring subclasses"),
            Column("SMD after", after, "number", 3, "Standardised mean difference within subclasses"),
        ),
        f"SMD is the standardised mean difference; rows still beyond {BALANCED} are emphasised. "
        "A category's mean is its share.",
        tuple(np.flatnonzero(np.abs(after) > BALANCED).tolist()),
    )


def support_text(design: ReleasedDesign) -> str:
    """How many people lie outside the common support of the propensity score."""
    disclosure, span = design.disclosure, ""
    if design.common_support:
        span = f" ({' to '.join(_score(each, disclosure) for each in design.common_support)})"
    controls, treated = map(disclosure.text, design.outside_support)
    return (
        f"Outside the range of propensity scores that both arms reach{span} lie {treated} of the treated and "
        f"{controls} of the controls. No record is left out for that."
    )
