"""What one column holds, and how it is read."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtWidgets import QWidget

from linkcausal.problems import Setting
from linkcausal.study.settings import ColumnReading, DataFile
from linkcausal.study.storage import change_setting
from linkcausal.tables.cleaning.values.dates import ORDERS
from linkcausal.tables.suggest.profile import ColumnProfile
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import ShortLabel, clear, column, form, label, row, tooltip
from linkcausal_gui.widgets.columns.descriptions import as_in_file, facts, parse_codes
from linkcausal_gui.widgets.columns.guesses import CODES_TIP, DECIMALS, guessed, show_codes, show_guess
from linkcausal_gui.widgets.columns.notation import NotationFold
from linkcausal_gui.widgets.controls import CheckBox, Choice, Entry, edits
from linkcausal_gui.widgets.messages import ProblemBanner


class ColumnPanel(QWidget):
    """One column's profile, and the settings in which it differs from its file."""

    def __init__(self, workspace: Workspace, section: str) -> None:
        super().__init__()
        self._document, self._inspection, self._section = workspace.document, workspace.inspection, section
        self._column = ""
        self._profile: ColumnProfile | None = None
        self._name, self._facts, self._common = (
            ShortLabel(role="strong"),
            label(role="muted"),
            column(spacing=1),
        )
        self._missing = Entry("Missing codes of the column", self._set_codes)
        self._missing.setToolTip(tooltip(CODES_TIP))
        self._decimal = Choice("Decimal mark of the column", partial(self._set, "decimal"))
        self._order = Choice("Dates of the column", partial(self._set, "date_order"))
        self._complete = CheckBox(
            "Only these codes are missing", lambda _: self._set_codes(self._missing.text())
        )
        self._complete.setToolTip("Keeps the usual codes for missing, such as NA, as real values.")
        self._categories = CheckBox("Its numbers stand for categories", self._set_categorical)
        self._form = form(
            ("Missing codes", edits(self._missing, f"{section}.columns.missing")),
            ("Decimal mark", edits(self._decimal, f"{section}.columns.decimal")),
            ("Dates", edits(self._order, f"{section}.columns.date_order")),
        )
        self._questions = ProblemBanner(workspace)
        self._amounts = CheckBox("Its numbers are amounts", self._set_amounts)
        self._notation = NotationFold(section, self._set)
        head = column(self._name, self._facts, spacing=1)
        meanings = (
            edits(self._categories, "file_a.categorical"),
            edits(self._amounts, f"{section}.columns.quantity"),
        )
        parts = head, self._questions, self._common, self._form, self._complete, *meanings, self._notation
        self.setLayout(column(*parts, None, spacing=6))

    @property
    def _source(self) -> DataFile:
        return self._document.study.file(self._section)

    def _name_among(self, names: Iterable[str]) -> str | None:
        """The study's spelling of this column's name, if it is among these."""
        table, profile = self._inspection.tables[self._section].latest, self._profile
        return next((name for name in names if profile and as_in_file(table, name) == profile.name), None)

    def _reading(self) -> ColumnReading:
        assert self._profile
        own = {each.name: each for each in self._source.columns}
        name = self._name_among(own) or self._profile.name
        return own.get(name, ColumnReading(name))

    def _set(self, key: str, value: object) -> None:
        setting: Setting = (self._section, "columns", self._reading().name, key)
        self._document.set(setting, value or None)

    def _set_codes(self, text: str) -> None:
        self._set("missing", parse_codes(text, self._complete.isChecked()))

    def _set_categorical(self, wanted: bool) -> None:
        self._set_meaning(categories=wanted, amounts=False)

    def _set_amounts(self, wanted: bool) -> None:
        self._set_meaning(categories=False, amounts=wanted)

    def _set_meaning(self, *, categories: bool, amounts: bool) -> None:
        """Mark the column's numbers as categories or as amounts. Setting one clears the other."""
        study = self._document.study
        if self._section == "file_a" and (name := self._name_among(study.file_a.covariates)):
            others = [each for each in study.file_a.categorical if each != name]
            study = change_setting(
                study, ("file_a", "categorical"), [*others, name] if categories else others
            )
        setting = (self._section, "columns", self._reading().name, "quantity")
        self._document.edit(change_setting(study, setting, amounts or None))

    def show_column(self, name: str) -> None:
        """Switch to the named column."""
        self._column = name
        self.refresh()

    def refresh(self) -> None:
        """Show the column's profile and the reading settings that apply to its type."""
        if not (profiles := self._inspection.profiles[self._section].latest):
            return
        profile = next((each for each in profiles if each.name == self._column), profiles[0])
        if profile is not self._profile:
            self._profile = profile
            self._describe(profile)
        reading, file_a = self._reading(), self._document.study.file_a
        show_codes(self._missing, reading.missing, profile.guesses)
        show_guess(
            self._decimal, DECIMALS, reading.decimal, guessed(profile.guesses, "decimal"), "As the file"
        )
        show_guess(
            self._order, ORDERS, reading.date_order, guessed(profile.guesses, "date_order"), "As the file"
        )
        self._form.setRowVisible(self._decimal, profile.kind == "number" or bool(reading.decimal))
        self._form.setRowVisible(self._order, profile.kind in ("date", "text") or bool(reading.date_order))
        self._complete.setChecked("" in reading.missing)
        self._complete.setVisible(profile.kind != "number" or "" in reading.missing)
        covariate = self._name_among(file_a.covariates) if self._section == "file_a" else None
        self._categories.setVisible(covariate is not None and profile.kind == "number")
        self._categories.setChecked(covariate in file_a.categorical)
        self._amounts.setVisible(profile.kind == "number" or reading.quantity)
        self._amounts.setChecked(reading.quantity)
        self._notation.show_reading(reading)

    def _describe(self, profile: ColumnProfile) -> None:
        self._name.show_text(profile.name)
        self._facts.setText(f"{profile.label}\n{facts(profile)}".strip())
        self._questions.show_problems(profile.problems)
        clear(self._common)
        for text, count in profile.common:
            value = ShortLabel(text)
            rows = label(f"{count:,} row{'s' * (count != 1)}", "muted", wrap=False)
            self._common.addLayout(row(value, rows, grow=value))
