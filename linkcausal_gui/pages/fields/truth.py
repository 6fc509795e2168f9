"""The columns that hold a true id, for testing a linkage."""

from functools import partial

from linkcausal_gui.state.inspection import SECTIONS
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, form, label
from linkcausal_gui.widgets.columns.picker import ColumnChoice
from linkcausal_gui.widgets.controls import edits
from linkcausal_gui.widgets.fold import Fold

_ABOUT = (
    "Only for test files, in which an id has the same value for the same person in both. It is never used "
    "to link, and gives the true precision and recall. A study number that one file alone has is not one."
)


class TruthFold(Fold):
    """Chooses each file's true id column."""

    def __init__(self, workspace: Workspace) -> None:
        self._document = document = workspace.document
        self._choices: dict[str, ColumnChoice] = {}
        for section in SECTIONS:
            name = f"True id in {document.study.file(section).title}"
            choice = ColumnChoice(workspace, section, name, partial(document.set, (section, "truth")))
            self._choices[section] = edits(choice, f"{section}.truth")
        rows = form(*((each.accessibleName(), each) for each in self._choices.values()))
        super().__init__("Test the linkage against a shared id", column(label(_ABOUT, "muted"), rows))

    def refresh(self) -> None:
        """Show the chosen columns, expanding the section if either is set."""
        names = [self._document.study.file(section).truth for section in SECTIONS]
        for choice, name in zip(self._choices.values(), names, strict=True):
            choice.show_value(name)
        self.show_in_use(any(names))
