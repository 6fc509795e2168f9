"""A table as plain data, held in columns so that a million rows cost nothing until they are shown."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Kind = Literal["text", "count", "number", "share", "flag"]
"""A share is held as a fraction and shown as a percentage. A flag is true or false."""

Cell = str | int | float | bool | None
"""None and NaN mean that there is no value. Text in a column of numbers stands in for a hidden one."""

NO_VALUE = "–"

# No leading zero, and no more digits than a float holds: anything else may be an id, which must not change.
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")


def format_number(value: float, decimals: int | None = None, digits: int = 4) -> str:
    """A number with so many decimals or, without those, so many significant digits."""
    if math.isnan(value):
        return NO_VALUE
    if math.isinf(value):
        text = "∞" if value > 0 else "-∞"
    elif abs(value) >= 1e15 or (0 < abs(value) < 1e-6 if decimals is None else decimals > 12):
        text = f"{value:.{digits - 1}e}"
    else:
        places = decimals_for(value, digits) if decimals is None else decimals
        text = f"{round(value, places) + 0.0:,.{places}f}"  # Adding 0.0 turns −0 into 0.
    return text.replace("-", "−")


def decimals_for(value: float, digits: int) -> int:
    """The decimal places that show a value to so many significant digits."""
    if value == 0 or not math.isfinite(value):
        return 0
    return max(0, digits - 1 - int(f"{value:.{digits - 1}e}".partition("e")[2]))


@dataclass(frozen=True, eq=False)
class Column:
    """One column under the heading `name`. `decimals` fixes how numbers are shown; files get every digit."""

    name: str
    values: Sequence[Cell] | NDArray[Any]
    kind: Kind = "text"
    decimals: int | None = None
    help: str = ""
    digits: int = 4
    """The significant digits shown where `decimals` is None."""
    exact: bool = False
    """The numbers are already rounded, so they are shown without trailing zeros."""
    as_read: bool = False
    """The texts are an input file's own cells, and not the names of categories."""

    @property
    def numeric(self) -> bool:
        """Whether it holds numbers, and so is aligned to the right."""
        return self.kind in ("count", "number", "share")

    def typed(self) -> "Column":
        """For formats that have types: an input's cells become numbers if every one is plainly a number."""
        texts = set(self.values) - {""} if self.as_read else set()
        if not texts or not all(_PLAIN_NUMBER.fullmatch(str(text)) for text in texts):
            return self
        numbers = np.array([float(text or "nan") for text in self.values])
        # 250.1 and 250.10 are different diagnoses.
        distinct = len(np.unique(numbers[~np.isnan(numbers)])) == len(texts)
        return replace(self, values=numbers, kind="number") if distinct else self

    def value(self, row: int) -> Cell:
        """One cell as a plain Python value, with None for NaN."""
        value = self.values[row]
        plain: Cell = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(plain, float) and math.isnan(plain) else plain

    def text(self, row: int) -> str:
        """One cell as it is shown."""
        value = self.value(row)
        if value is None:
            return NO_VALUE if self.numeric else ""
        if isinstance(value, str) or self.kind == "text":
            return str(value)
        if self.kind == "flag":
            return "yes" if value else "no"
        if self.kind == "share":
            return format_number(100 * value, 1 if self.decimals is None else self.decimals) + "%"
        if self.exact:
            return f"{value + 0.0:,.12g}".replace("-", "−")
        return format_number(value, 0 if self.kind == "count" else self.decimals, self.digits)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table. `note` says how to read it, and `strong` lists the rows to emphasise."""

    title: str
    columns: tuple[Column, ...]
    note: str = ""
    strong: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0].values) if self.columns else 0

    def texts(self, row: int) -> tuple[str, ...]:
        """One row as it is shown."""
        return tuple(column.text(row) for column in self.columns)

    def column(self, name: str) -> Column:
        """The column with this heading."""
        return {column.name: column for column in self.columns}[name]
