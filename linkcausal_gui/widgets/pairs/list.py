"""A list of pairs, each with its File A record above its File B record."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame

from linkcausal.linkage.linked import Linked
from linkcausal.report.chart import Chart
from linkcausal.report.content.link_charts import waterfall_chart
from linkcausal.report.content.pairs import Pair, explain_pair, sample_pairs
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import format_number
from linkcausal_gui.theme import Theme
from linkcausal_gui.widgets.basics import ShortLabel, column, label, row, tooltip
from linkcausal_gui.widgets.pairs.table import Divider, MarkedTable, Row

_KEY = (
    "Each pair has its File A record above its File B record, with the characters that differ marked. "
    "Under its score is the chance that it is a match."
)

Listing = tuple[Linked, Sequence[Pair | Divider]]
"""Pairs, with the linkage that their rows and scores belong to."""


def pairs_around(linked: Linked, threshold: float, draw: int) -> Listing:
    """Samples from both sides of a threshold, in falling order of score."""
    admitted = sample_pairs(linked, threshold, "admitted", draw=draw)[::-1]
    below = sample_pairs(linked, threshold, "below", draw=draw)
    sides = "↑ Admitted" if admitted else "None admitted", "↓ Just below" if below else "None below"
    return linked, (*admitted, Divider("      ".join(sides)), *below) if admitted or below else ()


def waterfall(linked: Linked | None, pair: Pair | None) -> Chart:
    """A waterfall chart of how a pair's score adds up.

    Terms that belong to no field have long descriptions, which go in the caption and not on the axis.
    """
    if linked is None or pair is None:
        return waterfall_chart(())
    steps, fields = explain_pair(linked, pair), {each.field for each in pair.fields}
    chart = waterfall_chart([each if each.label in fields else replace(each, detail="") for each in steps])
    notes = (f"{each.label}: {each.detail}." for each in steps if each.detail and each.label not in fields)
    return replace(chart, caption="\n".join((chart.caption, *notes)))


def chance(pair: Pair) -> str:
    """A pair's match probability as a percentage, never rounding a doubtful pair to 0% or 100%."""
    if 0.995 <= pair.probability < 1:
        return "> 99%"
    return "< 1%" if pair.probability < 0.005 else f"{pair.probability:.0%}"


def _remarks(pair: Pair) -> tuple[str, str]:
    standing = "Known" if pair.known and pair.verdict is None else ""
    truth = {True: "Truly right", False: "Truly wrong", None: ""}[pair.correct]
    return "Relatives?" if pair.relative else "Tied" if pair.tied else standing, truth


def _cells(entry: Pair | Divider, decimals: int, has_notes: bool) -> Row:
    if isinstance(entry, Divider):
        return entry
    verdict_or_chance = {True: "Confirmed", False: "Rejected", None: chance(entry)}[entry.verdict]
    return (
        (((format_number(entry.score, decimals), False),), verdict_or_chance),
        *((each.a, each.b) for each in entry.fields),
        (f"A {entry.row_a + 1}", f"B {entry.row_b + 1}"),
        *([_remarks(entry)] if has_notes else []),
    )


class PairList(QFrame):
    """A card that lists pairs with their scores. Add controls to `header`."""

    pair_chosen = Signal()

    def __init__(self, theme: Theme, name: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.linked: Linked | None = None
        self.entries: Sequence[Pair | Divider] = ()
        self.title, self._empty = ShortLabel(name, "strong"), label(role="muted")
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.table = MarkedTable(theme, name, lines=2)
        self.title.setToolTip(tooltip(_KEY))
        self.table.row_chosen.connect(self.pair_chosen)
        self.table.hide()
        self.header = row(self.title, spacing=6, grow=self.title)
        body = column(self.header, self.table, spacing=3, grow=self.table)
        body.addWidget(self._empty, 1)
        body.setContentsMargins(10, 5, 10, 7)
        self.setLayout(body)

    @property
    def pair(self) -> Pair | None:
        """The selected pair, if any."""
        at = self.table.chosen_row
        return entry if at >= 0 and isinstance(entry := self.entries[at], Pair) else None

    def show_pairs(self, listing: Listing, if_empty: str = "There are no pairs to show.") -> None:
        """Show a listing, or the text `if_empty` if it has no entries."""
        self.linked, self.entries = linked, entries = listing
        decimals = score_decimals(linked.linkage.settings.method)
        has_notes = any(isinstance(each, Pair) and any(_remarks(each)) for each in entries[:100])
        fields = (each.field.name for each in linked.identifiers.fields)
        headings = ("Score", *fields, "Row", *(["Note"] if has_notes else []))
        self.table.show_rows(headings, len(entries), lambda at: _cells(entries[at], decimals, has_notes))
        self.table.setVisible(bool(entries))
        self._empty.setText(if_empty)
        self._empty.setVisible(not entries)

    def choose_nearest(self) -> None:
        """Select the pair next to the divider and centre on it. Without a divider, select the first."""
        divider = next((at for at, each in enumerate(self.entries) if isinstance(each, Divider)), None)
        self.table.choose_row(0 if divider is None else divider - 1 if divider else 1)
        self.table.centre_on(divider or 0)
        self.pair_chosen.emit()
