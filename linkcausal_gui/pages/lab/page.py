"""The simulation lab: the paper's study with other settings, and studies like the analyst's own."""

import re
from functools import partial

from PySide6.QtCore import Qt

from linkcausal.analysis import Analysis
from linkcausal.problems import InputError, Problem
from linkcausal.simulation.advice import Advice, advise
from linkcausal.simulation.lab import LabResult, simulate
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.lab.form import LabForm
from linkcausal_gui.pages.lab.results import AdviceView, SimulationView
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, label, panel, row, set_role
from linkcausal_gui.widgets.messages import Explanation, ProblemBanner

_SIMULATION, _ADVICE = "lab", "lab-advice"
_OPTIONS = re.compile(r" \(--[\w-]+\)")


class LabPage(Page):
    """Runs simulations, and advises on the open study."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.form = LabForm(workspace, self._complain)
        self.simulation, self.advice = SimulationView(workspace), AdviceView(workspace)
        self.problems = ProblemBanner(workspace)
        self._advised: Analysis | None = None
        self._advice_wanted = self._on_advice = False
        self._run = button("Run the simulation", self._simulate, "primary")
        self._ask = button("Which rule suits my study?", self._ask_for_advice)
        self._back = button("Back to the simulation", self._leave_advice, "link")
        self._status = label(role="muted")
        self._settings = panel(column(self.form), "card", (14, 8))
        self._introduction = Explanation(
            workspace,
            "Each run makes two files in which the true effect is known, links and analyses them as for a "
            "real study, and records how far off each estimator is. The settings start as in Wortman and "
            "Reiter's paper, and need no study of yours.",
            "lab",
        )
        empty = label("The results will appear here.", "muted")
        empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._space = panel(column(empty), "card")
        actions = row(self._run, self._back, self._ask, self._status, spacing=10, grow=self._status)
        parts = self._settings, actions, self.problems, self._introduction, self.simulation, self.advice
        layout = column(*parts, self._space, spacing=6)
        for view in (self.simulation, self.advice, self._space):
            layout.setStretchFactor(view, 1)
        self.setLayout(layout)
        self.tasks.progressed.connect(self.refresh_if_shown)

    def refresh(self) -> None:
        """Bring the page up to date with the open study."""
        self._follow_study()
        simulated, advised = self.simulation.result is not None, self._advised is not None
        self._settings.setHidden(self._on_advice)
        self._run.setHidden(self._on_advice)
        self._back.setVisible(self._on_advice)
        self._introduction.setHidden(self._on_advice or simulated)
        self.simulation.setVisible(simulated and not self._on_advice)
        self.advice.setVisible(advised and self._on_advice)
        self._space.setHidden(advised if self._on_advice else simulated)
        text, role = self._state()
        self._status.setText(text)
        set_role(self._status, role)

    def open_part(self, part: str) -> None:
        """Follow a link from another page, which asks for advice on the open study."""
        self._ask_for_advice()

    def _state(self) -> tuple[str, str]:
        if not self._on_advice:
            if self.tasks.running(_SIMULATION):
                return "Simulating…", "muted"
            if self.simulation.result and self.simulation.result.settings != self.form.settings:
                return "The results below are for other settings. Run the simulation again.", "warning"
            return "", "muted"
        if self._advice_wanted or self.tasks.running(_ADVICE):
            return (
                "Analysing your study…" if self._advice_wanted else "Simulating studies like yours…",
                "muted",
            )
        if self._advised is None and not self.problems.problems:
            return "There is no answer for the study as it now stands. Ask again.", "warning"
        return "", "muted"

    def _complain(self, text: str) -> None:
        self.problems.show_problems([Problem(text)] if text else [])
        self.refresh()

    def _fail(self, error: InputError) -> None:
        self.problems.show_problems(Problem(_OPTIONS.sub("", each.text)) for each in error.problems)
        self.refresh()

    def _simulate(self) -> None:
        self.tasks.start(
            _SIMULATION, partial(simulate, self.form.settings), self._show_simulation, self._fail
        )
        self._complain("")

    def _show_simulation(self, result: LabResult) -> None:
        self.simulation.show_result(result)
        self.refresh()

    def _leave_advice(self) -> None:
        self._on_advice = False
        self._complain("")
        self._run.setFocus()

    def _ask_for_advice(self) -> None:
        self.problems.show_problems([])
        self.stages.check_files()
        self.stages.run("results")
        self._on_advice = self._advice_wanted = True
        self.refresh()

    def _follow_study(self) -> None:
        """Advice is started once the study has its results, and withdrawn when they change."""
        results = self.stages.results
        if self._advised is not results.current:
            self._advised = None
        if not self._advice_wanted or results.state == "running":
            return
        self._advice_wanted = False
        if (analysis := results.current) is None:
            if results.problems:
                why = results.problems[0].text
                self.problems.show_problems([Problem(f"This needs your study's results first. {why}")])
        elif self._advised is None:
            self.tasks.start(
                _ADVICE, partial(advise, analysis), partial(self._show_advice, analysis), self._fail
            )

    def _show_advice(self, analysis: Analysis, advice: Advice) -> None:
        self._advised = analysis
        self.advice.show_advice(advice)
        self.refresh()
