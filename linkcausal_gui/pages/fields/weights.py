"""How pairs are scored: the method, and m, u and the weight of every level of agreement."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QStackedWidget, QWidget

from linkcausal.linkage.linked import Linked
from linkcausal.linkage.links import Level
from linkcausal.report.content.link_charts import weights_chart
from linkcausal.report.content.link_sheets import weights_sheet
from linkcausal.report.disclosure.linkage import release_linkage
from linkcausal.study.settings import LevelOverride, Method
from linkcausal_gui.state import changes
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import (
    Card,
    ShortLabel,
    button,
    column,
    form,
    label,
    row,
    scrolling,
    tooltip,
)
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.controls import CheckBox, Choice, NumberEntry, edits
from linkcausal_gui.widgets.messages import Explanation
from linkcausal_gui.widgets.sheet_view import SheetView

_METHODS: dict[Method, tuple[str, str]] = {
    "em": ("Learn the weights (recommended)", "How much each agreement counts is learned from the files."),
    "fixed": ("Fixed weights (Fellegi-Sunter)", "Each field agrees or not. Set its m and u under Options."),
    "mean-similarity": ("Mean similarity", "The score is the mean Jaro-Winkler similarity of the fields."),
}


class MethodCard(Card):
    """Edits the scoring method, one-to-one linking and the share of File A with a partner."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Scoring")
        self._document = document = workspace.document
        methods = [(text, method) for method, (text, _) in _METHODS.items()]
        self._method = Choice(
            "Method", lambda each: document.edit(changes.with_method(document.study, each)), methods
        )
        self._about = Explanation(workspace, "", "fields#scoring")
        once = partial(document.set, ("linkage", "one_to_one"))
        self._once = CheckBox("Link each File B record at most once", once)
        share = partial(document.set, ("linkage", "partner_share"))
        self._share = NumberEntry("Share of File A with a partner", share)
        self._share.setToolTip(tooltip("Between 0 and 1. Give it only if you know it from elsewhere."))
        self._stages = workspace.stages
        self.header.takeAt(1)
        self.header.addWidget(edits(self._method, "linkage.method"), 1)
        self.body.addWidget(self._about)
        self.body.addWidget(edits(self._once, "linkage.one_to_one"))
        self.body.addLayout(form((self._share.accessibleName(), edits(self._share, "linkage.partner_share"))))
        self.body.setSpacing(4)

    def refresh(self) -> None:
        """Show the settings, with the learned share as the placeholder."""
        linkage, linked = self._document.study.file_b.linkage, self._stages.linkage.current
        self._method.show_value(linkage.method)
        self._about.text.setText(_METHODS[linkage.method][1])
        self._once.setChecked(linkage.one_to_one)
        self._share.setPlaceholderText(
            f"Learned: {linked.linkage.fit.partner_share:.2f}" if linked else "Learned"
        )
        self._share.show_value(linkage.partner_share)


class WeightsView(QWidget):
    """Shows the weights as a chart, or as a table in which m and u can be overridden."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._document, self._result = workspace.document, workspace.stages.linkage
        self._linked: Linked | None = None
        self._levels: list[tuple[str, Level]] = []
        self._row = 0
        self.chart = ChartView(workspace, "Weights", stage="linkage", counts=False, brief=True)
        self.sheet = SheetView(workspace, "m and u", stage="linkage", counts=False, brief=True)
        self.sheet.grid.row_chosen.connect(self._choose)
        self._level = ShortLabel(role="strong")
        self._entries = {
            key: edits(
                NumberEntry(f"Own {key}", partial(self._override, key)), f"linkage.fields.levels.{key}"
            )
            for key in "mu"
        }
        own: list[QWidget] = [
            each for key, entry in self._entries.items() for each in (label(f"Own {key}", wrap=False), entry)
        ]
        self._keep = button("Keep all in the study", self._keep_all, "link")
        self._keep.setToolTip(tooltip("Use these m and u from now on, even if the files change."))
        self._learn = button("Learn all again", partial(self._set_levels, {}), "link")
        self._level.setMinimumWidth(120)
        self.sheet.body.addLayout(row(self._level, *own, self._keep, self._learn, grow=self._level))
        for entry in self._entries.values():
            entry.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 12))
        about = (
            "m is how often a level occurs between one person's two records, and u between other people's."
        )
        self._views = QStackedWidget()
        for view in (scrolling(self.chart), self.sheet):
            self._views.addWidget(view)
        explanation = Explanation(workspace, about, "fields#m-u-and-weights")
        self.setLayout(column(explanation, self._views, grow=self._views))

    def refresh(self, as_table: bool) -> None:
        """Show the latest linkage's weights, as the table if `as_table` and otherwise as the chart."""
        self._views.setCurrentIndex(int(as_table))
        if (linked := self._result.latest) is not self._linked and linked is not None:
            self._levels = [(each.field, level) for each in linked.linkage.weights for level in each.levels]
            released = release_linkage(linked)
            self.chart.show_chart(weights_chart(released))
            self.sheet.show_sheet(weights_sheet(released))
        self._linked = linked
        self._choose(min(self._row, len(self._levels) - 1))

    def _choose(self, place: int) -> None:
        self._row = max(place, 0)
        linkage = self._document.study.file_b.linkage
        self._keep.setEnabled(self._result.state == "done")
        self._learn.setEnabled(any(field.levels for field in linkage.fields))
        if place < 0:
            return
        name, level = self._levels[place]
        self.sheet.grid.choose_row(place)
        self._level.show_text(f"{name}: {level.label}")
        field = next((each for each in linkage.fields if each.name == name), None)
        given = {each.name: each for each in (field.levels if field else ())}
        # Under fixed weights, "disagree" has 1 - m and 1 - u of "agree", so it cannot be edited.
        usable = field is not None and self._result.state != "blocked" and level.name != "disagree"
        for key, entry in self._entries.items():
            entry.setEnabled(usable)
            entry.setPlaceholderText(f"{getattr(level, key):.4g}")
            entry.show_value(getattr(given.get(level.name), key, None))

    def _override(self, key: str, value: object) -> None:
        name, level = self._levels[self._row]
        self._document.attempt(lambda study: changes.with_level(study, name, level.name, key, value))

    def _keep_all(self) -> None:
        kept: dict[str, tuple[LevelOverride, ...]] = {}
        for name, level in self._levels:
            if level.name != "disagree":
                m, u = (float(each) if 0 < each < 1 else None for each in (level.m, level.u))
                kept[name] = (*kept.get(name, ()), LevelOverride(level.name, m, u))
        self._set_levels(kept)

    def _set_levels(self, levels: dict[str, tuple[LevelOverride, ...]]) -> None:
        study = self._document.study
        fields = [replace(each, levels=levels.get(each.name, ())) for each in study.file_b.linkage.fields]
        self._document.edit(
            study.with_source(study.file_b, linkage=replace(study.file_b.linkage, fields=tuple(fields)))
        )
