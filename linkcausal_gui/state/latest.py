"""Background work for rapid requests, such as those made during a drag."""

from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from linkcausal.progress import Progress
from linkcausal_gui.state.tasks import Tasks

T = TypeVar("T")


def _run(work: Callable[[], T], progress: Progress) -> T:
    return work()


class Latest(Generic[T]):
    """Lets the running request finish, then runs only the newest one.

    `Tasks.start` would cancel the running request each time, so nothing would show until a drag ended.
    """

    def __init__(self, tasks: Tasks, kind: str, done: Callable[[T], object]) -> None:
        self._tasks, self._kind, self._done = tasks, kind, done
        self._waiting: Callable[[], T] | None = None

    def request(self, work: Callable[[], T]) -> None:
        """Run `work` now or, if a request is running, next, in place of any that is waiting."""
        if self._tasks.running(self._kind):
            self._waiting = work
        else:
            self._waiting = None
            self._tasks.start(self._kind, partial(_run, work), self._finish, quiet=True)

    def drop(self) -> None:
        """Discard the running and the waiting request."""
        self._waiting = None
        self._tasks.drop(self._kind)

    def _finish(self, value: T) -> None:
        if self._waiting is not None:
            self.request(self._waiting)
        self._done(value)
