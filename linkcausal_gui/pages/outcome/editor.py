"""One outcome or baseline, built from menus."""

from functools import partial
from typing import Any

from PySide6.QtCore import Signal

from linkcausal.study.checks import COLUMN_TAKES
from linkcausal.study.settings import Role, Variable
from linkcausal.study.variables import with_main_outcome, with_variable, without_variable
from linkcausal.study.wording import ROUND_SPANS, TAKES, span_in_words
from linkcausal_gui.pages.outcome.event import MOST_EVENT_VALUES
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, button, form, label, panel, row
from linkcausal_gui.widgets.columns.descriptions import values_of
from linkcausal_gui.widgets.columns.picker import ColumnChoice
from linkcausal_gui.widgets.conditions import ConditionList, refuse
from linkcausal_gui.widgets.controls import CheckBox, Choice, Entry, NumberEntry, edits

_SPANS = {span_in_words(days): days for days in ROUND_SPANS}
_WINDOWS: dict[Role, list[tuple[str, tuple[int, int]]]] = {
    "outcomes": [(f"Within {text} of the start", (0, days)) for text, days in _SPANS.items()],
    "baselines": [(f"In the {text} before the start", (-days, -1)) for text, days in _SPANS.items()],
}
_OTHER = "other"
_MOST_DAYS = 100_000


def _keys(key: str) -> tuple[str, str]:
    return f"outcomes.{key}", f"baselines.{key}"


class RecipeEditor(Card):
    moved = Signal()
    """The open outcome is about to become the first."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Outcome")
        self._workspace, self._document = workspace, workspace.document
        self._section: Role = "outcomes"
        self._place, self._own_days = 0, False
        self._name = edits(Entry("Name", partial(self._set, "name")), *_keys("name"))
        self._take = edits(Choice("Measure", partial(self._set, "take")), *_keys("take"))
        self._column = ColumnChoice(workspace, "file_b", "Column", partial(self._set, "column"), "Choose…")
        self._event = edits(Choice("Value that counts", partial(self._set, "event")), *_keys("event"))
        self._window = edits(Choice("When", self._set_window), *_keys("days"))
        self._days = [
            NumberEntry(name, partial(self._set_day, at)) for at, name in enumerate(("First day", "Last day"))
        ]
        self._span = panel(row(self._days[0], label("to day", wrap=False), self._days[1], spacing=4))
        self._conditions = ConditionList(workspace, "file_b", partial(self._set, "where"), *_keys("where"))
        self._competing = CheckBox("Other rows are competing events", partial(self._set, "competing"))
        self._competing.setToolTip(
            "A row that fails the conditions, such as death from another cause, ends follow-up."
        )
        self._count = label(role="muted")
        self._lead = button("Make it the main one", self._make_main, "link")
        self.header.addWidget(self._lead)
        self.header.addWidget(button("Remove", self._remove, "link", "Remove this one"))
        self._form = form(
            ("Name", self._name),
            ("Measure", self._take),
            ("Column", edits(self._column, *_keys("column"))),
            ("Value that counts", self._event),
            ("When", self._window),
            ("From day", self._span),
            ("Rows that count", self._conditions),
            ("", edits(self._competing, *_keys("competing"))),
        )
        self.body.addLayout(self._form)
        self.body.addWidget(self._count)

    @property
    def _recipe(self) -> Variable:
        return self._document.study.variables(self._section)[self._place]

    def show_recipe(self, section: Role, place: int) -> None:
        if (section, place) != (self._section, self._place):
            self._section, self._place, self._own_days = section, place, False
        recipe, inspection, baseline = self._recipe, self._workspace.inspection, section == "baselines"
        preview = inspection.outcome.latest
        count = preview.counts.get((section, recipe.name)) if preview else None
        self.title.setText("Baseline: a covariate from File B" if baseline else "Outcome")
        self._lead.setVisible(not baseline and place > 0)
        self._name.show_text(recipe.name)
        self._take.set_options(
            (text, take) for take, text in TAKES.items() if not (baseline and take == "time")
        )
        self._take.show_value(recipe.take)
        self._column.show_value(recipe.column)
        values = values_of(inspection.tables["file_b"].latest, recipe.column)
        worked_out = f"{count.event} (worked out)" if count and count.event else "None: use the numbers"
        self._event.set_options(
            [("Automatic" if recipe.event else worked_out, None), *zip(values, values, strict=True)]
        )
        self._event.show_value(recipe.event)
        usual = recipe.days is None or (
            recipe.days in dict(_WINDOWS[section]).values() and not self._own_days
        )
        every = "At any time, before the start too" if self._document.study.file_a.start else "At any time"
        every = "From the start, as long as follow-up allows" if recipe.take == "time" else every
        self._window.set_options([(every, None), *_WINDOWS[section], ("On other days…", _OTHER)])
        self._window.show_value(recipe.days if usual else _OTHER)
        for entry, day in zip(self._days, recipe.days or (), strict=False):
            entry.show_value(day)
        self._conditions.show_conditions(recipe.where)
        self._competing.setChecked(recipe.competing)
        for widget, shown in (
            (self._column, recipe.take in COLUMN_TAKES or bool(recipe.column)),
            (self._event, 0 < len(values) <= MOST_EVENT_VALUES or recipe.event is not None),
            (self._window, bool(self._document.study.file_b.date or recipe.days)),
            (self._span, not usual),
            (self._competing, recipe.competing or (recipe.take == "time" and bool(recipe.where))),
        ):
            self._form.setRowVisible(widget, shown)
        if not inspection.outcome.pending:
            self._count.setText(count.summary if count else "")

    def _set(self, key: str, value: Any) -> None:
        # An entry that loses the focus may report after its recipe has gone.
        if self._place < len(self._document.study.variables(self._section)):
            self._document.edit(
                with_variable(self._document.study, self._section, self._place, **{key: value})
            )

    def _set_window(self, days: tuple[int, int] | str | None) -> None:
        self._own_days = days == _OTHER
        self._set("days", (self._recipe.days or _WINDOWS[self._section][2][1]) if self._own_days else days)
        self.show_recipe(self._section, self._place)

    def _set_day(self, at: int, value: float | str | None) -> None:
        if not isinstance(value, float) or not abs(value) < _MOST_DAYS or value != int(value):
            refuse(
                self._workspace, "A day is a whole number, counted from the start: 365, or -30 for before it."
            )
            return
        days = [*(self._recipe.days or ()), 0, 0][:2]
        days[at] = int(value)
        self._set("days", tuple(days))

    def _make_main(self) -> None:
        place, self._place = self._place, 0
        self.moved.emit()
        self._document.edit(with_main_outcome(self._document.study, place))

    def _remove(self) -> None:
        self._document.edit(without_variable(self._document.study, self._section, self._place))
