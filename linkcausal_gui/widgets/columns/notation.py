"""A column's rarely used reading settings, which are usually set by answering a question."""

from collections.abc import Callable
from functools import partial

from linkcausal.study.settings import ColumnReading
from linkcausal_gui.widgets.basics import column, form, tooltip
from linkcausal_gui.widgets.columns.descriptions import codes_text, parse_codes
from linkcausal_gui.widgets.controls import CheckBox, Choice, Entry, edits
from linkcausal_gui.widgets.fold import Fold

_PERCENT = (("Automatic", None), ("27% is 0.27", "fractions"), ("27% is 27", "points"))
_DAY_COUNTS = (
    ("Automatic", None),
    ("Excel's days", "excel"),
    ("Excel's days from 1904", "excel-1904"),
    ("Stata's or SAS's days", "stata"),
    ("R's days or Unix seconds", "unix"),
    ("SPSS's seconds", "spss"),
)


class NotationFold(Fold):
    """Edits how a column writes its values: percentages, units, dates as numbers, and limits."""

    def __init__(self, section: str, change: Callable[[str, object], None]) -> None:
        self._real = Entry("Real values", lambda text: change("real", parse_codes(text, False)), "None")
        self._real.setToolTip(tooltip("Values such as 999 that look like codes for missing, and are not."))
        self._percent = Choice("Percentages", partial(change, "percent"), _PERCENT)
        self._unit = Entry("Unit", lambda text: change("unit", text or None), "None")
        self._unit.setToolTip(tooltip("What every number is in, such as kg, whether or not it says so."))
        self._days = Choice("Dates as numbers", partial(change, "day_counts"), _DAY_COUNTS)
        self._limits = CheckBox("Read a limit such as >90 as 90", partial(change, "use_limits"))
        controls = {
            "real": self._real,
            "percent": self._percent,
            "unit": self._unit,
            "day_counts": self._days,
        }
        rows = form(*((each.accessibleName(), each) for each in controls.values()))
        for key, each in (*controls.items(), ("use_limits", self._limits)):
            edits(each, f"{section}.columns.{key}")
        super().__init__("Notation", column(rows, self._limits, spacing=6))

    def show_reading(self, reading: ColumnReading) -> None:
        """Show a column's settings, expanding the section if any is set."""
        self._real.show_text(codes_text(reading.real))
        self._percent.show_value(reading.percent)
        self._unit.show_text(reading.unit or "")
        self._days.show_value(reading.day_counts)
        self._limits.setChecked(reading.use_limits)
        given = reading.real, reading.percent, reading.unit, reading.day_counts, reading.use_limits
        self.show_in_use(any(given))
