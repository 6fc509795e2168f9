"""Tables of the threshold path."""

from dataclasses import replace

import numpy as np

from linkcausal.effects.stopping.rules import K_SWEEP, RULES
from linkcausal.report.content.link_sheets import known_links_note, set_columns
from linkcausal.report.content.results.estimates import estimate_columns
from linkcausal.report.content.wording import (
    anchor_name,
    few_events_note,
)
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.path import PathRows, SetSubclasses
from linkcausal.report.sheet import Column, Sheet


def k_sweep_sheet(outcome: ReleasedOutcome) -> Sheet:
    """ETSR's estimate at several widths of its tether."""
    note = f"A larger k lets the estimate move further from that of the {anchor_name(outcome.study)} links."
    return Sheet(
        "ETSR at other values of k",
        (Column("k", K_SWEEP, "number", 1), *estimate_columns(outcome, outcome.path.k_sweep)),
        outcome.disclosure.noted(note),
        tuple(at for at, k in enumerate(K_SWEEP) if k == outcome.study.stopping.k),
    )


def thresholds_sheet(outcome: ReleasedOutcome, rows: PathRows | None = None) -> Sheet:
    """The links and the estimate at each released threshold, or only in the given rows."""
    path, anchor = outcome.path, anchor_name(outcome.study)
    rows = rows or path.rows
    described, *counts = set_columns(rows.sets, outcome.linkage.settings.method, outcome.disclosure)
    labels = np.asarray(described.values, object)
    labels[rows.sets.known] = anchor.capitalize()
    for rule in RULES:
        if (row := outcome.estimates[rule.key].row) is not None:
            at = rows.place_of(row)
            labels[at] = ", ".join(filter(None, (labels[at], rule.label)))
    return Sheet(
        "Estimate by threshold",
        (
            replace(described, values=labels, help="The known links, and the set that each rule chose"),
            *counts,
            Column("Estimate", rows.estimate, "number", outcome.decimals),
            Column("Variance", rows.variance, "number", path.variance_decimals),
        ),
        outcome.disclosure.noted(
            "Only links with a treatment, covariates and an outcome count here. False links are estimated."
            + few_events_note(outcome)
            + (f" {known_links_note(anchor)}" if path.has_known else "")
            + ("" if len(labels) == path.size else " Not every threshold is shown.")
        ),
        tuple(sorted(map(rows.place_of, path.chosen_rows))),
    )


def set_sheet(subclasses: SetSubclasses, disclosure: Disclosure = OPEN) -> Sheet:
    """The links, weight and estimate of each subclass of one link set."""
    (controls, treated), note = subclasses.counts, ""
    columns = [
        Column("Subclass", [str(at + 1) for at in range(len(treated))]),
        disclosure.column("Treated", treated),
        disclosure.column("Controls", controls),
    ]
    if subclasses.weights is not None:
        columns.append(Column("Weight", subclasses.weights, "share", help="Its share of the estimate"))
    if subclasses.effects is not None:
        estimate, error = subclasses.effects
        columns += [
            Column("Estimate", estimate, "number", subclasses.decimals),
            Column("Standard error", error, "number", subclasses.decimals),
        ]
        note = "A dash means too few links in an arm." if np.isnan(estimate).any() else ""
    if subclasses.pooled:
        note = "These are the design's subclasses. The estimate pools imputations that each have their own."
    return Sheet("Subclasses of the link set", tuple(columns), disclosure.noted(note))
