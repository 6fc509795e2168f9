"""When each row of File B happened, and when each person's follow-up starts and ends."""

from collections.abc import Callable
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from linkcausal.problems import Setting
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, column, form, panel, row
from linkcausal_gui.widgets.columns.picker import ColumnChoice
from linkcausal_gui.widgets.conditions import refuse, typed_date
from linkcausal_gui.widgets.controls import Entry, edits
from linkcausal_gui.widgets.fold import Fold

if TYPE_CHECKING:
    from linkcausal.tables.suggest.profile import ColumnProfile


def is_event_date(profile: "ColumnProfile") -> bool:
    """Whether a column holds dates and is not named like an identifier, such as a birth date."""
    from linkcausal.tables.suggest.header_hints import meaning_of  # Loaded by now, with the profiles.

    return profile.kind == "date" and meaning_of(profile.name, profile.label) is None


class DatesCard(Card):
    """Edits the date column of File B, and the start and end of follow-up."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._document = workspace, workspace.document
        self._date = self._picker("Date of each row", ("file_b", "date"), "None")
        self._start = self._picker("Start of follow-up", ("file_a", "start"), "None")
        self._end = self._picker("End of follow-up", ("file_a", "end"), "None")
        self._last_seen = self._picker("End, in File B", ("file_b", "end"), "None")
        self._one_start = Entry("One start for everyone", self._typed(("file_a", "start")), "or one date")
        self._one_start.setToolTip("One date for everyone, as in 2015-01-01")
        self._one_start.setMaximumWidth(self.fontMetrics().horizontalAdvance("0000-00-00000"))
        self._until = edits(Entry("Last day covered", self._typed(("file_b", "until"))), "file_b.until")
        start = panel(row(self._start, self._one_start, spacing=4, grow=self._start))
        self._form = form(
            ("Date of each row", self._date),
            ("Start of follow-up", start),
            ("End, in File A", self._end),
            ("End, in File B", self._last_seen),
            ("Last day covered", self._until),
        )
        self._fold = Fold("Dates and follow-up", column(self._form))
        self.body.addWidget(self._fold)
        self.body.setSpacing(4)

    def _picker(self, name: str, setting: Setting, empty: str) -> ColumnChoice:
        action = partial(self._document.set, setting)
        picker = ColumnChoice(self._workspace, setting[0], name, action, empty, is_event_date)
        return edits(picker, ".".join(setting))

    def _typed(self, setting: Setting) -> Callable[[str], None]:
        def act(text: str) -> None:
            if (day := typed_date(text)) or not text:
                self._document.set(setting, day)
            else:
                refuse(self._workspace, f'"{text}" is not a date. Write the year first, as in 2019-12-31.')

        return act

    def refresh(self) -> None:
        """Show the date settings, expanding the section if any is set."""
        study, preview = self._document.study, self._workspace.inspection.outcome.latest
        start, until = study.file_a.start, study.file_b.until
        self._date.show_value(study.file_b.date)
        self._start.show_value(None if isinstance(start, date) else start)
        self._one_start.show_text(start.isoformat() if isinstance(start, date) else "")
        self._end.show_value(study.file_a.end)
        self._last_seen.show_value(study.file_b.end)
        self._form.setRowVisible(self._last_seen, study.file_b.lists == "everyone" or bool(study.file_b.end))
        self._until.show_text(until.isoformat() if until else "")
        latest = preview.last_day if preview and not until else ""
        self._until.setPlaceholderText(f"{latest}, its latest date" if latest else "YYYY-MM-DD")
        self._fold.show_in_use(
            bool(study.file_b.date or start or until or study.file_a.end or study.file_b.end)
        )
