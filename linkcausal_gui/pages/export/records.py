"""Saving single records: the links, or the data that an estimate used, with chosen columns of both files."""

from functools import partial

from linkcausal.report.files.linked_data import choices, usual_choice
from linkcausal_gui.pages.export.jobs import ExportJobs, save_linked_data
from linkcausal_gui.state.inspection import SECTIONS
from linkcausal_gui.state.stages import links_only
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, button, form, label, panel, row, set_role
from linkcausal_gui.widgets.columns.picker import ColumnsChoice
from linkcausal_gui.widgets.controls import Choice, edits
from linkcausal_gui.widgets.messages import Explanation

_FILTERS = "CSV (*.csv);;Excel (*.xlsx);;Stata (*.dta)"
_NONE_KEPT = "Row numbers only. Add an id…"
_ABOUT = "As CSV, Excel or Stata. Guard them as you do the two files."


class RecordsCard(Card):
    """The columns to keep, and buttons that save the links or the linked data."""

    def __init__(self, workspace: Workspace, jobs: ExportJobs) -> None:
        self._document, self._stages, self._jobs = workspace.document, workspace.stages, jobs
        self._set: str | None = None
        self._kept: dict[str, ColumnsChoice] = {}
        for section in SECTIONS:
            name = f"Keep from {self._document.study.file(section).title}"
            picker = ColumnsChoice(
                workspace, section, name, partial(self._document.set, (section, "keep")), _NONE_KEPT
            )
            self._kept[section] = edits(picker, f"{section}.keep")
        self._links = button("Save the links…", partial(jobs.ask_for_links, _FILTERS))
        self._data = button("Save the data…", self._save_data)
        self._choice = choice = Choice("Links to save", self._choose, choices())
        self._rows = label(
            "With columns of File B, a link is saved once for each of the person's rows.", "muted"
        )
        self._analysed = panel(row(self._data, choice, grow=choice))
        super().__init__(
            "Single records",
            Explanation(workspace, _ABOUT, "export#single-records"),
            form(*((each.accessibleName(), each) for each in self._kept.values())),
            row(self._links, None),
            self._rows,
            self._analysed,
        )
        self.body.setSpacing(5)

    def refresh(self) -> None:
        """Show the study's settings, and enable what can be saved."""
        study = self._document.study
        for picker, names in zip(self._kept.values(), (study.file_a.keep, study.file_b.keep), strict=True):
            picker.show_value(names)
        self._rows.setVisible(study.file_b.rows == "several" and bool(study.file_b.keep))
        self._links.setEnabled(self._stages.linkage.state in ("done", "running"))
        self._data.setEnabled(self._stages.results.state in ("done", "running"))
        if analysis := self._stages.results.current:
            self._choice.show_value(self._set or usual_choice(analysis))
        self._analysed.setVisible(not links_only(study))
        set_role(self._links, "primary" if links_only(study) else "")

    def _choose(self, choice: str | None) -> None:
        self._set = choice

    def _save_data(self) -> None:
        self._jobs.ask(partial(save_linked_data, self._set), "linked_data", _FILTERS)
