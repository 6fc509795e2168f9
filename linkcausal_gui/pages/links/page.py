"""The Links page. It works from the linkage alone, so it cannot show an outcome."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QTabWidget

from linkcausal.linkage.linked import Linked
from linkcausal.problems import Notice
from linkcausal.report.content.pairs import Pair
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.links.review import ReviewPanel
from linkcausal_gui.pages.links.thresholds import ThresholdPanel
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, label, panel, row, scrolling, tooltip
from linkcausal_gui.widgets.controls import NumberEntry, edits
from linkcausal_gui.widgets.messages import NoticeList
from linkcausal_gui.widgets.stage_views import ResultArea

_MINIMUM = (
    "A pair that scores less is never a link, so the stopping rules cannot go below this. "
    "Leave it empty for the method's usual minimum. Changing it links the files again."
)


class LinksPage(Page):
    """Tabs for previewing thresholds, for clerical review and for the linkage's warnings."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.thresholds, self.review = ThresholdPanel(workspace), ReviewPanel(workspace)
        self.thresholds.review_requested.connect(self._review)
        self._notices = NoticeList(workspace)
        self._warned: tuple[Notice, ...] = ()
        self._minimum = NumberEntry("Minimum score", partial(self.document.set, ("linkage", "minimum_score")))
        self._minimum.setFixedWidth(96)
        corner = panel(row(label("Minimum score", wrap=False), edits(self._minimum, "linkage.minimum_score")))
        corner.setToolTip(tooltip(_MINIMUM))
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName("Views of the links")
        self.tabs.setCornerWidget(corner)
        self.tabs.addTab(ResultArea(workspace, "linkage", self.thresholds), "Thresholds")
        self.tabs.addTab(self.review, "Review")
        self.tabs.addTab(scrolling(panel(column(self._notices, None), margins=(0, 8))), "Warnings")
        self.tabs.currentChanged.connect(self._change_tab)
        self.setLayout(column(self.tabs))

    def refresh(self) -> None:
        """Update the minimum score, the tabs' titles and their contents."""
        settings, result = self.study.file_b.linkage, self.stages.linkage
        usual = replace(settings, minimum_score=None).lowest_score
        self._minimum.setPlaceholderText(f"usual: {usual:g}")
        self._minimum.show_value(settings.minimum_score)
        decided = sum(len(each.decisions) for each in self.study.file_b.reviews)
        self.tabs.setTabText(1, f"Review ({decided:,} decided)" if decided else "Review")
        self._show_warnings(result.latest if result.state != "failed" else None)
        self.review.refresh()
        if result.latest and self.tabs.currentIndex() == 0:
            self.thresholds.show_linked(result.latest)

    def _change_tab(self) -> None:
        self.refresh()
        if self.review.isVisible() and self._minimum.hasFocus():  # It would swallow the review's shortcuts.
            self.tabs.tabBar().setFocus()

    def _show_warnings(self, linked: Linked | None) -> None:
        if (notices := linked.notices if linked else ()) != self._warned:
            self._warned = notices
            self._notices.show_notices(notices)
            serious = sum(group[0].level == "serious" for group in self._notices.groups)
            self.tabs.setTabText(
                2, f"Warnings ({f'{serious} serious' if serious else len(self._notices.groups)})"
            )
            if notices and linked and not len(linked.links):  # The warnings explain why there are no links.
                self.tabs.setCurrentIndex(2)
        self.tabs.setTabVisible(2, bool(notices))

    def _review(self, pair: Pair) -> None:
        self.tabs.setCurrentWidget(self.review)
        self.review.open_pair(pair)
