"""Keeps the linkage, the design and the results in step with the study and its files."""

import time
from collections.abc import Callable, Hashable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from linkcausal.problems import InputError, Problem
from linkcausal.progress import Progress
from linkcausal.study.settings import Study
from linkcausal.study.stages import Stage, blockers, stage_key
from linkcausal_gui.state.document import Document
from linkcausal_gui.state.libraries import FOR_ANALYSIS
from linkcausal_gui.state.tasks import Tasks

if TYPE_CHECKING:
    from linkcausal.analysis import Analysis
    from linkcausal.design.subclasses import Design
    from linkcausal.linkage.linked import Linked
    from linkcausal.pipeline.stages import Pipeline

T = TypeVar("T")
State = Literal["blocked", "stale", "running", "done", "failed", "cancelled"]

GRACE_SECONDS = 0.3
"""A result that is redone within this time is never shown as out of date, so nothing flickers."""


def file_stamp(path: Path | None) -> Hashable:
    """Changes when the file does. None if it is not there."""
    try:
        status = path.stat() if path else None
    except (OSError, ValueError):
        return None
    return (status.st_size, status.st_mtime_ns, status.st_ino) if status else None


def links_only(study: Study) -> bool:
    """With neither a treatment nor an outcome, the job is to link the files and save the links."""
    return not (study.file_a.treatment or study.variables("outcomes"))


class Result(Generic[T]):
    """One stage. `value` is its latest result, which is out of date unless the state is "done"."""

    def __init__(self) -> None:
        self.state: State = "blocked"
        self.value: T | None = None
        self.problems: tuple[Problem, ...] = ()
        self.why = ""
        self.key: Hashable = None
        self.value_key: Hashable = None
        self.current_until = 0.0
        self.early_key: Hashable = None
        """The key of a `value` that is right as far as it goes, but lacks the slow estimates."""

    @property
    def current(self) -> T | None:
        return self.value if self.state == "done" else None

    @property
    def looks_current(self) -> bool:
        if self.early_key is not None and self.early_key == self.key:
            return True
        return self.state == "done" or (self.state == "running" and time.monotonic() < self.current_until)


class _Lane:
    """A pipeline that is made on its worker thread, since importing it is slow."""

    @cached_property
    def pipeline(self) -> "Pipeline":
        from linkcausal.pipeline.stages import Pipeline

        return Pipeline()

    def run(self, stage: Stage, study: Study, quick: bool, progress: Progress) -> object:
        if stage != "linkage" or study.file_b.linkage.one_to_one:
            FOR_ANALYSIS.load(progress)
        pipeline = self.pipeline
        methods: dict[Stage, Callable[[Study, Progress], object]] = {
            "linkage": pipeline.linked,
            "design": pipeline.design,
            "results": partial(pipeline.analysis, quick=quick),
        }
        return methods[stage](study, progress)


class Stages(QObject):
    changed = Signal()

    def __init__(self, document: Document, tasks: Tasks, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document, self._tasks = document, tasks
        self._wanted: set[Stage] = set()
        self._grace = QTimer(self, singleShot=True, interval=int(GRACE_SECONDS * 1000) + 30)
        self._grace.timeout.connect(self.changed)
        self._watch = QTimer(self, interval=1500)
        self._watch.timeout.connect(self.check_files)
        self._watch.start()
        self.linkage: Result[Linked] = Result()
        self.design: Result[Design] = Result()
        self.results: Result[Analysis] = Result()
        self._reset()
        self._update()
        document.loaded.connect(self._reset)
        document.changed.connect(self._update)

    def __getitem__(self, stage: Stage) -> Result[Any]:
        return self.linkage if stage == "linkage" else self.design if stage == "design" else self.results

    def want(self, stage: Stage | None) -> None:
        """Keep this stage up to date from now on. The others are redone when they are next wanted."""
        self._wanted = set(_needs(stage)) if stage else set()
        self._update()

    def run(self, stage: Stage) -> None:
        """Start a stage now, even if it was cancelled or failed."""
        for each in _needs(stage):
            if self[each].state in ("stale", "cancelled", "failed"):
                self._start(each)
        self.changed.emit()

    def check_files(self) -> None:
        if self._stamps() != self.stamps:
            self._update()

    def _stamps(self) -> tuple[Hashable, Hashable]:
        study = self._document.study
        return file_stamp(study.file_a.path), file_stamp(study.file_b.path)

    def _reset(self) -> None:
        # The design has a pipeline of its own, so that it need not wait for a long linkage.
        self._lanes = {"linkage": _Lane(), "design": _Lane()}
        self._wanted = set()
        for stage in _needs("results"):
            self._tasks.drop(stage)
            result = self[stage]
            result.value = result.key = result.value_key = result.early_key = None
            result.state = "blocked"

    def _update(self) -> None:
        study, self.stamps = self._document.study, self._stamps()
        for stage in _needs("results"):
            result, missing = self[stage], blockers(study, stage)
            stamps = self.stamps[:1] if stage == "design" else self.stamps
            key = (stage_key(study, stage), stamps, missing)
            if key != result.key:
                on_disk = isinstance(result.key, tuple) and result.key[0] == key[0] and not missing
                self._outdate(stage, key, missing, on_disk)
            if stage in self._wanted and result.state == "stale":
                self._start(stage)
        self.changed.emit()

    def _outdate(self, stage: Stage, key: Hashable, missing: tuple[Problem, ...], on_disk: bool) -> None:
        result = self[stage]
        self._tasks.drop(stage)
        if result.state == "done":
            result.current_until = time.monotonic() + GRACE_SECONDS
            self._grace.start()
        result.key, result.problems = key, missing
        if missing:
            result.state, result.why = "blocked", missing[0].message
        elif result.value is None:
            result.state, result.why = "stale", "Not run yet."
        elif key == result.value_key:
            result.state, result.why = "done", ""
        else:
            result.state = "stale"
            result.why = "A file changed on disk." if on_disk else "The settings have changed."

    def _start(self, stage: Stage, quick: bool = True) -> None:
        result = self[stage]
        for earlier in (self[each] for each in _needs(stage)[:-1]):
            if earlier.state in ("failed", "cancelled"):
                result.state, result.why, result.problems = earlier.state, earlier.why, earlier.problems
                return
        result.state, result.why, result.problems = "running", "", ()
        lane = "design" if stage == "design" else "linkage"
        self._tasks.start(
            stage,
            partial(self._lanes[lane].run, stage, self._document.study, quick),
            partial(self._finish, stage),
            partial(self._halt, stage),
            partial(self._halt, stage, None),
            lane=lane,
        )

    def _finish(self, stage: Stage, value: object) -> None:
        result = self[stage]
        if self._stamps() != self.stamps:
            result.state = "stale"
        elif getattr(value, "pending", False):
            result.value, result.value_key, result.early_key = value, None, result.key
            self._start(stage, quick=False)
        else:
            result.state, result.value, result.value_key, result.early_key = "done", value, result.key, None
        self._update()

    def _halt(self, stage: Stage, error: InputError | None) -> None:
        halted: list[Stage] = [stage, "results"] if self.results.state == "running" else [stage]
        for each in halted:
            self._tasks.drop(each)
            result = self[each]
            result.state, result.problems = ("failed", error.problems) if error else ("cancelled", ())
            result.why = result.problems[0].message if result.problems else "Cancelled."
        self.changed.emit()


def _needs(stage: Stage) -> tuple[Stage, ...]:
    return ("linkage", "design", "results") if stage == "results" else (stage,)
