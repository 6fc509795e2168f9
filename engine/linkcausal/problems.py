"""What the engine tells the analyst: errors that stop a run, and warnings that do not."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

Setting = tuple[str, ...]
"""The keys that lead to one value in the study file, such as ("file_a", "treated")."""


@dataclass(frozen=True)
class Fix:
    """One answer to a problem: the window shows a button that calls `change_setting`."""

    label: str
    setting: Setting
    value: object


@dataclass(frozen=True)
class Problem:
    """Where, what, and what to do. It may quote a record's value, so it is shown and never logged."""

    message: str
    fixes: tuple[Fix, ...] = ()


class InputError(Exception):
    """The study or a file cannot be used as it stands. The message says where, why and what to do."""

    def __init__(self, *problems: Problem | str) -> None:
        found = (Problem(each) if isinstance(each, str) else each for each in problems)
        self.problems = tuple({each.message: each for each in found}.values())
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(problem.message for problem in self.problems)


@dataclass(frozen=True)
class Notice:
    """A named warning that says what to do. It goes into reports, so it quotes no identifier's value.

    Counts of records go in `counts`, and `text` has `{n}` for each in turn, so that a report can hide
    small ones.
    """

    code: str
    text: str
    counts: tuple[int, ...] = ()

    @property
    def message(self) -> str:
        return self.worded(hide_below=0)

    def worded(self, hide_below: int) -> str:
        text = self.text
        for count in self.counts:
            shown = f"fewer than {hide_below}" if 0 < count < hide_below else f"{count:,}"
            text = text.replace("{n}", shown, 1)
        return text


class Problems:
    """Gathers the errors of independent steps, so that the analyst sees them all at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(self, problem: Problem | str) -> None:
        self.found.append(Problem(problem) if isinstance(problem, str) else problem)

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found.extend(error.problems)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)
