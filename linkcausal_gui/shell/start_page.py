"""The first page: a new study, the example, a recent study, or work that a crash left behind."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from linkcausal_gui.pages.base import Page
from linkcausal_gui.shell.study_files import StudyFiles
from linkcausal_gui.state.recovery import Abandoned
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, ShortLabel, button, clear, column, label, panel, row

_STEPS = (
    ("Link", "Names, birth dates and addresses find each person of File A in File B, despite errors."),
    ("Compare", "The treated are compared with the controls who resemble them in the covariates."),
    ("Estimate", "The effect allows for false and missed links, and comes with a report to publish."),
)


class StartPage(Page):
    """Offers a new study, the examples, recent studies and recovery after a crash."""

    def __init__(self, workspace: Workspace, studies: StudyFiles) -> None:
        super().__init__(workspace)
        self._studies = studies
        self._listed: list[Path] | None = None
        self._abandoned, self._recent = column(spacing=6), column(spacing=0)
        choices = row(
            _choice(
                "New study", "Choose your two files, or drop them on this window.", studies.new, "primary"
            ),
            _choice(
                "Try the example", "Generated patients, whose true effect is 50 metres.", studies.open_example
            ),
            _choice(
                "Try a register",
                "A generated cohort, followed into a register of deaths.",
                studies.open_register_example,
            ),
            _choice("Open a study…", "Go on with a study that you saved.", studies.open),
            spacing=12,
        )
        for place in range(choices.count()):
            choices.setStretch(place, 1)
        steps = row(spacing=24)
        for title, text in _STEPS:
            steps.addLayout(column(label(title, "strong"), label(text, "muted"), None, spacing=2), 1)
        lead = label("Estimate a treatment effect from two files that share no id.", "lead")
        private = label("Everything stays on this computer, and your files are never changed.", "muted")
        content = QWidget()
        content.setMaximumWidth(900)
        content.setLayout(
            column(
                column(label("LinkCausal", "hero"), lead, private, spacing=4),
                self._abandoned,
                choices,
                Card("Recent studies", self._recent),
                Card("How it works", steps),
                None,
                spacing=14,
            )
        )
        layout = row(None, content, None)
        layout.setStretch(1, 100)
        layout.setContentsMargins(24, 28, 24, 12)
        self.setLayout(layout)
        self._list_abandoned()

    def refresh(self) -> None:
        """Update the list of recent studies."""
        if (recent := self.workspace.preferences.recent) == self._listed:
            return
        self._listed = recent
        clear(self._recent)
        for path in recent:
            name = path.name if len(path.name) < 50 else f"{path.name[:48]}…"
            link = button(name, partial(self._studies.open, path), "link", f"Open {path}")
            folder = ShortLabel(str(path.parent), "muted")
            self._recent.addLayout(row(link, folder, grow=folder))
        if not recent:
            self._recent.addWidget(label("Studies that you save or open will be listed here.", "muted"))

    def _list_abandoned(self) -> None:
        clear(self._abandoned)
        for each in self._studies.recovery.abandoned()[:3]:
            name = f'"{each.study.origin.name}"' if each.study.origin else "a new study"
            text = label(f"LinkCausal stopped on {each.when:%d %B at %H:%M} with unsaved changes to {name}.")
            recover = button(
                "Recover", partial(self._resolve_abandoned, each, self._studies.recover), "primary"
            )
            discard = button("Discard", partial(self._resolve_abandoned, each, Abandoned.discard))
            self._abandoned.addWidget(panel(row(text, recover, discard, grow=text), "notice", (12, 8)))

    def _resolve_abandoned(self, abandoned: Abandoned, action: Callable[[Abandoned], None]) -> None:
        action(abandoned)
        self._list_abandoned()


def _choice(title: str, text: str, action: Callable[[], object], role: str = "") -> QWidget:
    start = button(title, action, role)
    start.setMinimumHeight(40)
    return panel(column(start, label(text, "muted"), None), "card", (14, 14))
