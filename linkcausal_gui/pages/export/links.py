"""The links as they would be saved, where linking is the whole job."""

from functools import partial

from linkcausal.linkage.linked import Linked
from linkcausal.problems import InputError
from linkcausal.report.files.links import links_with_kept
from linkcausal.report.sheet import Sheet
from linkcausal.study.settings import Study
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, counted, label
from linkcausal_gui.widgets.messages import ProblemBanner
from linkcausal_gui.widgets.sheet_grid import Grid

_KEY = "A known link agrees on every field. A tied one has a rival that scored the same."


class LinksPreview(Card):
    """A preview of the file of links."""

    def __init__(self, workspace: Workspace) -> None:
        self.grid, self._problems = Grid(), ProblemBanner(workspace)
        super().__init__(
            "The links as they are saved", self._problems, self.grid, label(_KEY, "muted"), grow=self.grid
        )
        self.grid.setAccessibleName("The links as they are saved")
        self._tasks = workspace.tasks
        self._shown: object = None
        self._size = label(role="muted", wrap=False)
        self.header.addWidget(self._size)

    def show_links(self, linked: Linked, study: Study) -> None:
        """Build the table on a worker, unless it is already shown."""
        if (wanted := (linked, study.file_a.keep, study.file_b.keep)) != self._shown:
            self._shown = wanted
            work = partial(links_with_kept, linked, study)
            self._tasks.start("links to save", work, self._receive, self._refuse, quiet=True)

    def _receive(self, sheet: Sheet) -> None:
        self._problems.show_problems(())
        self._size.setText(counted(len(sheet), "row"))
        self.grid.show_sheet(sheet)

    def _refuse(self, error: InputError) -> None:
        self._problems.show_problems(error.problems)
