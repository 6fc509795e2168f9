"""The Results page: the answer in a sentence, then the evidence for it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from linkcausal.analysis import Analysis
from linkcausal.report.content.results.headline import headline
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.released import Released, release
from linkcausal.study.wording import variable_in_words
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.results.baselines import BaselinesPanel
from linkcausal_gui.pages.results.estimates import EstimatesPanel
from linkcausal_gui.pages.results.linked import LinkedPanel
from linkcausal_gui.pages.results.path import PathPanel
from linkcausal_gui.pages.results.register import RegisterPanel
from linkcausal_gui.pages.results.rules import RulesPanel
from linkcausal_gui.pages.results.shown import Shown
from linkcausal_gui.pages.results.summary import SummaryPanel
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, label, panel, row, set_role
from linkcausal_gui.widgets.controls import Choice
from linkcausal_gui.widgets.exhibit_frame import Framed
from linkcausal_gui.widgets.messages import SeriousWarnings
from linkcausal_gui.widgets.stage_views import ResultArea

_Panel = SummaryPanel | EstimatesPanel | PathPanel | RulesPanel | LinkedPanel | RegisterPanel | BaselinesPanel


class ResultsPage(Page):
    """The headline, any serious warnings, and a tab for each view of the results."""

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
        self._released: tuple[Analysis, Released] | None = None
        self._shown: dict[int, Shown] = {}

    def refresh(self) -> None:
        """Show the latest results. Only the open tab is filled."""
        self.rules.refresh()
        if (analysis := self.stages.results.latest) is None:
            self._released = None
            self._shown.clear()
            return
        analysis = self.rules.as_previewed(analysis)
        if self._released is None or self._released[0] is not analysis:
            self._released = analysis, release(analysis, OPEN)
        released = self._released[1]
        focus = self._show_outcomes(released)
        outcome, notices = released.outcomes[focus], released.warnings.notices
        self.serious.show_notices(notices)
        said = headline(outcome)
        self.headline.setText(said.sentence)
        self.method.setText(said.method)
        self.method.setVisible(bool(said.method))
        sound = outcome.pending or outcome.leading.estimable
        set_role(
            self._banner,
            "info" if sound and not any(each.level == "serious" for each in notices) else "notice",
        )
        self._offer_tabs(outcome)
        at, shown = self.tabs.currentIndex(), Shown(released, outcome, analysis.linked)
        if self._shown.get(at) != shown:
            self._shown[at] = shown
            for view in self._panels[at].findChildren(Framed):
                view.outcome = focus
            self._panels[at].show_results(shown)

    def _show_outcomes(self, released: Released) -> int:
        """Fill the list of outcomes, and return the index of the one in view."""
        names = [each.name for each in released.outcomes]
        focus = names.index(self._outcome) if self._outcome in names else 0
        self.outcome.set_options((each.title, each.name) for each in released.outcomes)
        self.outcome.show_value(names[focus])
        variable = next(each for each in released.study.variables("outcomes") if each.name == names[focus])
        self._definition.setText(variable_in_words(variable))
        self._outcome_row.setVisible(len(names) > 1)
        return focus

    def _offer_tabs(self, outcome: ReleasedOutcome) -> None:
        rules, register = outcome.rules_apply, outcome.link_is_outcome
        offered = {
            self.path: rules,
            self.rules: rules,
            self.linked: not register,
            self.register: register,
            self.baselines: bool(outcome.baseline_titles) and not outcome.pending,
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
