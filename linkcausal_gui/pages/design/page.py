"""The Design page. It works from File A alone, so it cannot show an outcome."""

from PySide6.QtWidgets import QStackedWidget

from linkcausal.effects.registry import DEFAULT, ESTIMATORS
from linkcausal.problems import Notice
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.design.settings import DesignSettings
from linkcausal_gui.pages.design.subclasses import SubclassPanel
from linkcausal_gui.pages.design.weights import WeightsPanel
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import ShortLabel, column, row
from linkcausal_gui.widgets.messages import NoticeList, ProblemBanner
from linkcausal_gui.widgets.stage_views import ResumeBanner
from linkcausal_gui.widgets.tab_switch import Switch

_BALANCED = "Balance is good: any gap that is left is small, or within chance."


class DesignPage(Page):
    """The design's settings, with a tab of checks for the weights and one for the subclasses."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._weighting = workspace.inspection.weighting
        self._leader: str | None = None
        self.settings = DesignSettings(workspace)
        self.weights, self.subclasses = WeightsPanel(workspace), SubclassPanel(workspace)
        self._problems, self._notices = ProblemBanner(workspace), NoticeList(workspace, limit=1)
        self._views = QStackedWidget()
        tabs = Switch(self._views, {"After weighting": self.weights, "Within subclasses": self.subclasses})
        self._views.currentChanged.connect(self.refresh_if_shown)
        self._verdict = ShortLabel(role="good")
        switches = row(
            tabs, self._verdict, self.weights.switch, self.subclasses.switch, spacing=16, grow=self._verdict
        )
        # Warnings go last, since they come and go during a drag and must not move the plot.
        parts = ResumeBanner(workspace), self.settings, switches, self._views, self._problems, self._notices
        self.setLayout(column(*parts, spacing=4, grow=self._views))
        workspace.inspection.changed.connect(self.refresh_if_shown)

    def refresh(self) -> None:
        """Show the open tab, with its warnings."""
        self.settings.refresh()
        self._follow_leader()
        for each in (self.weights, self.subclasses):
            shown = each is self._views.currentWidget()
            each.switch.setVisible(shown)
            if shown:
                each.refresh()
        self._problems.show_problems(self._weighting.problems)
        if not (self.subclasses.scores.canvas.dragging or self.stages.design.state == "running"):
            notices, design = self._notices_in_view(), self.stages.design.current
            self._notices.show_notices(notices or ())
            self._verdict.show_text(_BALANCED if notices == () and design and design.cohort.terms else "")

    def _notices_in_view(self) -> tuple[Notice, ...] | None:
        """None until the checks of the open tab are done."""
        design, weighting = self.stages.design.current, self._weighting.current
        if design and self._views.currentWidget() is self.subclasses:
            return design.notices
        return (*design.model_notices, *weighting.notices) if design and weighting else None

    def _follow_leader(self) -> None:
        """Open the checks that the leading estimate rests on."""
        if (leader := self.study.causal.primary or DEFAULT.key) != self._leader:
            self._leader = leader
            cut = any(each.uses_subclasses for each in ESTIMATORS if each.key == leader)
            self._views.setCurrentWidget(self.subclasses if cut else self.weights)
