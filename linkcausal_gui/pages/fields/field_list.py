"""The linking fields: those suggested, and those added by hand."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from linkcausal.study.settings import Field
from linkcausal.study.stages import columns_of
from linkcausal.tables.reading.header import name_key
from linkcausal_gui.pages.fields.field_row import FieldRow, field_line
from linkcausal_gui.state import changes
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, ShortLabel, button, column, label, panel, row
from linkcausal_gui.widgets.columns.picker import ColumnChoice


class FieldList(Card):
    """A row for each linking field, with controls to add more."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Linking fields")
        self._workspace, self._document, self._inspection = (
            workspace,
            workspace.document,
            workspace.inspection,
        )
        self._rows: list[FieldRow] = []
        self._filled_for: object = None
        self._suggested: tuple[Field, ...] = ()
        self._note = ShortLabel(role="muted")
        self.header.insertWidget(1, self._note)
        titles = (ShortLabel(text, "muted") for text in ("Field", "In File A", "In File B", "Compare as", ""))
        self._titles, self._list = panel(field_line(*titles)), column(spacing=5)
        self._add = ColumnChoice(workspace, "file_a", "Add a field", self._add_column, "Add a field…")
        self._add.setMinimumContentsLength(14)
        self._unpaired: str | None = None
        self._partner = ColumnChoice(workspace, "file_b", "Its partner in File B", self._pair, "Choose…")
        self._partner.setMinimumContentsLength(14)
        self._add.links, self._partner.links = {}, {}  # No extra buttons under their lists.
        self._unpaired_text = label()
        leave = button("Leave it out", partial(self._pair, None), "link")
        self._partner_prompt = panel(
            row(self._unpaired_text, self._partner, leave, grow=self._unpaired_text), "notice", (10, 6)
        )
        self._suggest = button("Add the suggested fields", self._add_suggested, "link")
        self.body.addWidget(self._titles)
        self.body.addLayout(self._list)
        self.body.addLayout(row(self._add, self._suggest, None))
        self.body.addWidget(self._partner_prompt)
        self.body.setSpacing(6)
        self._document.loaded.connect(self._forget)

    def refresh(self) -> None:
        """Show the study's fields, first filling in the suggested ones for newly chosen files."""
        self._fill_in()
        fields = self._document.study.file_b.linkage.fields
        if len(self._rows) < len(fields):
            self._workspace.tasks.later("field row", self._add_row)
        for place, each in enumerate(self._rows):
            each.setVisible(place < len(fields))
            if place < len(fields):
                each.refresh()
        self._titles.setVisible(bool(fields))
        self._add.setEnabled(self._inspection.suggestions.current is not None)
        self._partner_prompt.setVisible(self._unpaired is not None)
        self._unpaired_text.setText(
            f'No column of File B looks like "{self._unpaired}". Which holds the same thing?'
        )
        if not self._inspection.suggestions.pending:
            self._suggest.setVisible(self._with_suggestions() != list(fields))
        if fields and fields == self._suggested:
            self._note.show_text("Suggested from the columns' names and contents. Check each pair.")
        elif not fields and self._inspection.suggestions.pending:
            self._note.show_text("Looking for columns that pair up…")
        else:
            self._note.show_text(
                "Columns that identify a person in both files, such as names and birth date."
            )

    def _add_row(self) -> None:
        """Add one row. Rows are built one at a time, since building several would freeze the window."""
        self._rows.append(FieldRow(self._workspace, len(self._rows)))
        self._list.addWidget(self._rows[-1])
        self.refresh()

    def _forget(self) -> None:
        self._filled_for, self._suggested, self._unpaired = None, (), None

    def _fill_in(self) -> None:
        """Apply the suggested fields, only once per pair of files, so that the user can remove them."""
        study, found = self._document.study, self._inspection.suggestions.current
        files = study.file_a.path, study.file_b.path
        if found is not None and files != self._filled_for:
            self._filled_for = files
            if not study.file_b.linkage.fields or study.file_b.linkage.fields == self._suggested:
                self._suggested = found.fields
                self._document.edit(changes.with_fields(study, found.fields))

    def _with_suggestions(self) -> list[Field]:
        """The study's fields, with the suggested fields and other columns that it does not use yet."""
        fields = list(self._document.study.file_b.linkage.fields)
        in_a, in_b = (
            {*map(name_key, each)} for each in columns_of(self._document.study.file_b.linkage.fields)
        )
        found = self._inspection.suggestions.current
        for each in found.fields if found else ():
            if in_a.isdisjoint(map(name_key, each.columns_a)) and in_b.isdisjoint(
                map(name_key, each.columns_b)
            ):
                fields.append(changes.with_unique_name(each, fields))
                continue
            or_a = tuple(name for name in each.or_a if name_key(name) not in in_a)
            or_b = tuple(name for name in each.or_b if name_key(name) not in in_b)
            for at, own in enumerate(fields):
                if (own.columns_a, own.columns_b) == (each.columns_a, each.columns_b):
                    fields[at] = replace(own, or_a=own.or_a + or_a, or_b=own.or_b + or_b)
        return fields

    def _append(self, new: Sequence[Field]) -> None:
        fields = list(self._document.study.file_b.linkage.fields)
        for field in new:
            fields.append(changes.with_unique_name(field, fields))
        self._document.edit(changes.with_fields(self._document.study, fields))

    def _add_suggested(self) -> None:
        self._document.edit(changes.with_fields(self._document.study, self._with_suggestions()))

    def _add_column(self, name: str | None) -> None:
        found = self._inspection.suggestions.current
        if name is not None and found is not None:
            self._unpaired = None if name in found.partners else name
            self._append([found.partners[name]] if name in found.partners else [])
            self.refresh()

    def _pair(self, partner: str | None) -> None:
        name, self._unpaired = self._unpaired, None
        if name and partner:
            profiles = self._inspection.profiles["file_a"].latest or ()
            compare = next((each.comparison for each in profiles if each.name == name), "exact")
            self._append([Field(name, compare, (name,), (partner,))])
        self.refresh()
