"""A variable's value for any person studied with any partner in the source, since links are uncertain."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from linkcausal.arrays import Bools, Floats, Ints
from linkcausal.problems import Notice
from linkcausal.study.settings import FILE_B
from linkcausal.tables.model import Guess, LogEntry, OutcomeColumn

NoRow = Literal["unknown", "zero", "undefined"]
"""The value of someone who is not in the source. In a file of everyone it is unknown. In a register it is
zero for an event, a count or a total, and undefined for a mean, which only those in the register have."""


@dataclass(frozen=True, eq=False)
class PairValues:
    """What some pairs would bring, if each were right."""

    value: Floats
    """NaN if missing. Where the outcome has `follow_up`, 1 if the event is seen within it and 0 if not;
    and NaN for someone who is gone before the window opens."""
    days: Floats | None = None
    """With `follow_up`: days from the start to the event or a competing one; infinite if neither is seen."""
    earlier: Bools | None = None
    """All of the partner's rows are dated before the person's start. None if nothing is dated."""
    last_seen: Floats | None = None
    """With `follow_up`: days from the start to where the source stops following the person, if it says."""


@dataclass(frozen=True, eq=False)
class FollowUp:
    """For the time to an event. `days` follows the cohort's rows, and is from 0 to `horizon`."""

    days: Floats
    horizon: float
    competing: bool = False
    source_censors: bool = False
    """The source stops following some people before the horizon, so pairs have a `last_seen`."""
    covered: Floats | None = None
    """Days to the end of the data, or to the horizon. Anyone whose follow-up is shorter has dropped out."""
    first: float = 0.0
    """The window's first day. After day 0, it is a landmark that people must reach to be studied."""

    @property
    def days_covered(self) -> Floats:
        """How long each person would be followed if nobody dropped out."""
        return np.full(len(self.days), self.horizon) if self.covered is None else self.covered

    @property
    def landmark(self) -> float:
        """The day before the window opens, or day 0. Time at risk is counted from it."""
        return max(self.first - 1, 0)

    def among(self, members: Ints) -> "FollowUp":
        """That of some rows of the cohort."""
        return replace(self, days=self.days[members], covered=self.days_covered[members])

    @property
    def censors(self) -> bool:
        """Whether anyone's follow-up ends before the horizon."""
        return self.source_censors or bool((self.days < self.horizon).any())

    def of(self, members: Ints, found: PairValues) -> Floats:
        """How long each pair is followed."""
        return (
            self.days[members] if found.last_seen is None else np.minimum(self.days[members], found.last_seen)
        )


@dataclass(frozen=True, eq=False)
class VariableValues:
    """An outcome or a baseline, ready to be read for whichever pairs an estimator considers."""

    file: str
    name: str
    binary: bool
    people: Ints
    """The rows of the source that stand for a person, rising. Links name no other."""
    of: Callable[[Ints, Ints], PairValues]
    """Takes rows of the cohort, and as many of `people`."""
    label: str = ""
    event: str | None = None
    """The column's value that counts as the event, where the outcome is one."""
    no_row: NoRow = "unknown"
    follow_up: FollowUp | None = None
    guesses: tuple[Guess, ...] = ()
    log: tuple[LogEntry, ...] = ()
    notices: tuple[Notice, ...] = ()
    counted: bool = False
    """It is a number of rows, so a ratio of means makes sense."""
    source: str = FILE_B
    exposure: Floats | None = None
    """For a count of dated rows: each person's days of follow-up within the window."""

    @property
    def title(self) -> str:
        """The file's own label for it, or else its name."""
        return self.label or self.name

    @property
    def in_register(self) -> bool:
        """Whether the source lists only those to whom something happened."""
        return self.no_row != "unknown"

    @property
    def unlinked_value(self) -> float:
        """The value of someone without a partner: 0, or NaN if they have none."""
        return 0.0 if self.no_row == "zero" else np.nan


def column_outcome(column: OutcomeColumn) -> VariableValues:
    """A variable from a source in which each row is a person, and one column holds their value."""
    event = next((str(each.value) for each in column.guesses if each.setting[-1] == "event"), "1")
    return VariableValues(
        column.file,
        column.name,
        column.binary,
        np.arange(len(column.values)),
        lambda members, rows_b: PairValues(column.values[rows_b]),
        column.label,
        event if column.binary else None,
        guesses=column.guesses,
        log=column.log,
        notices=column.notices,
    )
