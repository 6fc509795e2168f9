"""Keeps every result that the window shows in step with the study and its files.

After each edit it asks the engine's graph which step each result now needs. A result whose step has another
key is out of date, and is worked out again on a worker thread when a page wants it.
"""

import time
from collections.abc import Hashable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer, Signal

from linkcausal.problems import InputError, Problem
from linkcausal.study.settings import Study
from linkcausal.study.stages import Stage, blockers
from linkcausal.study.stamps import file_stamp
from linkcausal_gui.state.document import Document
from linkcausal_gui.state.libraries import FOR_STAGES
from linkcausal_gui.state.result import Result
from linkcausal_gui.state.tasks import Tasks

if TYPE_CHECKING:
    from linkcausal.analysis import Analysis
    from linkcausal.design.subclasses import Design
    from linkcausal.linkage.linked import Linked
    from linkcausal.pipeline.graph import Step
    from linkcausal.pipeline.plan import Plan
    from linkcausal.pipeline.stages import Pipeline

GRACE_SECONDS = 0.3
"""A result that is redone within this time is never shown as out of date, so nothing flickers."""
_STAGES: tuple[Stage, ...] = ("linkage", "design", "results")
_LOADING = "the key of any step while the engine is still being imported"


def links_only(study: Study) -> bool:
    """With neither a treatment nor an outcome, the job is to link the files and save the links."""
    return not (study.file_a.treatment or study.variables("outcomes"))


class Stages(QObject):
    """The linkage, the design and the results, and any previews that are added."""

    changed = Signal()
    """One of the three has changed, or the study has."""
    previewed = Signal()
    """Anything has, a preview included."""

    def __init__(self, document: Document, tasks: Tasks, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document, self._tasks = document, tasks
        self._grace = QTimer(self, singleShot=True, interval=int(GRACE_SECONDS * 1000) + 30)
        self._grace.timeout.connect(self.changed)
        self._watch = QTimer(self, interval=1500)
        self._watch.timeout.connect(self.check_files)
        self._watch.start()
        self.linkage: Result[Linked] = Result("linkage", "linkage")
        self.design: Result[Design] = Result("design", "design")  # It need not wait for a long linkage.
        self.results: Result[Analysis] = Result("results", "linkage")
        self._all: list[Result[Any]] = [self.linkage, self.design, self.results]
        self._wanted: set[Result[Any]] = set()
        self._wanted_previews: set[Result[Any]] = set()
        self._reset()
        self._replan()
        self.changed.connect(self.previewed)
        document.loaded.connect(self._reset)
        document.changed.connect(self._replan)

    def __getitem__(self, stage: Stage) -> Result[Any]:
        return self._all[_STAGES.index(stage)]

    def add(self, preview: Result[Any]) -> Result[Any]:
        """Keep this in step too."""
        self._all.append(preview)
        return preview

    def want(self, stage: Stage | None) -> None:
        """Keep this stage up to date from now on. The others are redone when they are next wanted."""
        self._wanted = set(self._needs(stage)) if stage else set()
        self._replan()

    def want_previews(self, previews: Iterable[Result[Any]]) -> None:
        """The same for previews."""
        self._wanted_previews = set(previews)
        self._update()
        self.previewed.emit()

    def run(self, stage: Stage) -> None:
        """Start a stage now, even if it was cancelled or failed."""
        for result in self._needs(stage):
            if result.state in ("stale", "cancelled", "failed"):
                self._start(result)
        self.changed.emit()

    def resume(self, previews: Iterable[Result[Any]]) -> None:
        """Take up cancelled previews again."""
        for result in previews:
            result.state = "stale"
        self.want_previews(self._wanted_previews)

    def check_files(self) -> None:
        """Notice a file that has changed on disk."""
        if self._stamps() != self.stamps:
            self._replan()

    def key_of(self, name: str) -> Hashable:
        """Equal for as long as the named step of `requests` would give the same result."""
        step = self._step(name)
        return None if step is None or isinstance(step, InputError) else step.key

    def _needs(self, stage: Stage) -> list[Result[Any]]:
        return self._all[: len(_STAGES)] if stage == "results" else [self[stage]]

    def _stamps(self) -> tuple[Hashable, ...]:
        return tuple(file_stamp(each.path) for each in self._document.study.files)

    def _reset(self) -> None:
        self._pipeline: Pipeline | None = None
        self._plan: Plan | None = None
        self._wanted = set()
        self._study: Study | None = None
        for result in self._all:
            self._tasks.drop(result.name)
            result.clear()

    def _replan(self) -> None:
        study, stamps = self._document.study, self._stamps()
        same_study = study is self._study
        if FOR_STAGES.loaded and (self._plan is None or not same_study or stamps != self.stamps):
            from linkcausal.pipeline.stages import Pipeline

            self._pipeline = self._pipeline or Pipeline()
            self._plan = self._pipeline.plan(study)
            self._steps: dict[str, Step[Any] | InputError | None] = {}
        self._study = study
        self.stamps: tuple[Hashable, ...] = stamps
        self._update("A file changed on disk." if same_study else "The settings have changed.")
        self.changed.emit()

    def _step(self, name: str) -> "Step[Any] | InputError | None":
        if self._plan is None:
            return None
        from linkcausal_gui.state.requests import step_for

        if name not in self._steps:
            self._steps[name] = step_for(name, self._plan)
        return self._steps[name]

    def _asked(self, result: Result[Any]) -> tuple[Hashable, tuple[Problem, ...]]:
        """The key of the step that a result needs now, or else None and what the settings lack."""
        study = self._document.study
        if result.name in _STAGES and (missing := blockers(study, result.name)):
            return None, missing
        no_file = any(result.lane == each.name and not each.path for each in study.files)
        if no_file or any(each.state != "done" for each in result.after):
            return None, ()
        if self._plan is None:
            return _LOADING, ()
        step = self._step(result.name)
        return (
            (None, step.problems if result.name in _STAGES else ())
            if isinstance(step, InputError)
            else (step and step.key, ())
        )

    def _update(self, why: str = "") -> None:
        for result in self._all:
            key, missing = self._asked(result)
            if key != result.key or (key is None and missing != result.problems):
                self._outdate(result, key, missing, why)
            if result.state == "stale" and (result in self._wanted or result in self._wanted_previews):
                self._start(result)
        if self._pipeline:
            self._pipeline.hold(
                x for x in self._steps.values() if x is not None and not isinstance(x, InputError)
            )

    def _outdate(self, result: Result[Any], key: Hashable, missing: tuple[Problem, ...], why: str) -> None:
        self._tasks.drop(result.name)
        if result.state == "done" and result.name in _STAGES:
            result.current_until = time.monotonic() + GRACE_SECONDS
            self._grace.start()
        started_early = result.key == _LOADING and result.state == "running"
        result.key, result.problems = key, missing
        if key is None:
            result.state, result.why = "blocked", missing[0].message if missing else ""
            if result.name not in _STAGES:
                result.latest = result.latest_key = None
        elif result.latest is not None and key == result.latest_key:
            result.state, result.why = "done", ""
        else:
            result.state, result.why = "stale", "Not run yet." if result.latest is None else why
            if started_early:
                self._start(result)

    def _start(self, result: Result[Any], quick: bool = True) -> None:
        for earlier in self._needs("results")[:-1] if result is self.results else ():
            if earlier.state in ("failed", "cancelled"):
                result.state, result.why, result.problems = earlier.state, earlier.why, earlier.problems
                return
        result.state, result.why, result.problems = "running", "", ()
        halt, step = partial(self._halt, result), self._step(result.name)
        start = partial(self._tasks.start, result.name, failed=halt, cancelled=halt, lane=result.lane)
        if self._pipeline is None or self._plan is None or step is None or isinstance(step, InputError):
            start(FOR_STAGES.load, lambda _: self._replan())
            return
        from linkcausal_gui.state.requests import work_out

        start(
            partial(work_out, self._pipeline, result.name, self._plan, step, quick),
            partial(self._finish, result),
        )

    def _finish(self, result: Result[Any], found: tuple[Any, bool]) -> None:
        value, whole = found
        if self._stamps() != self.stamps:
            result.state = "stale"
        elif whole:
            result.state, result.latest, result.latest_key, result.early_key = "done", value, result.key, None
        else:
            result.latest, result.latest_key, result.early_key = value, None, result.key
            self._start(result, quick=False)
        self._announce(result)

    def _halt(self, result: Result[Any], error: InputError | None = None) -> None:
        stage = result.name in _STAGES
        for each in [result, self.results] if stage and self.results.state == "running" else [result]:
            self._tasks.drop(each.name)
            each.state, each.problems = ("failed", error.problems) if error else ("cancelled", ())
            each.why = each.problems[0].message if each.problems else "Cancelled."
        if not stage:
            result.latest = result.latest_key = None
        self._announce(result)

    def _announce(self, result: Result[Any]) -> None:
        if result.name in _STAGES or self._stamps() != self.stamps:
            self._replan()
        else:
            self._update()
            self.previewed.emit()
