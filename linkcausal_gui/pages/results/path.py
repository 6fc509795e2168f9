"""The estimate and its variance by threshold, with everything about the link set that is clicked."""

import math
from functools import partial

import numpy as np
from PySide6.QtWidgets import QStackedWidget, QWidget

from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.effects.stopping.rules import RULES
from linkcausal.report.content.design_charts import love_plot
from linkcausal.report.content.results.path_charts import estimate_chart, variance_chart
from linkcausal.report.content.results.path_sheets import set_sheet, thresholds_sheet
from linkcausal.report.content.wording import interval_text
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.path import ReleasedPath, SetSubclasses
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import format_number
from linkcausal_gui.pages.results.shown import Shown
from linkcausal_gui.state.latest import Latest
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, label, panel, row, scrolling
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.pairs.list import Listing, PairList, pairs_around
from linkcausal_gui.widgets.sheet_view import SheetView
from linkcausal_gui.widgets.splits import side_by_side, stacked
from linkcausal_gui.widgets.tab_switch import Switch


def _default_row(outcome: ReleasedOutcome) -> int | None:
    """ETSR's set or, with no estimate, every link."""
    chosen, size = outcome.estimates[RECOMMENDED_RULE.key].row, outcome.path.size
    return chosen if chosen is not None or not size else size - 1


def _why_no_plots(path: ReleasedPath) -> str:
    if not path.size:
        return "There are no usable links. The warnings on the Summary tab say what to do."
    if not path.anchor.estimable:
        return "No threshold gives an estimate. Below, a dash marks each subclass that has too few links."
    if path.size == 1:
        return "Every link is equally good, so there is one link set and no threshold to choose."
    return ""


def _look_into(shown: Shown, at: int, draw: int) -> tuple[SetSubclasses, Listing]:
    path = shown.outcome.path
    threshold = math.inf if path.rows.sets.known[at] else float(path.rows.sets.threshold[at])
    return path.subclasses_at(at), pairs_around(shown.linked, threshold, draw)


def _describe(outcome: ReleasedOutcome, at: int) -> tuple[str, str]:
    found, decimals = outcome.path.estimate_at(at), outcome.decimals
    score = format_number(found.threshold or 0.0, score_decimals(outcome.linkage.settings.method))
    name = "The known links" if outcome.path.rows.sets.known[at] else f"Threshold {score}"
    rules = [rule.label for rule in RULES if outcome.estimates[rule.key].row == at]
    title = f"{name}, chosen by {', '.join(rules)}" if rules else f"{name}, chosen by no rule"
    if not found.estimable:
        return title, f"These {found.links:,} links give no estimate: a subclass has too few."
    estimate, interval = format_number(found.estimate, decimals), interval_text(found, decimals)
    return title, f"{found.links:,} links give {estimate}, with a 95% interval of {interval}."


class PathPanel(QWidget):
    """The By threshold tab: the estimate and variance by threshold, and the selected set in detail."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._shown: Shown | None = None
        self.row: int | None = None
        self._places, self._draw = np.zeros(0), 0
        self._fetch = Latest(workspace.tasks, "one link set", self._show_detail)
        chart = partial(ChartView, workspace, stage="results", brief=True)
        self.estimate = chart("Estimate by threshold", exhibit="estimate_by_threshold")
        self.estimate.header.insertWidget(1, label("Click any threshold.", "muted", wrap=False))
        self.variance = chart("Variance by threshold", exhibit="variance_by_threshold")
        for view in (self.estimate, self.variance):
            view.canvas.mark_moved.connect(lambda _, value: self._point_at(value))
            view.canvas.clicked.connect(lambda value, _: self._point_at(value))

        self.subclasses = SheetView(workspace, "Subclasses of the link set", stage="results")
        self.love = chart("Balance of the link set")
        self.pairs = PairList(workspace.theme, "Pairs near this threshold")
        self.pairs.header.addWidget(button("Another sample", self._draw_again, "link"))
        self.table = SheetView(
            workspace, "All thresholds", stage="results", exhibit="by_threshold", brief=True
        )
        self.table.grid.row_chosen.connect(self.select)
        views = QStackedWidget()
        named = {
            "Subclasses and balance": scrolling(
                panel(column(self.subclasses.fit_rows(), self.love, grow=self.love))
            ),
            "Pairs": self.pairs,
            "All thresholds": self.table,
        }
        switch = Switch(views, named)
        self._title, self._sentence = label(role="heading"), label()
        self._back = button("Back to ETSR's", self._select_default, "link")
        self._title.setMinimumHeight(self._back.sizeHint().height())
        heading = row(self._title, self._back, grow=self._title)
        self._detail = panel(
            column(heading, self._sentence, row(switch, None), views, spacing=3, grow=views), margins=(4, 0)
        )
        self._charts, self._remark = stacked(self.estimate, self.variance, (5, 4)), label(role="muted")
        body = side_by_side((self._charts, 11), (self._detail, 9))
        self.setLayout(column(self._remark, body, grow=body))

    def show_results(self, shown: Shown) -> None:
        """Show the outcome's path. A set that the user selected stays selected while only k changes."""
        before, outcome = self._shown.outcome if self._shown else None, shown.outcome
        self._shown = shown
        if before is None or not before.path.is_same_path(outcome.path) or self.row == _default_row(before):
            self.row = _default_row(outcome)
            self._fetch.drop()
        self._places = outcome.path.rows.sets.position
        remark = _why_no_plots(outcome.path)
        self._remark.setText(remark)
        self._remark.setVisible(bool(remark))
        self._charts.setVisible(not remark)
        for view, build in ((self.estimate, estimate_chart), (self.variance, variance_chart)):
            view.canvas.stops = self._places[::-1]
            view.show_chart(build(outcome, self.row))
        self.table.show_sheet(thresholds_sheet(outcome))
        self._detail.setVisible(self.row is not None)
        if self.row is not None:
            self.select(self.row)

    def select(self, at: int) -> None:
        """Select one row of the path, and fetch its subclasses and pairs on a worker."""
        if (shown := self._shown) is None:
            return
        self.row = at
        for view in (self.estimate, self.variance):
            view.move_mark("threshold", float(self._places[at]))
        title, sentence = _describe(shown.outcome, at)
        self._title.setText(title)
        self._sentence.setText(sentence)
        self._back.setVisible(shown.outcome.estimates[RECOMMENDED_RULE.key].row not in (at, None))
        self.table.grid.choose_row(at)
        self._fetch.request(partial(_look_into, shown, at, self._draw))

    def _point_at(self, threshold: float) -> None:
        """The nearest set, so that a click a pixel beside a rule's symbol still finds it."""
        if self._shown is not None and len(self._places):
            self.select(int(np.abs(self._places - threshold).argmin()))

    def _select_default(self) -> None:
        if self._shown is not None and (at := _default_row(self._shown.outcome)) is not None:
            self.select(at)

    def _draw_again(self) -> None:
        self._draw += 1
        if self.row is not None:
            self.select(self.row)

    def _show_detail(self, found: tuple[SetSubclasses, Listing]) -> None:
        detail, listing = found
        self.subclasses.show_sheet(set_sheet(detail))
        self.love.show_chart(love_plot(detail.balance))
        self.pairs.show_pairs(listing)
        self.pairs.choose_nearest()
