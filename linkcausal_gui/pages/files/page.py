"""Choose both files, and check how they are read."""

from PySide6.QtWidgets import QStackedWidget, QTabBar

from linkcausal.problems import Setting
from linkcausal.report.content.data_sheets import cleaning_sheet
from linkcausal.tables.model import LogEntry
from linkcausal_gui.pages.base import Page
from linkcausal_gui.pages.files.cards import FileCard
from linkcausal_gui.pages.files.preview import FileView
from linkcausal_gui.state.changes import with_files_swapped
from linkcausal_gui.state.inspection import SECTIONS
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, panel, row
from linkcausal_gui.widgets.flow_layouts import SideBySide
from linkcausal_gui.widgets.messages import Explanation
from linkcausal_gui.widgets.sheet_grid import Grid
from linkcausal_gui.widgets.stage_views import ResumeBanner

_TABS = ("File A rows", "File A columns", "File B rows", "File B columns", "Cleaning log")


class FilesPage(Page):
    """A card for each file, above previews of their rows and columns and the cleaning log."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._inspection = workspace.inspection
        self._paths = self.study.file_a.path, self.study.file_b.path
        self._logged: list[LogEntry] = []
        self.cards = (
            FileCard(workspace, "file_a", "Who was treated, and their covariates"),
            FileCard(workspace, "file_b", "What became of them: the outcome"),
        )
        self.views = [FileView(workspace, each, self.study.file(each).title) for each in SECTIONS]
        self._log = Grid()
        self._log.setAccessibleName("Cleaning log")
        self.tabs = QTabBar(drawBase=False, expanding=False)
        self.tabs.setAccessibleName("What to preview")
        for text in _TABS:
            self.tabs.addTab(text)
        self._stack = QStackedWidget()
        for view in (*self.views, self._log):
            self._stack.addWidget(view)
        self._stack.setMinimumHeight(16 * self.fontMetrics().height())
        self._swap = button(
            "Swap A and B", lambda: self.document.edit(with_files_swapped(self.study)), "link"
        )
        tabs = row(self.tabs, self._swap, grow=self.tabs)
        self._previews = panel(column(tabs, self._stack, spacing=6, grow=self._stack), "card", (12, 6))
        self._pair = SideBySide(*self.cards)
        self._about = Explanation(
            workspace,
            "File A has a row for each person. File B may too, or be a register or a panel. Both need "
            "some of the same identifying columns, such as names or birth date. Neither is changed.",
            "files",
        )
        layout = column(ResumeBanner(workspace), self._pair, self._about, spacing=10)
        layout.addWidget(self._previews, 100)
        layout.addStretch(1)
        self.setLayout(layout)
        self.tabs.currentChanged.connect(self.refresh_if_shown)
        self._inspection.changed.connect(self.refresh_if_shown)

    def refresh(self) -> None:
        """Update the cards and the preview, switching to a file that has just been chosen."""
        study = self.study
        before, self._paths = self._paths, (study.file_a.path, study.file_b.path)
        for side in (1, 0):  # File A is shown if both are new.
            old, new = before[side], self._paths[side]
            if new and (new != old or not self._paths[1 - side]) and self.tabs.currentIndex() // 2 != side:
                self.tabs.setCurrentIndex(2 * side)
        for card in self.cards:
            card.refresh()
        self._previews.setVisible(any(self._paths))
        self._about.setVisible(not any(self._paths))
        self._swap.setVisible(
            not (study.file_a.treatment or study.variables("outcomes") or study.file_b.linkage.fields)
        )
        side, by_column = divmod(self.tabs.currentIndex(), 2)
        self._stack.setCurrentIndex(side)
        for place in range(4):
            self.tabs.setTabEnabled(place, self._paths[place // 2] is not None)
        if side < len(self.views):
            self.views[side].refresh(bool(by_column))
        self._show_log()

    def show_setting(self, setting: Setting) -> None:
        """Open the tab of the setting's file, select its column, and focus its control."""
        side = SECTIONS.index(setting[0]) if setting[0] in SECTIONS else 0
        self.tabs.setCurrentIndex(2 * side)
        if setting[1:2] == ("columns",) and len(setting) > 2:
            self.views[side].select(setting[2])
        super().show_setting(setting)

    def _show_log(self) -> None:
        found = self._inspection
        tables = (each.current for each in found.tables.values())
        parts = (*tables, found.cohort.current, found.outcome.current, found.identifiers.current)
        if (log := [entry for part in parts if part for entry in part.log]) != self._logged:
            self._logged = log
            self._log.show_sheet(cleaning_sheet(log))
