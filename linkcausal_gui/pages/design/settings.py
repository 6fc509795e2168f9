"""What is estimated, and for whom. All of it is settled before any outcome shows."""

from functools import partial

from PySide6.QtWidgets import QFrame, QGridLayout, QWidget

from linkcausal.design.estimands import TARGETS
from linkcausal.effects.registry import DEFAULT, ESTIMATORS
from linkcausal.study.settings import CausalSettings
from linkcausal.tables.suggest.profile import ColumnProfile
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, label
from linkcausal_gui.widgets.columns.picker import ColumnChoice, ColumnsChoice
from linkcausal_gui.widgets.controls import Choice, edits
from linkcausal_gui.widgets.fold import Fold

_POPULATIONS = (("All of File A", "file-a"), ("Those who were linked", "linked"))
_UNLINKED = (("Not known", False), ("Like the linked", True))
_MODELS = (("Automatic", "auto"), ("Smooth curves", "curves"), ("Straight lines", "linear"))
_FEW_GROUPS = 12


def _grid(*parts: tuple[QWidget, int]) -> QGridLayout:
    """Controls side by side under their names, each with its share of the width."""
    grid = QGridLayout()
    grid.setHorizontalSpacing(16)
    grid.setVerticalSpacing(2)
    for at, (control, share) in enumerate(parts):
        grid.addWidget(label(control.accessibleName(), "strong", wrap=False), 0, at)
        grid.addWidget(control, 1, at)
        grid.setColumnStretch(at, share)
    return grid


def _has_groups(profile: ColumnProfile) -> bool:
    return 2 <= profile.distinct <= _FEW_GROUPS


class DesignSettings(QFrame):
    """What is estimated, and by which models."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._document = document = workspace.document
        self.setProperty("role", "card")
        estimators = sorted(ESTIMATORS, key=lambda each: each is not DEFAULT)
        leaders = [
            (f"{each.label} (recommended)" if each is DEFAULT else each.label, each.key)
            for each in estimators
        ]
        self._choices = {
            key: edits(Choice(name, partial(document.set, ("causal", key)), options), f"causal.{key}")
            for key, name, options in (
                ("primary", "Leading estimate", leaders),
                ("estimand", "The effect is for", [(each.label, key) for key, each in TARGETS.items()]),
                ("population", "Population", _POPULATIONS),
                ("unlinked_alike", "The unlinked are", _UNLINKED),
                ("models", "Models", _MODELS),
            )
        }
        subgroups = partial(document.set, ("causal", "subgroups"))
        self._subgroups = ColumnsChoice(workspace, "file_a", "Subgroups", subgroups, suits=_has_groups)
        self._columns = {
            key: edits(
                ColumnChoice(workspace, "file_a", name, partial(document.set, ("file_a", key))),
                f"file_a.{key}",
            )
            for key, name in (("weight", "Sampling weight"), ("cluster", "Cluster"))
        }
        primary, estimand, population, unlinked, models = self._choices.values()
        rare = _grid(*((each, 1) for each in (population, unlinked, models, *self._columns.values())))
        self._more = Fold("Population, models, weights and clusters", rare)
        self._about = label(role="muted")
        topic = partial(workspace.help_requested.emit, "design#what-is-estimated")
        self._more.beside.insertWidget(1, self._about, 100)
        self._more.beside.addWidget(button("More", topic, "link", "Help on what is estimated"))
        usual = _grid((primary, 1), (estimand, 1), (edits(self._subgroups, "causal.subgroups"), 1))
        layout = column(usual, self._more, spacing=2)
        layout.setContentsMargins(12, 7, 12, 5)
        self.setLayout(layout)

    def refresh(self) -> None:
        """Show the study's settings."""
        study, usual = self._document.study, CausalSettings()
        causal, leader = study.causal, study.causal.primary or DEFAULT.key
        for key, choice in self._choices.items():
            choice.show_value(leader if key == "primary" else getattr(causal, key))
        self._subgroups.show_value(causal.subgroups)
        for key, picker in self._columns.items():
            picker.show_value(getattr(study.file_a, key))
        about = (f"{each.label}: {each.description}" for each in ESTIMATORS if each.key == leader)
        self._about.setText(next(about, ""))
        unusual = any(
            getattr(causal, x) != getattr(usual, x) for x in ("population", "unlinked_alike", "models")
        )
        self._more.show_in_use(bool(unusual or study.file_a.weight or study.file_a.cluster))
