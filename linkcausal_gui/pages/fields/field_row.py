"""One linking field: its column in each file, and how they are compared."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QHBoxLayout, QWidget

from linkcausal.study.settings import Field
from linkcausal.study.settings.comparisons import COMPARISONS, traits_of
from linkcausal_gui.pages.fields.code_pairs import read_pairs, written_pairs
from linkcausal_gui.state import changes
from linkcausal_gui.state.inspection import SECTIONS
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import ShortLabel, button, column, form, label, panel, row, tooltip
from linkcausal_gui.widgets.columns.descriptions import as_in_file, sample_values
from linkcausal_gui.widgets.columns.picker import ColumnChoice, ColumnsChoice
from linkcausal_gui.widgets.controls import Choice, Entry, NumberEntry, edits

_NUMBERS = {
    "cutoff": ("Similarity to agree", "Values agree where their Jaro-Winkler similarity is above this."),
    "tolerance": ("Tolerance", "The largest difference that still agrees. For dates, in days."),
    "m": ("m", "How often this field agrees between two records of one person."),
    "u": ("u", "How often this field agrees between the records of different people."),
}
_SIDES = {"a": "File A", "b": "File B"}
_PARTS = 3
_OTHERS = "“Or” columns hold another value of it, such as a maiden name, an alias or an earlier address."
_CODES = "File A's value = File B's, as in Male = 1; Female = 2"


def field_line(*cells: QWidget) -> QHBoxLayout:
    """Lay out the five cells of a line of the field list, so that all lines align."""
    layout = row(spacing=6)
    for cell, share in zip(cells, (4, 7, 7, 3, 0), strict=True):
        cell.setMinimumWidth(40)
        policy = cell.sizePolicy()
        policy.setHorizontalPolicy(policy.Policy.Ignored if share else policy.Policy.Fixed)
        cell.setSizePolicy(policy)
        layout.addWidget(cell, share)
    cells[-1].setFixedWidth(cells[-1].fontMetrics().horizontalAdvance("Options ✕") + 30)
    return layout


class FieldRow(QWidget):
    """Edits the linking field at index `place`. Rows are reused, so that an edit keeps the focus."""

    def __init__(self, workspace: Workspace, place: int) -> None:
        super().__init__()
        self._document, self._inspection, self._place = workspace.document, workspace.inspection, place
        of = f"of field {place + 1}"
        self._name = edits(Entry(f"Name {of}", self._rename), "linkage.fields.name")
        self._columns: dict[str, ColumnChoice] = {}
        self._parts: dict[str, list[ColumnChoice]] = {}
        self._others: dict[str, ColumnsChoice] = {}
        for (side, title), section in zip(_SIDES.items(), SECTIONS, strict=True):
            others = ColumnsChoice(
                workspace, section, f"{title} other columns {of}", partial(self._set_others, side)
            )
            self._others[side] = edits(others, f"linkage.fields.or_{side}")
            choice = partial(ColumnChoice, workspace, section)
            whole = choice(f"{title} column {of}", partial(self._set_column, side))
            whole.links = {"Several columns…": partial(self._open_parts, side)}
            self._columns[side] = edits(whole, f"linkage.fields.{side}")
            self._parts[side] = [
                choice(f"{title} part {at + 1} {of}", partial(self._set_part, side, at))
                for at in range(_PARTS)
            ]
        kinds = [(traits_of(kind).label, kind) for kind in COMPARISONS]
        self._compare = Choice(f"Comparison {of}", lambda kind: self._change(compare=kind), kinds)
        self._more = button("Options", self._toggle, "link", f"Options {of}")
        remove = button("✕", self._remove, "link", f"Remove field {place + 1}")
        remove.setToolTip("Remove this field")
        self._numbers = {
            key: NumberEntry(f"{text} {of}", partial(self._set, key)) for key, (text, _) in _NUMBERS.items()
        }
        for key, entry in self._numbers.items():
            edits(entry, f"linkage.fields.{key}").setToolTip(tooltip(_NUMBERS[key][1]))
        self._numbers["u"].setPlaceholderText("From the files")
        self._codes = Entry(f"Codes that mean the same {of}", self._set_codes, _CODES)
        self._hint = label(role="muted")
        self._form = form(
            *(
                (f"{title} columns", panel(row(*self._parts[side], spacing=6)))
                for side, title in _SIDES.items()
            ),
            *((f"Or in {title}", self._others[side]) for side, title in _SIDES.items()),
            (
                "Codes that mean the same",
                edits(self._codes, "linkage.fields.codes.a", "linkage.fields.codes.b"),
            ),
            *((_NUMBERS[key][0], entry) for key, entry in self._numbers.items()),
        )
        self._options = panel(column(self._hint, self._form, spacing=6), "info", (10, 8))
        tail = panel(row(self._more, remove, spacing=2))
        main = field_line(
            self._name, *self._columns.values(), edits(self._compare, "linkage.fields.compare"), tail
        )
        self._samples = {side: ShortLabel(role="muted") for side in _SIDES}
        samples = field_line(QWidget(), *self._samples.values(), QWidget(), QWidget())
        self.setLayout(column(main, samples, self._options, spacing=2))
        self._options.hide()

    @property
    def field(self) -> Field:
        """The field that this row edits."""
        return self._document.study.file_b.linkage.fields[self._place]

    def refresh(self) -> None:
        """Show the field's columns, sample values and the options that apply to its comparison."""
        field, fixed = self.field, self._document.study.file_b.linkage.method == "fixed"
        self._name.show_text(field.name)
        self._compare.show_value(field.compare)
        self._compare.setToolTip(tooltip(field.traits.hint))
        for side, section in zip(_SIDES, SECTIONS, strict=True):
            table = self._inspection.tables[section].latest
            names = tuple(as_in_file(table, name) for name in self._used(side))
            others = [as_in_file(table, name) for name in (field.or_a if side == "a" else field.or_b)]
            self._columns[side].show_value(names[0], " or ".join((" + ".join(names), *others)))
            self._others[side].show_value(others)
            self._samples[side].show_text(sample_values(self._inspection.profiles[section].latest, names))
            for at, part in enumerate(self._parts[side]):
                part.show_value(names[at] if at < len(names) else None)
        order = (
            "year, month and day, in that order"
            if field.traits.reads == "dates"
            else "parts, such as first and last name"
        )
        self._hint.setText(f"{field.traits.hint} Several columns are its {order}. {_OTHERS}")
        self._codes.show_text(written_pairs(field.codes))
        self._form.setRowVisible(self._codes, field.traits.reads == "categories" or bool(field.codes))
        default = Field(field.name, field.compare)
        applies = {key: key in field.traits.options for key in ("cutoff", "tolerance")}
        for key, entry in self._numbers.items():
            value = getattr(field, key)
            entry.show_value(value)
            self._form.setRowVisible(entry, applies.get(key, fixed) or value != getattr(default, key))

    def _used(self, side: str) -> tuple[str, ...]:
        return self.field.columns_a if side == "a" else self.field.columns_b

    def _change(self, **values: Any) -> None:
        self._document.edit(
            changes.with_field(self._document.study, self._place, replace(self.field, **values))
        )

    def _rename(self, name: str) -> None:
        if name:
            self._change(name=name, a=self.field.columns_a, b=self.field.columns_b)
        self.refresh()

    def _set_column(self, side: str, name: str | None) -> None:
        self._change(**{side: (name,)})

    def _open_parts(self, side: str) -> None:
        self._columns[side].hidePopup()
        self._options.show()

    def _set_part(self, side: str, at: int, name: str | None) -> None:
        names = self._used(side)
        if parts := tuple(filter(None, (*names[:at], name, *names[at + 1 :]))):
            self._change(**{side: parts})
        self.refresh()

    def _set_others(self, side: str, names: list[str]) -> None:
        self._change(**{f"or_{side}": tuple(names)})

    def _set_codes(self, text: str) -> None:
        self._change(codes=read_pairs(text))
        self.refresh()

    def _set(self, key: str, value: object) -> None:
        self._document.set(("linkage", "fields", self.field.name, key), value)

    def _toggle(self) -> None:
        self._options.setVisible(self._options.isHidden())
        self.refresh()

    def _remove(self) -> None:
        fields = list(self._document.study.file_b.linkage.fields)
        del fields[self._place]
        self._document.edit(changes.with_fields(self._document.study, fields))
