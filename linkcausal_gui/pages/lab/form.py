"""The settings of a simulation. They belong to no study, so they are not saved with one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from linkcausal.simulation.settings import SCENARIOS, SCORED_FIELDS, LabSettings
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, label, panel, tooltip
from linkcausal_gui.widgets.controls import Choice, NumberEntry
from linkcausal_gui.widgets.flow_layouts import FlowLayout
from linkcausal_gui.widgets.fold import Fold

_BROWSE = object()
_CHOICES: dict[str, list[tuple[str, Any]]] = {
    "people": [("Generated", None), ("From a file…", _BROWSE)],
    "scenario": [
        ("The paper's scenarios", "paper"),
        ("Every scenario", "all"),
        *((each.title, name) for name, each in SCENARIOS.items()),
    ],
    "method": [("Fixed weights", "fixed"), ("Learned (EM)", "em"), ("Mean similarity", "mean-similarity")],
    "regression": [("None", False), ("In subclasses", True)],
    "models": [("Smooth curves", "curves"), ("Automatic (slow)", "auto"), ("Linear", "linear")],
    "leave_out": [("None", None), *((f.name.replace("-", " ").capitalize(), f.name) for f in SCORED_FIELDS)],
}
_USUAL = ("scenario", "method", "regression", "runs")
_WHOLE = ("runs", "seed", "size_b")
_PLACEHOLDERS = {"size_b": "Automatic", "error_rate": "As recorded", "treated_error_rate": "As for others"}
_SETTINGS = {
    "people": ("People", "Generated people, or a file laid out like RLdata10000."),
    "scenario": ("Scenario", "How the outcome depends on the treatment and the covariates."),
    "method": ("Linkage", "How pairs are scored. The paper uses fixed weights."),
    "regression": ("Regression", "Whether the rules adjust for the covariates within subclasses."),
    "models": ("Robust's models", "Automatic also tries boosted trees, as a real study does."),
    "runs": ("Runs", "How many studies to simulate. More runs give steadier figures."),
    "seed": ("Seed", "The same seed gives the same results."),
    "size_b": ("Records in File B", "The paper has 8,000, and its supplement 2,000."),
    "leave_out": ("Field left out", "Linking on fewer fields gives more false links."),
    "error_rate": ("Error rate", "From 0 to 1: the chance of an error in each field of a File B record."),
    "treated_error_rate": ("Error rate if treated", "From 0 to 1: makes errors depend on the treatment."),
    "household_share": ("Share with a housemate", "From 0 to 1: the share of File A with a twin in File B."),
    "household_likeness": ("Housemates' likeness", "From 0 to 1: how alike housemates' outcomes are."),
}


class LabForm(QWidget):
    """A simulation's settings. `changed` gets a complaint about what was typed, or an empty text."""

    def __init__(self, workspace: Workspace, changed: Callable[[str], object]) -> None:
        super().__init__()
        self.settings = LabSettings()
        self._workspace, self._changed = workspace, changed
        self._controls: dict[str, Choice | NumberEntry] = {}
        usual, others = FlowLayout(spacing=8), FlowLayout(spacing=8)
        self.setLayout(column(panel(usual), Fold("More settings", others), spacing=4))
        width = max(self.fontMetrics().horizontalAdvance(name) for name, _ in _SETTINGS.values()) + 24
        for key, (name, meaning) in _SETTINGS.items():
            control = self._controls[key] = (
                Choice(name, partial(self._set, key), _CHOICES[key])
                if key in _CHOICES
                else NumberEntry(name, partial(self._set_number, key), _PLACEHOLDERS.get(key, ""))
            )
            control.setToolTip(tooltip(meaning))
            control.setAccessibleDescription(meaning)
            control.setFixedSize(width, self.fontMetrics().height() + 10)
            cells = usual if key in _USUAL else others
            cells.addWidget(panel(column(label(name, "muted", wrap=False), control, spacing=1)))
        self._show()

    def _set_number(self, key: str, value: float | str | None) -> None:
        whole = key in _WHOLE
        if value is None:
            self._set(key, getattr(LabSettings, key))
        elif isinstance(value, str) or (whole and not value.is_integer()):
            self._show()
            self._changed(f"{_SETTINGS[key][0]} must be a {'whole ' * whole}number, so it is unchanged.")
        else:
            self._set(key, int(value) if whole else value)

    def _set(self, key: str, value: Any) -> None:
        if value is _BROWSE:
            chosen = self._workspace.dialogs.open_file("Choose a file of people", "All files (*)")
            value = chosen or self.settings.people
        self.settings = replace(self.settings, **{key: value})
        self._show()
        self._changed("")

    def _show(self) -> None:
        for key, control in self._controls.items():
            value = getattr(self.settings, key)
            if isinstance(control, Choice):
                control.show_value(value, getattr(value, "name", ""))
            else:
                control.show_value(value)
