"""Tables of the threshold path."""

from dataclasses import replace

import numpy as np

from linkcausal.analysis import Analysis, SetDetail
from linkcausal.arrays import Ints
from linkcausal.effects.stopping.rules import K_SWEEP, RULES, mev, tethered
from linkcausal.report.content.link_sheets import known_row, set_columns
from linkcausal.report.content.results.estimates import estimate_columns
from linkcausal.report.content.wording import baseline, effect_decimals
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.estimates import chosen_rows, events_note, path_values, released_set
from linkcausal.report.sheet import Column, Sheet, decimals_for


def k_sweep_sheet(analysis: Analysis, disclosure: Disclosure = OPEN) -> Sheet:
    found = [released_set(analysis, tethered(analysis.path, k), disclosure) for k in K_SWEEP]
    return Sheet(
        "ETSR at other values of k",
        (Column("k", K_SWEEP, "number", 1), *estimate_columns(analysis, found, disclosure)),
        disclosure.noted(
            f"A larger k lets the estimate move further from that of the {baseline(analysis)} links."
        ),
        tuple(at for at, k in enumerate(K_SWEEP) if k == analysis.study.stopping.k),
    )


def thresholds_sheet(analysis: Analysis, rows: Ints | None = None, disclosure: Disclosure = OPEN) -> Sheet:
    """Every row of the path, or only the given ones."""
    path, which = analysis.path, slice(None) if rows is None else rows
    numbers = np.arange(len(path.sets))[which]
    described, *counts = set_columns(path.sets, which, analysis.study.file_b.linkage.method, disclosure)
    labels = np.asarray(described.values, object)
    if path.sets.has_known:
        labels[numbers == 0] = baseline(analysis).capitalize()
    for rule in RULES:
        for at in np.flatnonzero(numbers == analysis.estimates[rule.key].row):
            labels[at] = ", ".join(filter(None, (labels[at], rule.label)))
    estimate, variance = path_values(analysis, which, disclosure)
    return Sheet(
        "Estimate by threshold",
        (
            replace(described, values=labels, help="The known links, and the set that each rule chose"),
            *counts,
            Column("Estimate", estimate, "number", effect_decimals(analysis.estimates.values())),
            Column("Variance", variance, "number", decimals_for(mev(path).variance, 4)),
        ),
        disclosure.noted(
            "Only links with a treatment, covariates and an outcome count here. False links are estimated."
            + events_note(analysis, disclosure)
            + (f" {known_row(baseline(analysis))}" if path.sets.has_known else "")
            + ("" if len(numbers) == len(path.sets) else " Not every threshold is shown.")
        ),
        tuple(np.flatnonzero(np.isin(numbers, list(chosen_rows(analysis)))).tolist()),
    )


def set_sheet(detail: SetDetail, disclosure: Disclosure = OPEN, effects: bool = True) -> Sheet:
    """The subclasses of one link set."""
    parts = detail.subclasses
    treated, controls = np.array([(each.treated, each.controls) for each in parts]).T
    columns = [
        Column("Subclass", [str(at + 1) for at in range(len(parts))]),
        disclosure.column("Treated", treated),
        disclosure.column("Controls", controls),
    ]
    if not disclosure.below:
        columns.append(
            Column("Weight", [each.weight for each in parts], "share", help="Its share of the estimate")
        )
    note = "A dash means too few links in an arm." if effects else ""
    if effects:
        estimate, variance = np.array([(each.estimate, each.variance) for each in parts]).T
        shown, decimals = (
            np.minimum(treated, controls) >= disclosure.group,
            effect_decimals([detail.estimate]),
        )
        estimate, error = np.where(shown, [estimate, np.sqrt(variance)], np.nan)
        if disclosure.below:
            # With every digit, the overall estimate would give the subclasses' weights, and so their sizes.
            estimate, error = estimate.round(decimals), error.round(decimals)
        columns += [
            Column("Estimate", estimate, "number", decimals),
            Column("Standard error", error, "number", decimals),
        ]
        note = note if np.isnan(estimate).any() else ""
    return Sheet("Subclasses of the link set", tuple(columns), disclosure.noted(note))
