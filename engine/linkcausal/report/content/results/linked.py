"""Linked against unlinked File A records."""

from collections.abc import Sequence

import numpy as np

from linkcausal.design.balance import BALANCED, Contrast
from linkcausal.report.chart import Axis, Chart, Points
from linkcausal.report.content.design_charts import BALANCED_BAND, SMD_AXIS
from linkcausal.report.content.wording import (
    term_title,
)
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.sheet import Column, Sheet


def which_links(outcome: ReleasedOutcome) -> str:
    """Which links count in the comparison, in words that follow "the links"."""
    return {
        "likely": "that are likely to be right",
        "chosen": f"that {outcome.primary.label} chose",
        "plausible": "that are plausible and have an outcome",
    }[outcome.linked_people.standard]


def contrast_sheet(contrasts: Sequence[Contrast]) -> Sheet:
    """Each variable's mean among the linked and the unlinked, with their standardised difference."""
    return Sheet(
        "Linked against unlinked File A records",
        (
            Column("Variable", [term_title(each.term) for each in contrasts]),
            Column("Linked mean", [each.linked_mean for each in contrasts], "number"),
            Column("Unlinked mean", [each.unlinked_mean for each in contrasts], "number"),
            Column(
                "SMD", [each.difference for each in contrasts], "number", 3, "Standardised mean difference"
            ),
        ),
        f"SMD is the standardised mean difference; rows beyond {BALANCED} are emphasised. "
        "A category's mean is its share.",
        tuple(at for at, each in enumerate(contrasts) if abs(each.difference) > BALANCED),
    )


def contrast_chart(contrasts: Sequence[Contrast]) -> Chart:
    """Each variable's standardised difference between the linked and the unlinked."""
    title, differences = (
        "Linked against unlinked File A records",
        np.array([each.difference for each in contrasts]),
    )
    if not np.isfinite(differences).any():
        return Chart(title, SMD_AXIS, Axis(), (), "There are too few linked or unlinked records to compare.")
    return Chart(
        title,
        SMD_AXIS,
        Axis(categories=tuple(term_title(each.term) for each in contrasts)),
        (*BALANCED_BAND, Points(differences, np.arange(len(contrasts), dtype=float), size=7)),
        "Linked less unlinked, in standard deviations. Outside the band, the linked are not typical of "
        "File A.",
    )
