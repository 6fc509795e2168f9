"""What the engine tells the analyst: errors that stop a run, and warnings that do not."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

Setting = tuple[str, ...]
"""The keys that lead to one value in the study file, such as ("file_a", "treated")."""

Level = Literal["serious", "caution", "note"]
"""serious: a published number may be wrong. caution: check before relying on it. note: good to know."""

LEVELS: tuple[Level, ...] = get_args(Level)


@dataclass(frozen=True)
class Fix:
    """One answer to a problem: the window shows a button that calls `apply_fix`."""

    label: str
    setting: Setting
    value: object
    also: tuple[tuple[Setting, object], ...] = ()
    """Further settings that change with it."""


@dataclass(frozen=True)
class Problem:
    """Where, what, and what to do. It may quote a record's value, so it is shown and never logged.

    `text` names no key of the study file. Each reader words `setting` in its own way.
    """

    text: str
    fixes: tuple[Fix, ...] = ()
    _: KW_ONLY
    setting: Setting = ()
    values: tuple[str, ...] = ()
    """The values in doubt, for the window."""
    unfinished: bool = False
    """Nothing is wrong but that a box is still empty, so the window prompts and does not alarm."""

    @property
    def message(self) -> str:
        """For the console and scripts."""
        return with_keys(self.text, self.setting, self.fixes)


def with_keys(text: str, setting: Setting, fixes: tuple[Fix, ...]) -> str:
    """A text followed by the keys of the study file that answer it."""
    settings = dict.fromkeys(each for each in (setting, *(fix.setting for fix in fixes)) if each)
    keys = [key for key in map(".".join, settings) if key not in text]
    return f"{text} (Setting: {' or '.join(keys)})" if keys else text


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
    """One occurrence of a `Check`. It goes into reports, so it quotes no identifier's value.

    Counts of records go in `counts`, and `text` has `{n}` for each in turn, so that a report can hide
    small ones. `text` names no key of the study file. Nothing may branch on `code` or `text`.
    """

    code: str
    text: str
    counts: tuple[int, ...] = ()
    _: KW_ONLY
    level: Level
    setting: Setting = ()
    """The setting that mends it, if one does."""
    fixes: tuple[Fix, ...] = ()
    """Buttons in the window. Their labels, like `values`, may quote a record and never reach a file."""
    values: tuple[str, ...] = ()
    cause: str = ""
    """Notices with the same cause are folded under the gravest."""
    column: str = ""
    """For a reader's warning about one column, which applies only to studies that use that column."""

    @property
    def message(self) -> str:
        """For the console and scripts."""
        return with_keys(self.worded(), self.setting, self.fixes)

    def worded(self, count_text: Callable[[int], str] = "{:,}".format) -> str:
        """The text, with each count written by `count_text`."""
        text = self.text
        for count in self.counts:
            text = text.replace("{n}", count_text(count), 1)
        return text


CheckStage = Literal["reading", "cohort", "variables", "fields", "linkage", "design", "estimates"]


@dataclass(frozen=True, eq=False)
class Check:
    """A warning that LinkCausal can give, declared once, beside the code that tests for it.

    The table in docs/warnings.md is made from these. A code that has been released keeps its meaning.
    """

    code: str
    level: Level
    """The gravest level at which it is given."""
    stage: CheckStage
    meaning: str
    """One sentence for the docs."""
    wording: str | Mapping[str, str]
    """The text, or several by name. `{n}` stands for each count in turn, and `{name}` for other words."""
    _: KW_ONLY
    setting: Setting = ()
    fixes: tuple[Fix, ...] = ()
    cause: str = ""

    def notice(
        self,
        *counts: int,
        wording: str = "",
        level: Level | None = None,
        setting: Setting | None = None,
        fixes: Iterable[Fix] | None = None,
        values: tuple[str, ...] = (),
        cause: str | None = None,
        about_column: str = "",
        **words: object,
    ) -> Notice:
        """The warning, with its counts and words filled in. Other arguments replace what was declared."""
        template = self.wording if isinstance(self.wording, str) else self.wording[wording]
        if level is not None and LEVELS.index(level) < LEVELS.index(self.level):
            raise ValueError(f"{self.code} is declared as at most {self.level}.")
        return Notice(
            self.code,
            template.format(n="{n}", **words),
            counts,
            level=level or self.level,
            setting=self.setting if setting is None else setting,
            fixes=self.fixes if fixes is None else tuple(fixes),
            values=values,
            cause=self.cause if cause is None else cause,
            column=about_column,
        )


def by_level(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Without repeats, and the gravest first."""
    return tuple(sorted(dict.fromkeys(notices), key=lambda notice: LEVELS.index(notice.level)))


def folded(notices: Iterable[Notice]) -> tuple[tuple[Notice, ...], ...]:
    """Groups of notices that share a cause, each led by its gravest."""
    groups: dict[object, list[Notice]] = {}
    for notice in by_level(notices):
        groups.setdefault(notice.cause or notice, []).append(notice)
    return tuple(map(tuple, groups.values()))


class Problems:
    """Gathers the errors of independent steps, so that the analyst sees them all at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(self, problem: Problem | str) -> None:
        """Note one problem."""
        self.found.append(Problem(problem) if isinstance(problem, str) else problem)

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Note the problems of an `InputError` raised inside, and carry on."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.problems)

    def raise_any(self) -> None:
        """Raise all the problems noted so far as one error, if there are any."""
        if self.found:
            raise InputError(*self.found)
