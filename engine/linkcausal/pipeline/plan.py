"""Stages: functions that say, for one study, which step gives a result and what that step is given."""

from collections.abc import Callable, Hashable, Mapping
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from linkcausal.pipeline.graph import Step
from linkcausal.problems import InputError
from linkcausal.study.settings import Study
from linkcausal.study.stages import Stage, blockers
from linkcausal.study.stamps import file_stamp

Arguments = ParamSpec("Arguments")
Planned = TypeVar("Planned")


class Plan:
    """A study, with its files as they are at this moment. Planning reads no file and takes no time.

    `frames` are steps that give DataFrames, by the name of the file that each stands in for.
    """

    def __init__(
        self, study: Study, frames: Mapping[str, Step[Any]] | None = None, threads: int | None = None
    ) -> None:
        self.study, self.frames, self.threads = study, frames or {}, threads
        self.stamps = {each.name: file_stamp(each.path) for each in study.files}
        self.planned: dict[Hashable, Any] = {}

    def require(self, stage: Stage) -> None:
        """Refuses a study whose settings are missing or at odds for this part of the work."""
        if found := blockers(self.study, stage, self.frames):
            raise InputError(*found)


def stage(
    declare: Callable[Concatenate[Plan, Arguments], Planned],
) -> Callable[Concatenate[Plan, Arguments], Planned]:
    """Marks a stage, so that each plan declares it once however many later stages use it."""

    @wraps(declare)
    def once(plan: Plan, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> Planned:
        key = declare, arguments, tuple(named.items())
        if key not in plan.planned:
            plan.planned[key] = declare(plan, *arguments, **named)
        found: Planned = plan.planned[key]
        return found

    return once
