"""The settings of the stopping rules, and how much the answer depends on k."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from linkcausal.analysis import Analysis
from linkcausal.effects.stopping.rules import K_SWEEP
from linkcausal.report.content.results.path_charts import estimate_chart
from linkcausal.report.content.results.path_sheets import k_sweep_sheet
from linkcausal_gui.pages.results.shown import Shown
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, column, label, panel, row
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.controls import Choice, NumberEntry, edits
from linkcausal_gui.widgets.messages import Explanation
from linkcausal_gui.widgets.sheet_view import SheetView
from linkcausal_gui.widgets.splits import side_by_side

_STEPS = 20
"""Of the slider, in each standard error."""
_TETHER = (
    "ETSR keeps within k standard errors of the known links' estimate. A small k trusts only them; a large "
    "k becomes MEV. The usual k is 0.5. Do not pick k for the answer it gives."
)
_KNOWN = (("Agree on every field", "all-agree"), ("Are identical, character for character", "identical"))
_MEDOV = (
    ("The spread of the outcomes", "spread"),
    ("The variance of their mean difference", "mean-difference"),
)


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class RulesPanel(QWidget):
    """The Tether and rules tab: k, the rules' variants, and ETSR at other values of k."""

    previewed = Signal()
    """The slider has moved. While it is held, the study waits and the page shows `as_previewed`."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._document = workspace.document
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(_STEPS // 2)
        self.slider.setAccessibleName("Width of the tether")
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderReleased.connect(self._release)
        self._moved = False
        self._k = NumberEntry("k", partial(self._set, "k"), "0.5")
        self._k.setFixedWidth(60)
        self._known = Choice("Known links are those that", partial(self._set, "known"), _KNOWN)
        self._medov = Choice("MEDOV minimises", partial(self._set, "medov"), _MEDOV)
        tether = Card(
            "The tether",
            row(label("k", wrap=False), edits(self._k, "stopping.k"), self.slider, grow=self.slider),
            Explanation(workspace, _TETHER, "results#the-tether"),
        )
        forms = Card(
            "Variants",
            column(label(self._known.accessibleName()), edits(self._known, "stopping.known"), spacing=2),
            Explanation(
                workspace, "They anchor the tether, so they should all be true.", "links#known-links"
            ),
            column(label(self._medov.accessibleName()), edits(self._medov, "stopping.medov"), spacing=2),
            label("The second form tends to run to the lowest threshold.", "muted"),
        )
        self.chart = ChartView(
            workspace, "The tether", stage="results", exhibit="estimate_by_threshold", brief=True
        )
        self.sweep = SheetView(
            workspace, "ETSR at other values of k", stage="results", exhibit="k_sweep", brief=True
        )
        left = panel(column(self.chart, self.sweep.fit_rows(), grow=self.chart))
        self.setLayout(column(side_by_side((left, 3), (panel(column(tether, forms, None)), 2))))

    def refresh(self) -> None:
        """Show the study's stopping settings."""
        settings = self._document.study.stopping
        self._known.show_value(settings.known)
        self._medov.show_value(settings.medov)
        self._k.show_value(self._slid() if self._moved else settings.k)
        if not self.slider.isSliderDown():
            with QSignalBlocker(self.slider):
                self.slider.setMaximum(_STEPS * math.ceil(min(max(settings.k, *K_SWEEP), 100)))
                self.slider.setValue(round(_STEPS * min(settings.k, 100)))

    def as_previewed(self, analysis: Analysis) -> Analysis:
        """The analysis with the k that is now on screen, which needs no new run."""
        study, k = analysis.study, self._slid() if self._moved else self._document.study.stopping.k
        if k == study.stopping.k:
            return analysis
        return analysis.with_stopping(replace(study, stopping=replace(study.stopping, k=k)))

    def show_results(self, shown: Shown) -> None:
        """Show the outcome in view."""
        self.chart.show_chart(estimate_chart(shown.outcome))
        self.sweep.show_sheet(k_sweep_sheet(shown.outcome))

    def _slid(self) -> float:
        return self.slider.value() / _STEPS

    def _slide(self) -> None:
        if self.slider.isSliderDown():
            self._moved = True
            self.previewed.emit()
        else:
            self._document.set(("stopping", "k"), self._slid(), merge=True)

    def _release(self) -> None:
        if self._moved:
            self._moved = False
            self._set("k", self._slid())

    def _set(self, key: str, value: object) -> None:
        self._document.set(("stopping", key), value)
