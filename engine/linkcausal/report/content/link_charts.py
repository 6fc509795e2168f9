"""Charts of a linkage. None of them can show an outcome."""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.linkage.links import Contribution
from linkcausal.report.chart import Axis, Band, Bars, Chart, Layer, Line, Mark, Points, Role
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.linkage import ReleasedLinkage
from linkcausal.report.scales import score_label
from linkcausal.report.sheet import format_number

_NO_LINKS = "There are no links to show."


def _threshold_mark(threshold: float | None) -> tuple[Layer, ...]:
    return () if threshold is None else (Mark("x", threshold, "ink", "Threshold", key="threshold"),)


def hidden_band(disclosure: Disclosure) -> tuple[Layer, ...]:
    """A band over the heights at which counts are hidden, if any are."""
    below = disclosure.below
    return (Band("y", 0, below, "muted", f"Under {below}: not shown"),) if below else ()


def _signed_bars(start: Floats, end: Floats, texts: Sequence[str]) -> tuple[Layer, ...]:
    kinds: tuple[tuple[Ints, Role, str], ...] = (
        (np.flatnonzero(end >= start), "gain", "For a match"),
        (np.flatnonzero(end < start), "loss", "Against a match"),
    )
    return tuple(
        Bars(at.astype(float), end[at], role, label, start[at], 0.7, True, tuple(texts[i] for i in at))
        for at, role, label in kinds
        if len(at)
    )


def weights_chart(linkage: ReleasedLinkage) -> Chart:
    """The weight of each level of agreement, leaving out the rare ones."""
    levels = [each for each in linkage.levels if not each.rare]
    weights = np.array([each.plotted_weight for each in levels], float)
    texts = [each.plotted_text for each in levels]
    return Chart(
        "Evidence from each level of agreement",
        Axis("Weight, log₂(m / u)"),
        Axis(categories=tuple(f"{each.field}: {each.label}" for each in levels)),
        (*_signed_bars(np.zeros(len(levels)), weights, texts), Mark("x", 0, dashed=False)) if levels else (),
        "m is how often a level occurs between two records of one person, and u between other pairs."
        + " Rare levels, which under one match is expected to have, are only in the table."
        * (len(levels) < len(linkage.levels)),
    )


def score_histogram(linkage: ReleasedLinkage, threshold: float | None = None) -> Chart:
    """The scores of the links and of the near misses, with a line at `threshold` if it is given."""
    title, x = "Scores of the links", Axis(score_label(linkage.settings.method, "Score"))
    if (histogram := linkage.score_histogram) is None:
        return Chart(title, x, Axis(), (), _NO_LINKS)
    disclosure, edges = linkage.disclosure, histogram.edges
    centres, width = (edges[:-1] + edges[1:]) / 2, 0.9 * (edges[1] - edges[0])
    groups: tuple[tuple[Floats, Role, str], ...] = (
        (disclosure.counts(histogram.below_minimum), "muted", "Best candidates below the minimum score"),
        (disclosure.counts(histogram.links), "primary", "Links"),
        (disclosure.counts(histogram.known), "tertiary", "Of which, agreeing on every field"),
    )
    bars = []
    for counts, role, label in groups:
        if (filled := counts > 0).any():
            bars.append(Bars(centres[filled], counts[filled], role, label, width=width))
    heights = np.concatenate([each.end for each in bars]) if bars else np.ones(1)
    log = not disclosure.below and bool(heights.max() > 25 * np.median(heights))
    return Chart(
        title,
        x,
        Axis("File A records (log scale)", log=True, low=0.6) if log else Axis("File A records", low=0),
        (*hidden_band(disclosure), *bars, *_threshold_mark(threshold)),
        disclosure.noted("Each File A record counts once, at the score of its best candidate in File B."),
    )


def _curve(x: Floats, y: Floats, role: Role, label: str, dashed: bool = False) -> Layer:
    return Points(x, y, role, label) if len(x) == 1 else Line(x, y, role, label, steps=True, dashed=dashed)


def errors_chart(linkage: ReleasedLinkage, threshold: float | None = None) -> Chart:
    """The estimated false and missed links, and the duplicates, by threshold."""
    quality, disclosure = linkage.plotted_quality, linkage.disclosure
    title, axis = "Linkage errors by threshold", Axis(score_label(linkage.settings.method))
    if not len(x := quality.sets.position):
        return Chart(title, axis, Axis(), (), _NO_LINKS)
    # Rounded, so that a flawless linkage does not get an axis in millionths of a link.
    false, missed = (
        disclosure.counts(each).round(2) for each in (quality.sets.false_links, quality.missed_links)
    )
    curves = (
        _curve(x, false, "secondary", "False links (estimated)"),
        _curve(x, missed, "primary", "Missed links (estimated)", True),
        _curve(x, disclosure.counts(quality.sets.duplicates), "muted", "Duplicates"),
    )
    return Chart(
        title,
        axis,
        Axis("Links", low=0),
        (*hidden_band(disclosure), *curves, *_threshold_mark(threshold)),
        disclosure.noted(
            "A lower threshold misses fewer true links and admits more false ones. A duplicate is a link to "
            "a File B record that another link already uses."
        ),
    )


def accuracy_chart(linkage: ReleasedLinkage, threshold: float | None = None) -> Chart:
    """Precision and recall by threshold, where a truth column says which links are right."""
    quality = linkage.plotted_quality
    title, axis = "Precision and recall by threshold", Axis(score_label(linkage.settings.method))
    if quality.precision is None or quality.recall is None:
        return Chart(title, axis, Axis(), (), "Precision and recall need a truth column in both files.")
    if not len(x := quality.sets.position):
        return Chart(title, axis, Axis(), (), _NO_LINKS)
    curves = (
        _curve(x, 100 * quality.precision, "secondary", "Precision"),
        _curve(x, 100 * quality.recall, "primary", "Recall", dashed=True),
    )
    return Chart(
        title,
        axis,
        Axis("Per cent"),
        (*curves, *_threshold_mark(threshold)),
        "By the truth column. Precision is the share of links that are right, and recall the share of true "
        "pairs that are linked.",
    )


def waterfall_chart(contributions: Sequence[Contribution]) -> Chart:
    """How the fields' weights add up to one pair's score."""
    title, x = "How this pair's score adds up", Axis("Score")
    if not contributions:
        return Chart(title, x, Axis(), (), "Choose a pair to see its score explained.")
    weights = np.array([each.weight for each in contributions])
    ends = np.cumsum(weights)
    decimals = 1 if np.abs(weights).max() > 2 else 3
    texts = [("+" if weight > 0 else "") + format_number(weight, decimals) for weight in weights]
    names = (f"{each.label}: {each.detail}" if each.detail else each.label for each in contributions)
    position, total = np.array([float(len(ends))]), (format_number(ends[-1], decimals),)
    return Chart(
        title,
        x,
        Axis(categories=(*names, "Score")),
        (
            Mark("x", 0, dashed=False),
            *_signed_bars(ends - weights, ends, texts),
            Bars(position, ends[-1:], "muted", start=np.zeros(1), horizontal=True, texts=total),
        ),
        "Each bar starts where the one above it ends.",
    )
