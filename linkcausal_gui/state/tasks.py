"""Runs long work on threads. Workers touch no Qt object: the window's thread polls for their results."""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from linkcausal.problems import InputError
from linkcausal.progress import Cancelled, Progress
from linkcausal_gui.state.libraries import FOR_EVERY_TASK

T = TypeVar("T")


class _Job:
    """A task's work, progress and result: the only object that its worker thread touches."""

    def __init__(self, work: Callable[[Progress], Any]) -> None:
        self.work = work
        self.report: tuple[str, float | None] = ("Waiting", None)
        self.progress = Progress(self._listen)
        self.value: Any = None
        self.error: BaseException | None = None
        self.thread = threading.Thread(target=self._run, daemon=True)

    def _listen(self, activity: str, fraction: float | None) -> None:
        self.report = activity, fraction

    def _run(self) -> None:
        if sys.platform == "linux":
            # Lower the priority so the window stays responsive. Only Linux does this per thread.
            with suppress(OSError):
                os.nice(8)
        try:
            FOR_EVERY_TASK.load(self.progress)
            self.progress.update("Working")
            self.value = self.work(self.progress)
        except BaseException as error:
            self.error = error


@dataclass(eq=False)
class _Task:
    kind: str
    lane: str
    quiet: bool
    job: _Job
    done: Callable[[Any], object]
    failed: Callable[[InputError], object] | None
    cancelled: Callable[[], object] | None
    since: float
    wanted: bool = True


class Tasks(QObject):
    """Starts, tracks and cancels background tasks, each identified by its `kind`."""

    progressed = Signal()
    """Ten times a second while anything runs, and once when it ends."""
    refused = Signal(object)
    """The `InputError` of a task that has no `failed` of its own."""
    crashed = Signal(object)
    """Any other exception that a task raised."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._tasks: list[_Task] = []
        self._reported = 0.0
        self._closed = False
        self._timer = QTimer(self, interval=8)
        self._timer.timeout.connect(self._collect)

    def start(
        self,
        kind: str,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Callable[[InputError], object] | None = None,
        cancelled: Callable[[], object] | None = None,
        *,
        lane: str | None = None,
        quiet: bool = False,
    ) -> None:
        """Run `work` on a thread, then one of the callbacks on the window's thread.

        It supersedes an earlier task of its kind, whose callbacks are never called. Tasks of one lane
        (by default, one kind) run in turn. A quiet task has no progress bar, and Cancel leaves it alone.
        """
        if self._closed:
            return
        self.drop(kind)
        task = _Task(kind, lane or kind, quiet, _Job(work), done, failed, cancelled, time.monotonic())
        self._tasks.append(task)
        self._launch()
        if not self._timer.isActive():
            self._timer.start()

    def later(self, kind: str, action: Callable[[], object]) -> None:
        """Run `action` on the window's thread after pending events, to split up slow work there."""
        self.start(kind, lambda _: None, lambda _: action(), quiet=True)

    @property
    def busy(self) -> bool:
        """Whether any task is waiting, running or still stopping."""
        return bool(self._tasks)

    def running(self, kind: str) -> bool:
        """Whether a task of this kind is waiting or running, and has not been cancelled."""
        return any(task.wanted and task.kind == kind for task in self._tasks)

    def report(self, kind: str | None = None, after: float = 0.0) -> tuple[str, float | None] | None:
        """The activity and fraction of this kind's lane, or of the oldest task older than `after` seconds."""
        wanted = [task for task in self._tasks if task.wanted]
        if kind is None:
            found = [task for task in wanted if not task.quiet and time.monotonic() - task.since >= after]
        else:
            lanes = {task.lane for task in wanted if task.kind == kind}
            found = [task for task in wanted if task.lane in lanes]
        return found[0].job.report if found else None

    def drop(self, kind: str) -> None:
        """Stop the tasks of this kind without calling any of their callbacks."""
        self._stop([task for task in self._tasks if task.kind == kind])

    def cancel(self, kind: str | None = None) -> None:
        """Stop one task, or all but the quiet ones, and call their `cancelled`."""
        chosen = [t for t in self._tasks if t.wanted and (t.kind == kind if kind else not t.quiet)]
        self._stop(chosen)
        for task in chosen:
            if task.cancelled:
                task.cancelled()
        self.progressed.emit()

    def close(self, patience: float = 20.0) -> bool:
        """Stop everything and wait. False if a thread is still inside a library's call."""
        self._closed = True
        self._timer.stop()
        self._stop(list(self._tasks))
        deadline = time.monotonic() + patience
        for task in self._tasks:
            task.job.thread.join(max(0.0, deadline - time.monotonic()))
        self._tasks = [task for task in self._tasks if task.job.thread.is_alive()]
        return not self._tasks

    def _stop(self, tasks: list[_Task]) -> None:
        for task in tasks:
            task.wanted = False
            task.job.progress.cancel()
            if task.job.thread.ident is None:
                self._tasks.remove(task)

    def _launch(self) -> None:
        for task in {task.lane: task for task in reversed(self._tasks)}.values():
            if task.job.thread.ident is None:
                task.job.thread.start()

    def _ended(self) -> _Task | None:
        threads = ((task, task.job.thread) for task in self._tasks)
        return next((task for task, each in threads if each.ident is not None and not each.is_alive()), None)

    def _collect(self) -> None:
        if task := self._ended():  # One at a time, so that the window can answer in between.
            self._tasks.remove(task)
            if task.wanted:
                self._deliver(task)
            task.job.value = task.job.error = None  # Free them now: the job is in a reference cycle.
        self._launch()
        if not self._tasks:
            self._timer.stop()
        if not self._tasks or time.monotonic() - self._reported > 0.1:
            self._reported = time.monotonic()
            self.progressed.emit()

    def _deliver(self, task: _Task) -> None:
        error = task.job.error
        if error is None:
            task.done(task.job.value)
        elif isinstance(error, Cancelled):
            if task.cancelled:
                task.cancelled()
        elif isinstance(error, InputError | MemoryError):
            if isinstance(error, MemoryError):
                error = InputError("There is not enough memory. Close other programs, or tighten blocking.")
            (task.failed or self.refused.emit)(error)
        else:
            if task.failed:
                task.failed(InputError("An unexpected error stopped this step. Your settings are kept."))
            self.crashed.emit(error)
