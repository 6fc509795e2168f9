"""Which two values of the treatment are compared, and what becomes of rows that lack a covariate."""

from functools import partial

from PySide6.QtWidgets import QGridLayout

from linkcausal_gui.state import changes
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, ShortLabel, shortened
from linkcausal_gui.widgets.columns.descriptions import values_of
from linkcausal_gui.widgets.controls import Choice, edits

_GAPS = (("Leave the row out", "drop"), ("Impute them", "impute"), ("Mark with an indicator", "indicator"))


class ArmsCard(Card):
    """Edits the treated and control values and the handling of missing covariates."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("The two arms")
        self._document, self._inspection = workspace.document, workspace.inspection
        self._arms = {
            key: edits(Choice(f"{key.title()} value", partial(self._set_arm, key)), f"file_a.{key}")
            for key in ("treated", "control")
        }
        self._gaps = Choice(
            "Missing covariates", partial(self._document.set, ("file_a", "missing_covariates")), _GAPS
        )
        self._tally = ShortLabel(role="muted")
        self.header.addWidget(self._tally)
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        controls = (*self._arms.values(), edits(self._gaps, "file_a.missing_covariates"))
        for at, (control, share) in enumerate(zip(controls, (3, 3, 4), strict=True)):
            grid.addWidget(ShortLabel(control.accessibleName()), 0, at)
            grid.addWidget(control, 1, at)
            grid.setColumnStretch(at, share)
        self.body.addLayout(grid)
        self.body.setSpacing(5)

    def refresh(self) -> None:
        """Offer the treatment's values, and show the size of each arm."""
        file_a, checked = self._document.study.file_a, self._inspection.cohort
        self._gaps.show_value(file_a.missing_covariates)
        self.title.setText(
            f"The two arms of {shortened(file_a.treatment, 20)}" if file_a.treatment else "The two arms"
        )
        if checked.pending:
            return
        cohort, shown = checked.current, (file_a.treated, file_a.control)
        values = values_of(self._inspection.tables["file_a"].latest, file_a.treatment)
        if cohort:
            shown = cohort.arm_names[1], cohort.arm_names[0]
            values = values if file_a.control else sorted(shown)
            treated = int(cohort.treated.sum())
            self._tally.show_text(f"{treated:,} treated and {len(cohort.rows) - treated:,} controls")
        else:
            self._tally.show_text("" if file_a.treatment else "Mark the treatment in the list first")
        asked = any(fix.setting[-1] in self._arms for each in checked.problems for fix in each.fixes)
        asked = asked or len(values) > len(self._arms)
        for choice, value in zip(self._arms.values(), shown, strict=True):
            unset = [("Choose…" if asked else "Automatic", None)] if value is None else []
            choice.set_options([*unset, *zip(values, values, strict=True)])
            choice.show_value(value)
            choice.setEnabled(bool(file_a.treatment))

    def _set_arm(self, key: str, value: str | None) -> None:
        """Set one arm's value. Choosing the other arm's value swaps the two."""
        file_a, cohort = self._document.study.file_a, self._inspection.cohort.current
        treated, control = (
            (cohort.arm_names[1], cohort.arm_names[0]) if cohort else (file_a.treated, file_a.control)
        )
        if key == "treated":
            treated, control = value, treated if value == control else control
        else:
            treated, control = control if value == treated else treated, value
        # With only two values, the control value follows from the treated one and is left unset.
        implied = cohort is not None and file_a.control is None
        self._document.edit(changes.with_arms(self._document.study, treated, None if implied else control))
