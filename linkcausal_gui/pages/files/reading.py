"""The panel beside the preview that says how the file is read."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from linkcausal.study.storage import change_setting
from linkcausal.tables.cleaning.values.dates import ORDERS
from linkcausal.tables.reading.text.dialect import SEPARATORS
from linkcausal.tables.reading.text.encoding import ENCODINGS
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import column, form, tooltip
from linkcausal_gui.widgets.columns.descriptions import parse_codes
from linkcausal_gui.widgets.columns.guesses import CODES_TIP, DECIMALS, guessed, show_codes, show_guess
from linkcausal_gui.widgets.controls import Choice, Entry, NumberEntry, edits

_UNSURE = (("Ask me", "ask"), ("Assume, and warn", "assume"))


class ReadingPanel(QWidget):
    """A file's reading settings. Each shows what was guessed, and lets the user override it."""

    def __init__(self, workspace: Workspace, section: str) -> None:
        super().__init__()
        self._document, self._inspection, self._section = workspace.document, workspace.inspection, section
        choices = {
            "sheet": "Sheet",
            "encoding": "Encoding",
            "separator": "Separator",
            "header_row": "Header row",
        }
        choices |= {"decimal": "Decimal mark", "date_order": "Dates"}
        self._choices = {key: Choice(name, partial(self._set, key)) for key, name in choices.items()}
        self._pivot = NumberEntry("Two-digit years", partial(self._set, "century_pivot"))
        self._pivot.setToolTip(tooltip("Years below this number are 20xx, and the others are 19xx."))
        self._missing = Entry("Missing codes", self._set_codes)
        self._missing.setToolTip(tooltip(CODES_TIP))
        self._wording = NumberEntry("Rows of wording", partial(self._set, "wording_rows"), "Automatic")
        self._wording.setToolTip(tooltip("Rows under the header that hold questions or units, not records."))
        self._unsure = Choice("If unclear", partial(self._set, "when_unsure"), _UNSURE)
        self._unsure.setToolTip(tooltip("What to do where the file does not settle what a value means."))
        controls: dict[str, QWidget] = {
            **self._choices,
            "wording_rows": self._wording,
            "century_pivot": self._pivot,
            "missing": self._missing,
            "when_unsure": self._unsure,
        }
        self._form = form(
            *((each.accessibleName(), edits(each, f"{section}.{key}")) for key, each in controls.items())
        )
        self.setLayout(column(self._form, None))

    def _set_codes(self, text: str) -> None:
        self._set("missing", parse_codes(text, "" in self._document.study.file(self._section).missing))

    def _set(self, key: str, value: object) -> None:
        if key == "sheet":  # Another sheet has its header elsewhere.
            study = self._document.study
            for each, given in (("header_row", None), ("wording_rows", None), (key, value)):
                study = change_setting(study, (self._section, each), given)
            self._document.edit(study)
        else:
            self._document.set((self._section, key), value)

    def refresh(self) -> None:
        """Show the settings that apply to this file, with their guesses."""
        source, inspection = self._document.study.file(self._section), self._inspection
        table, identifiers = inspection.tables[self._section].latest, inspection.identifiers.latest
        guesses = [
            *(table.guesses if table else ()),
            *(guess for each in inspection.profiles[self._section].latest or () for guess in each.guesses),
            *(
                each
                for each in (identifiers.guesses if identifiers else ())
                if each.setting[0] == self._section
            ),
        ]
        names: dict[str, Mapping[Any, str]] = {
            "sheet": {each: each for each in (table.sheets if table else ())},
            "encoding": ENCODINGS,
            "separator": SEPARATORS,
            "header_row": {number: f"Row {number}" for number in range(1, 201)},
            "decimal": DECIMALS,
            "date_order": ORDERS,
        }
        applying = {"decimal", "date_order", *(each.setting[-1] for each in guesses)}
        for key, choice in self._choices.items():
            value = getattr(source, key)
            show_guess(choice, names[key], value, guessed(guesses, key), "Automatic")
            # When a file cannot be read, any of these may be the remedy.
            shown = key in applying or value is not None or (table is None and key != "sheet")
            self._form.setRowVisible(choice, shown)
        pivot = guessed(guesses, "century_pivot")
        self._pivot.setPlaceholderText(f"Guessed: 20xx below {pivot[0]}" if pivot else "Automatic")
        self._wording.show_value(source.wording_rows)
        self._form.setRowVisible(self._wording, "header_row" in applying or source.wording_rows is not None)
        self._unsure.show_value(source.when_unsure)
        self._pivot.show_value(source.century_pivot)
        show_codes(self._missing, source.missing, guesses)
