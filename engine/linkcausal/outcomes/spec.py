"""A variable together with its source and its role, which is all that making it and warning of it need."""

from dataclasses import dataclass
from typing import Any

from linkcausal.problems import Check, Fix, InputError, Notice, Problem, Setting
from linkcausal.study.settings import Role, Source, Variable


@dataclass(frozen=True)
class VariableSpec:
    """One of the study's variables, in its place in the study."""

    variable: Variable
    source: Source
    role: Role = "outcomes"

    @property
    def is_baseline(self) -> bool:
        """Whether it describes people as they were at the start, as a covariate or an exclusion does."""
        return self.role != "outcomes"

    @property
    def in_register(self) -> bool:
        """Whether its source lists only those to whom something happened."""
        return self.source.lists == "events"

    @property
    def in_panel(self) -> bool:
        """Whether its source lists everyone, with several rows for each."""
        return (self.source.lists, self.source.rows) == ("everyone", "several")

    @property
    def title(self) -> str:
        """How a message about it begins."""
        return f'The {self.role.removesuffix("s")} "{self.variable.name}"'

    @property
    def lacks_window(self) -> str:
        """The `cause` of the warnings that one window of days would answer."""
        return f"{self.title} has no window"

    @property
    def only_events(self) -> Fix:
        """The offer to take its source for a register."""
        return Fix(
            f"{self.source.title} lists only those with an event", self.source.setting("lists"), "events"
        )

    def setting(self, key: str) -> Setting:
        """Where one of its settings stands in the study file."""
        if key == "event" and self.role == "outcomes" and self.variable.name == self.source.outcome:
            return self.source.setting("event")
        return (self.role, self.variable.name, key)

    def error(self, text: str, *fixes: Fix, setting: Setting = ()) -> InputError:
        """A refusal, whose text follows the title."""
        return InputError(Problem(f"{self.title} {text}", fixes, setting=setting))

    def notice(self, check: Check, *counts: int, **details: Any) -> Notice:
        """`Check.notice`, with `{variable}` and `{source}` filled in."""
        return check.notice(*counts, variable=self.title, source=self.source.title, **details)
