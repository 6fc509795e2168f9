"""The Results page: the answer in a sentence, then the evidence for it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from linkcausal.analysis import Analysis
from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.report.content.results.headline import headline
from linkcausal.study.wording import recipe_in_words
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.results.baselines import BaselinesPanel
from linkcausal_gui.pages.results.estimates import EstimatesPanel
from linkcausal_gui.pages.results.linked import LinkedPanel
from linkcausal_gui.pages.results.path import PathPanel
from linkcausal_gui.pages.results.register import RegisterPanel
from linkcausal_gui.pages.results.rules import RulesPanel
from linkcausal_gui.pages.results.summary import SummaryPanel
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, label, panel, row, set_role
from linkcausal_gui.widgets.controls import Choice
from linkcausal_gui.widgets.exhibit_frame import Framed
from linkcausal_gui.widgets.messages import SeriousWarnings
from linkcausal_gui.widgets.stage_views import ResultArea

_Panel = SummaryPanel | EstimatesPanel | PathPanel | RulesPanel | LinkedPanel | RegisterPanel | BaselinesPanel


class ResultsPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.serious = SeriousWarnings(workspace)
        self.headline, self.method = label(role="lead"), label()
        for text, name in ((self.headline, "The result"), (self.method, "The method")):
            text.setAccessibleName(name)
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.outcome, self._outcome = Choice("Outcome shown", self._choose_outcome, ()), ""
        self.outcome.setMinimumContentsLength(28)
        self._definition = label(role="muted")
        self._outcome_row = panel(
            row(label("Outcome", wrap=False), self.outcome, self._definition, grow=self._definition)
        )
        self._banner = panel(column(self.headline, self.method, spacing=2), "info", (14, 8))
        self.summary, self.estimates = SummaryPanel(workspace), EstimatesPanel(workspace)
        self.path, self.rules = PathPanel(workspace), RulesPanel(workspace)
        self.linked, self.register = LinkedPanel(workspace), RegisterPanel(workspace)
        self.estimates.row_requested.connect(self._open_row)
        self.rules.previewed.connect(self.refresh)
        self.baselines = BaselinesPanel(workspace)
        panels: dict[str, _Panel] = {
            "Summary": self.summary,
            "All estimates": self.estimates,
            "By threshold": self.path,
            "Tether and rules": self.rules,
            "Linked and unlinked": self.linked,
            "Linkage errors": self.register,
            "Balance": self.baselines,
        }
        self._panels = tuple(panels.values())
        self.tabs = QTabWidget()
        self.tabs.tabBar().setAccessibleName("Views of the results")
        for title, each in panels.items():
            each.setContentsMargins(0, 8, 0, 0)
            self.tabs.addTab(each, title)
        self._advice = button("Which rule suits my study?", self._open_lab, "link")
        self.tabs.setCornerWidget(self._advice)
        self.tabs.currentChanged.connect(self.refresh)
        body = panel(
            column(self.serious, self._outcome_row, self._banner, self.tabs, spacing=4, grow=self.tabs)
        )
        self.setLayout(column(ResultArea(workspace, "results", body)))
        self._shown: dict[int, tuple[Analysis, int]] = {}

    def refresh(self) -> None:
        self.rules.refresh()
        if (whole := self.stages.results.value) is None:
            self._shown.clear()
            return
        whole = self.rules.as_previewed(whole)
        focus = self._show_outcomes(whole)
        analysis, notices = whole.focused(focus), whole.notices
        self.serious.show_notices(notices)
        said = headline(analysis)
        self.headline.setText(said.sentence)
        self.method.setText(said.method)
        self.method.setVisible(bool(said.method))
        sound = analysis.pending or analysis.effect.leading.estimable
        set_role(
            self._banner,
            "info" if sound and not any(each.level == "serious" for each in notices) else "notice",
        )
        self._offer_tabs(analysis)
        at = self.tabs.currentIndex()
        if self._shown.get(at) != (whole, focus):
            self._shown[at] = whole, focus
            for view in self._panels[at].findChildren(Framed):
                view.outcome = focus
            self._panels[at].show_analysis(analysis)

    def _show_outcomes(self, analysis: Analysis) -> int:
        """The place of the outcome in view."""
        outcomes = [effect.sample.outcome for effect in analysis.effects]
        names = [each.name for each in outcomes]
        focus = names.index(self._outcome) if self._outcome in names else 0
        self.outcome.set_options((each.title, each.name) for each in outcomes)
        self.outcome.show_value(names[focus])
        recipe = next(each for each in analysis.study.variables("outcomes") if each.name == names[focus])
        self._definition.setText(recipe_in_words(recipe))
        self._outcome_row.setVisible(len(names) > 1)
        return focus

    def _offer_tabs(self, analysis: Analysis) -> None:
        rules, register = not RECOMMENDED_RULE.obstacle(analysis.sample), analysis.sample.link_is_outcome
        offered = {
            self.path: rules,
            self.rules: rules,
            self.linked: not register,
            self.register: register,
            self.baselines: bool(analysis.sample.baselines.recipes) and not analysis.pending,
        }
        for each, shown in offered.items():
            self.tabs.setTabVisible(self.tabs.indexOf(each), shown)
        self._advice.setVisible(rules)

    def _choose_outcome(self, name: str) -> None:
        self._outcome = name
        self.refresh()

    def _open_row(self, row: int) -> None:
        self.tabs.setCurrentWidget(self.path)
        self.path.select(row)

    def _open_lab(self) -> None:
        self.workspace.page_requested.emit("lab#advice")
