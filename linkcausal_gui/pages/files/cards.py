"""The two cards on which each file is chosen."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent

from linkcausal.problems import Fix, Problem
from linkcausal.study.settings import DataFile, Study
from linkcausal.study.stamps import file_stamp
from linkcausal.study.storage import change_setting
from linkcausal.tables.reading.files import EXTENSIONS
from linkcausal_gui.state import changes
from linkcausal_gui.state.inspection import SECTIONS
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, ShortLabel, button, column, counted, label, panel, row
from linkcausal_gui.widgets.controls import edits
from linkcausal_gui.widgets.interaction import dropped_paths
from linkcausal_gui.widgets.messages import NoticeList, ProblemBanner

_DATA = f"Data files ({' '.join(f'*.{each}' for each in EXTENSIONS)});;All files (*)"


class FileCard(Card):
    """Chooses one file by dialog or drop, and shows its name, size and reading problems."""

    def __init__(self, workspace: Workspace, section: str, holds: str) -> None:
        self._document, self._inspection = workspace.document, workspace.inspection
        self._workspace, self._section = workspace, section
        title = self.source.title
        super().__init__(title)
        self.setAcceptDrops(True)
        self._name, self._size = ShortLabel(role="strong"), ShortLabel(role="muted")
        self._change = edits(button("Change…", self._choose, "link", f"Change {title}"), f"{section}.path")
        self._locate = button("Locate the file…", self._relocate, "primary", f"Locate {title}")
        for place, widget in enumerate((self._name, self._size), start=1):
            self.header.insertWidget(place, widget)
        self.header.addWidget(self._locate)
        self.header.addWidget(self._change)
        choose = button(f"Choose {title}…", self._choose, "primary", f"Choose {title}")
        formats = label("or drop it here: CSV, Excel, Stata, SPSS, SAS or Parquet", "muted")
        texts = label(holds, "lead"), formats
        for text in texts:
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        invitation = column(None, texts[0], row(None, choose, None), formats, None, spacing=10)
        self._holds = label(holds, "muted")
        self.body.addWidget(self._holds)
        self.body.setSpacing(4)
        self._empty = panel(invitation, "drop", (14, 28))
        self.problems, self.notices = ProblemBanner(workspace), NoticeList(workspace, limit=1)
        self.body.addWidget(self.problems)
        self.body.addWidget(self._empty, 100)
        self.body.addWidget(self.notices)
        self.body.addStretch(1)

    @property
    def source(self) -> DataFile:
        """The study's settings for this file."""
        return self._document.study.file(self._section)

    def refresh(self) -> None:
        """Show the chosen file, or the invitation to choose one."""
        source, read = self.source, self._inspection.tables[self._section]
        table = read.current
        lost = (
            source.path is not None and self._workspace.stages.stamps[SECTIONS.index(self._section)] is None
        )
        self._empty.setVisible(source.path is None)
        self._holds.setVisible(source.path is not None)
        self._change.setVisible(source.path is not None)
        self._locate.setVisible(lost)
        self._name.show_text(source.path.name if source.path else "", str(source.path or ""))
        if table:
            self._size.show_text(f"{counted(table.rows, 'row')}, {counted(len(table.columns), 'column')}")
        else:
            self._size.show_text("Reading…" if read.pending else "")
        self.problems.show_problems([self._lost()] if lost else read.problems)
        self.notices.show_notices(table.notices if table else ())

    def _lost(self) -> Problem:
        path, origin = self.source.path, self._document.study.origin
        assert path
        beside = origin.with_name(path.name) if origin and path.name else None
        fixes = []
        if file_stamp(beside):
            fixes.append(Fix(f"Use the {path.name} beside the study", (self._section, "path"), beside))
        text = f"{path} is not there. If it was moved or renamed, locate it: all its settings are kept."
        return Problem(text, tuple(fixes))

    def _choose(self) -> None:
        if path := self._workspace.dialogs.open_file(f"Choose {self.source.title}", _DATA):
            self._take(path)

    def _take(self, path: Path) -> None:
        self._document.edit(changes.with_file(self._document.study, self._section, path))

    def _relocate(self) -> None:
        if path := self._workspace.dialogs.open_file(f"Locate {self.source.title}", _DATA):
            self._document.edit(_relocated(self._document.study, self._section, path))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        paths = dropped_paths(event.mimeData())
        event.setAccepted(len(paths) == 1 and paths[0].suffix.lower() != ".toml")

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self._take(dropped_paths(event.mimeData())[0])


def _relocated(study: Study, section: str, path: Path) -> Study:
    """Set a moved file's new path. If the other file is missing too, look for it in that folder."""
    study = change_setting(study, (section, "path"), path)
    for other in SECTIONS:
        lost = study.file(other).path
        if lost and not file_stamp(lost) and file_stamp(moved := path.parent / lost.name) and moved != path:
            study = change_setting(study, (other, "path"), moved)
    return study
