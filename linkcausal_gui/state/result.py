"""What the window knows of one stage: its latest result, and whether that still fits the study."""

import time
from collections.abc import Hashable
from typing import Any, Generic, Literal, TypeVar

from linkcausal.problems import Problem

T = TypeVar("T")
State = Literal["blocked", "stale", "running", "done", "failed", "cancelled"]


class Result(Generic[T]):
    """`name` says which step it shows, in `requests`. Results of one `lane` are worked out in turn.

    One that comes `after` others is blocked until they are done, and forgets its own result meanwhile.
    """

    def __init__(self, name: str, lane: str, *after: "Result[Any]") -> None:
        self.name, self.lane, self.after = name, lane, after
        self.clear()

    def clear(self) -> None:
        """Forget everything, as for another study."""
        self.state: State = "blocked"
        self.latest: T | None = None
        """It is out of date unless the state is "done"."""
        self.problems: tuple[Problem, ...] = ()
        self.why = ""
        self.key: Hashable = None
        """That of the step which the study asks for now. None if there is none."""
        self.latest_key: Hashable = None
        self.early_key: Hashable = None
        """The key of a `latest` that is right as far as it goes, but lacks the slow estimates."""
        self.current_until = 0.0

    @property
    def current(self) -> T | None:
        """The result, if it fits the study as it is now."""
        return self.latest if self.state == "done" else None

    @property
    def pending(self) -> bool:
        """Whether a result is on its way, or will be once it is wanted."""
        return self.state in ("stale", "running")

    @property
    def looks_current(self) -> bool:
        """Whether to show it without a veil. A result that is redone quickly never flickers."""
        if self.early_key is not None and self.early_key == self.key:
            return True
        return self.state == "done" or (self.state == "running" and time.monotonic() < self.current_until)
