"""Previewing a threshold: the links that it admits, and the pairs on either side of it."""

from functools import partial

import numpy as np
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QStackedWidget, QWidget

from linkcausal.linkage.linked import Linked
from linkcausal.report.content.link_charts import accuracy_chart, errors_chart, score_histogram
from linkcausal.report.content.link_sheets import decoy_text, link_sets_sheet
from linkcausal.report.content.pairs import search_pairs
from linkcausal.report.disclosure.linkage import release_linkage
from linkcausal.report.scales import positions, score_decimals
from linkcausal_gui.state.latest import Latest
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, label, row
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.controls import NumberEntry
from linkcausal_gui.widgets.messages import Explanation
from linkcausal_gui.widgets.pairs.list import Listing, PairList, pairs_around, waterfall
from linkcausal_gui.widgets.sheet_view import SheetView
from linkcausal_gui.widgets.splits import side_by_side, stacked
from linkcausal_gui.widgets.tab_switch import Switch

_PREVIEW_ONLY = "Nothing here has to be set. Drag the line to look around: it changes no result."
_ONE_SET = "Every link is equally good, so there is no threshold to choose."
_MOST_FOUND = 50


def _found(linked: Linked, text: str) -> Listing:
    return linked, search_pairs(linked, text, _MOST_FOUND)


def _overview(linked: Linked) -> str:
    links, rows = len(linked.links), linked.table_a.rows
    return f"{links:,} of the {rows:,} records in File A ({links / rows:.0%}) have a link."


def _summary(linked: Linked, at: int) -> str:
    quality, sets = linked.quality, linked.quality.sets
    if at < 0:
        return "would admit no links."
    kind = "only the {:,} known links" if at == 0 and sets.has_known else "{:,} links"
    return (
        f"would admit {kind.format(sets.links[at])}. "
        f"Estimated: {sets.false_links[at]:,.0f} false, {quality.missed_links[at]:,.0f} missed."
    )


class ThresholdPanel(QWidget):
    """Previews a threshold in charts, a table and sample pairs. It changes no setting."""

    review_requested = Signal(object)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._linked: Linked | None = None
        self.threshold, self._row, self._draw = 0.0, -1, 0
        self._fetch = Latest(workspace.tasks, "pairs at a threshold", self._show_pairs)
        self._entry = NumberEntry("Previewed threshold", self._type_threshold)
        self._entry.setFixedWidth(70)
        self._sentence = label()

        view = partial(ChartView, workspace, stage="linkage", brief=True)
        self.histogram = view("Scores of the links", exhibit="score_histogram")
        self.errors = view("Linkage errors by threshold", exhibit="linkage_errors")
        self.accuracy = view("Precision and recall by threshold", exhibit="precision_and_recall")
        self.waterfall = view("How this pair's score adds up", counts=False)
        self.waterfall.header.insertWidget(1, button("Review", self._review, "link", "Review this pair"))
        self._charts = (self.histogram, self.errors, self.accuracy)
        for each in self._charts:
            each.canvas.mark_moved.connect(lambda _, value: self.preview(value))
            each.canvas.mark_dropped.connect(lambda *_: self._explain())
            each.canvas.clicked.connect(lambda value, _: self.preview(value))
        self.sets = SheetView(workspace, "Links by threshold", stage="linkage", brief=True)
        self.sets.grid.row_chosen.connect(self._choose_set)
        beside = QStackedWidget()
        self._switch = Switch(beside, {"Table": self.sets, "Errors": self.errors, "Accuracy": self.accuracy})

        self.pairs = self._build_pairs()
        preview = row(
            label("A threshold of", wrap=False),
            self._entry,
            self._sentence,
            self._switch,
            grow=self._sentence,
        )
        body = stacked(
            side_by_side((self.histogram, 9), (beside, 11)),
            side_by_side((self.pairs, 23), (self.waterfall, 17)),
        )
        self._explanation = Explanation(workspace, _PREVIEW_ONLY, "links#thresholds")
        self.setLayout(column(self._explanation, preview, body, spacing=4, grow=body))
        self.setContentsMargins(0, 4, 0, 0)

    def _build_pairs(self) -> PairList:
        pairs = PairList(self._workspace.theme, "Pairs")
        pairs.pair_chosen.connect(self._explain)
        self.search = QLineEdit(placeholderText="Find a name, or #row", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a record")
        self.search.setFixedWidth(170)
        typing = QTimer(self, singleShot=True, interval=250)
        typing.timeout.connect(self._request_pairs)
        self.search.textChanged.connect(lambda: typing.start())
        self.search.returnPressed.connect(typing.stop)
        self.search.returnPressed.connect(self._request_pairs)
        pairs.header.addWidget(button("Another sample", self._draw_again, "link"))
        pairs.header.addWidget(self.search)
        return pairs

    def show_linked(self, linked: Linked) -> None:
        """Show a linkage's scores and estimated errors."""
        if linked is self._linked:
            return
        before, self._linked, sets = self._linked, linked, linked.quality.sets
        stops = positions(sets, np.arange(len(sets)))
        if before is None or before.linkage is not linked.linkage:
            # Start at the threshold with the fewest expected errors, false and missed links together.
            errors, lowest = (
                sets.false_links + linked.quality.missed_links,
                linked.linkage.settings.lowest_score,
            )
            self.threshold = float(stops[errors.argmin()] if len(sets) else lowest)
            self._fetch.drop()
            self.pairs.show_pairs((linked, ()), "Drawing a sample…")
        released = release_linkage(linked)
        for view, build in zip(self._charts, (score_histogram, errors_chart, accuracy_chart), strict=True):
            view.canvas.stops = stops[::-1]
            view.show_chart(build(released, self.threshold))
        sentences = _overview(linked), decoy_text(released), _ONE_SET if len(sets) == 1 else _PREVIEW_ONLY
        self._explanation.text.setText(" ".join(filter(None, sentences)))
        self._switch.offer("Accuracy", linked.quality.precision is not None)
        self.sets.show_sheet(link_sets_sheet(released))
        self._show_threshold(linked)
        self._request_pairs()

    def preview(self, threshold: float) -> None:
        """Move the previewed threshold, and fetch the pairs near it."""
        if self._linked is not None:
            before, self.threshold = self._row, threshold
            self._show_threshold(self._linked)
            if self._row != before or self.search.text():
                self._leave_search()

    def _show_threshold(self, linked: Linked) -> None:
        self._row = linked.quality.sets.row_at(self.threshold)
        for view in self._charts:
            view.move_mark("threshold", self.threshold)
        self._entry.show_value(round(self.threshold, score_decimals(linked.linkage.settings.method)) + 0.0)
        self._sentence.setText(_summary(linked, self._row))
        self.sets.grid.choose_row(self._row)

    def _type_threshold(self, typed: float | str | None) -> None:
        self.preview(typed if isinstance(typed, float) and abs(typed) < 1e6 else self.threshold)

    def _choose_set(self, at: int) -> None:
        if self._linked is not None:
            self.preview(float(positions(self._linked.quality.sets, np.array([at]))[0]))

    def _draw_again(self) -> None:
        self._draw += 1
        self._leave_search()

    def _leave_search(self) -> None:
        self.search.blockSignals(True)
        self.search.clear()
        self.search.blockSignals(False)
        self._request_pairs()

    def _request_pairs(self) -> None:
        if self._linked is not None and (text := self.search.text().strip()):
            self.pairs.title.setText("Searching…")
            self._fetch.request(partial(_found, self._linked, text))
        elif self._linked is not None:
            self._fetch.request(partial(pairs_around, self._linked, self.threshold, self._draw))

    def _show_pairs(self, listing: Listing) -> None:
        if self.search.text().strip():
            full = len(listing[1]) == _MOST_FOUND
            self.pairs.title.setText(f"The first {_MOST_FOUND} pairs found" if full else "Pairs found")
            self.pairs.show_pairs(listing, "No record with a link or a candidate holds all those words.")
        else:
            self.pairs.title.setText("Nearest pairs")
            self.pairs.show_pairs(listing)
        self.pairs.choose_nearest()

    def _explain(self) -> None:
        """Chart the selected pair's score. Skipped during a drag, to keep the drag smooth."""
        if not any(each.canvas.dragging for each in self._charts):
            self.waterfall.show_chart(waterfall(self.pairs.linked, self.pairs.pair))

    def _review(self) -> None:
        current = self._workspace.stages.linkage.current
        if self.pairs.pair and current and self.pairs.linked and self.pairs.linked.linkage is current.linkage:
            self.review_requested.emit(self.pairs.pair)
