"""How the subclasses are cut, and the regression within them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Context, Decimal
from functools import partial
from typing import Literal

from PySide6.QtWidgets import QMenu, QPushButton, QWidget, QWidgetAction

from linkcausal.problems import InputError
from linkcausal.study.settings import CausalSettings
from linkcausal.study.storage import change_setting
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, clear, column, label, panel, row, scrolling
from linkcausal_gui.widgets.controls import CheckBox, Choice, Entry, edits

Cut = Literal["subclasses", "quantiles", "breaks"]

_CUTS = (("Of equal size", "subclasses"), ("Cut at quantiles", "quantiles"), ("Cut at scores", "breaks"))
_ENTRY_NAMES = {"subclasses": "Number of subclasses", "quantiles": "Quantiles", "breaks": "Breaks"}


def short_breaks(values: Sequence[float]) -> tuple[float, ...]:
    """Breaks rounded down to four digits, so that a score that lay on one stays in the upper subclass."""
    rounded = (float(Context(4, ROUND_FLOOR).plus(Decimal(repr(float(each))))) for each in values)
    return tuple(sorted({min(max(each, 1e-9), 0.9999) for each in rounded}))


def _numbers(text: str) -> list[float | str]:
    """Takes "0.3, 0.5" and "0,3; 0,5". What is no number is passed on, for the study to refuse."""
    words = re.split(r"[;,\s]+" if "." in text else r",?[;\s]+", text.strip(",; "))
    try:
        return [*sorted({float(word.replace(",", ".")) for word in words})]
    except ValueError:
        return [text]


def _cut_of(causal: CausalSettings) -> Cut:
    return (
        "breaks" if causal.breaks is not None else "subclasses" if causal.quantiles is None else "quantiles"
    )


class CutSettings(QWidget):
    """How the propensity score is cut into subclasses, and the regression within them."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._document = workspace, workspace.document
        self._cut = Choice("How subclasses are made", self._change_cut, _CUTS)
        self._cut.setMinimumContentsLength(11)
        self._values = Entry("", self._type_values)
        self._regression = CheckBox("Adjust by regression for", partial(self._set, "regression"))
        self._checks: dict[str, CheckBox] = {}
        self._check_list = column(spacing=4)
        self._adjusters = self._build_adjusters()
        self.setLayout(
            row(
                label("Subclasses", wrap=False),
                self._cut,
                edits(self._values, "causal.subclasses", "causal.quantiles", "causal.breaks"),
                edits(self._regression, "causal.regression"),
                edits(self._adjusters, "causal.adjust_for"),
                button(
                    "More",
                    partial(workspace.help_requested.emit, "design#subclasses"),
                    "link",
                    "Help on subclasses",
                ),
                grow=self._values,
            )
        )

    def _build_adjusters(self) -> QPushButton:
        opener = QPushButton()
        opener.setAccessibleName("Covariates to adjust for")
        menu = QMenu(opener)
        # One widget in place of menu items, so that the list stays open while several are ticked.
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(scrolling(panel(self._check_list, margins=(10, 8))))
        menu.addAction(holder)
        opener.setMenu(menu)
        return opener

    def refresh(self) -> None:
        """Show the study's settings."""
        causal, covariates = self._document.study.causal, self._document.study.file_a.covariates
        self._cut.show_value(cut := _cut_of(causal))
        values = (causal.subclasses,) if cut == "subclasses" else getattr(causal, cut)
        self._values.setAccessibleName(_ENTRY_NAMES[cut])
        self._values.show_text(", ".join(f"{each:.12g}" for each in values))
        self._regression.setChecked(causal.regression)
        chosen = covariates if causal.adjust_for is None else causal.adjust_for
        # A name that is no longer a covariate stays on the list, so that it can be unticked.
        if (names := list(dict.fromkeys((*covariates, *chosen)))) != list(self._checks):
            clear(self._check_list)
            self._checks = {name: CheckBox(name, self._choose_adjusters) for name in names}
            for check in self._checks.values():
                self._check_list.addWidget(check)
        for name, check in self._checks.items():
            check.setChecked(name in chosen)
        some = f"{len(chosen)} of {len(covariates)} covariates"
        self._adjusters.setText("All the covariates" if causal.adjust_for is None and covariates else some)
        self._adjusters.setEnabled(bool(names))

    def set_cuts(self, cut: Cut, value: object, *, merge: bool = False) -> None:
        """The three ways of cutting exclude each other, so setting one clears the other two."""
        study = self._document.study
        causal = replace(study.causal, subclasses=CausalSettings.subclasses, quantiles=None, breaks=None)
        try:
            changed = change_setting(replace(study, causal=causal), ("causal", cut), value)
        except InputError as error:
            self._document.refused.emit(error)
        else:
            self._document.edit(changed, merge=cut if merge else None)
        self.refresh()

    def _set(self, key: str, value: object) -> None:
        self._document.set(("causal", key), value)

    def _change_cut(self, cut: Cut) -> None:
        causal, design = self._document.study.causal, self._workspace.stages.design.current
        if cut == _cut_of(causal):
            return
        given = causal.breaks or causal.quantiles
        count = len(given) + 1 if given else causal.subclasses
        shares = [at / max(count, 2) for at in range(1, max(count, 2))]
        if cut == "breaks" and design is not None and len(design.breaks):
            shares = design.breaks.tolist()
        self.set_cuts(cut, count if cut == "subclasses" else short_breaks(shares))

    def _type_values(self, text: str) -> None:
        cut, numbers = _cut_of(self._document.study.causal), _numbers(text)
        if not text:
            self.set_cuts("subclasses", None)
        elif cut == "subclasses":
            self.set_cuts(cut, numbers[0] if len(numbers) == 1 else text)
        else:
            self.set_cuts(cut, numbers)

    def _choose_adjusters(self, _: bool) -> None:
        chosen = tuple(name for name, check in self._checks.items() if check.isChecked())
        self._set("adjust_for", None if chosen == self._document.study.file_a.covariates else chosen)
