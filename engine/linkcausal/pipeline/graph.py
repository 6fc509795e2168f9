"""The stage graph: what to compute from what, and the results that are kept.

A `Step` is a plain function with its inputs, which are settings or other steps. Its key is a hash of
exactly those, and the function is given nothing else, so a kept result cannot be out of date.
"""

import hashlib
import inspect
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Generic, TypeVar, cast

from linkcausal.pipeline.memory import bytes_held
from linkcausal.problems import InputError, Problems
from linkcausal.progress import SILENT, Progress

T = TypeVar("T", covariant=True)

SPARE_BYTES = 512 * 2**20
"""The memory allowed for results that no current setting needs, which are kept in case one comes back."""
_LEAST_BYTES = 2**20
"""Each spare result counts as at least this large, which also limits their number."""


class Step(Generic[T]):
    """A call of `work` that has not been made yet.

    Each input is a frozen value, another step, or a tuple of these. Inputs are worked out in order, and the
    first that is refused stops the rest. Within a tuple all are tried, and their problems reported together.
    If `work` has a parameter named `progress`, the graph fills it in.
    """

    def __init__(self, work: Callable[..., T], *inputs: object) -> None:
        self.work, self.inputs = work, inputs
        if not (inspect.isclass(work) or (inspect.isfunction(work) and not work.__closure__)):
            raise TypeError(f"{work!r} carries inputs that its key would not show. Pass them to the step.")
        self.key = hashlib.sha256(f"{type(self)}{id(work)}{_spelt(inputs)}".encode(errors="replace")).digest()

    @cached_property
    def keys(self) -> frozenset[bytes]:
        """Its own key, and those of all the steps that it rests on."""
        return frozenset({self.key}).union(*(each.keys for each in _steps_in(self.inputs)))


class Attempt(Step[T | InputError]):
    """A step's result, or else the error that refused it, for a stage that can go on without it."""

    def __init__(self, step: Step[T]) -> None:
        super().__init__(_unchanged, step)


class Repeated(Step[tuple[T, ...]]):
    """The results of `each(0)`, `each(1)` and so on, where only the data can say how many to `count`.

    The steps may differ in nothing but their number, since the first stands for all in the key. If the count
    is 0, the one result is that of `otherwise`.
    """

    def __init__(self, count: Step[int], each: Callable[[int], Step[T]], otherwise: Step[T]) -> None:
        super().__init__(_unchanged, count, each(0), otherwise)
        self.count, self._each, self._otherwise = count, each, otherwise

    def steps(self, count: int) -> tuple[Step[T], ...]:
        """The steps to work out, once the count is known."""
        return tuple(map(self._each, range(count))) or (self._otherwise,)


def given(value: Any) -> Step[Any]:
    """A step whose result is at hand. It is told from others by identity, so it must never be changed."""
    return Step(_unboxed, _Box(value))


class _Box:
    def __init__(self, value: object) -> None:
        self.value = value


def _unboxed(box: _Box) -> object:
    return box.value


def _unchanged(value: Any) -> Any:
    return value


def _steps_in(value: object) -> Iterator[Step[Any]]:
    if isinstance(value, Step):
        yield value
    elif type(value) is tuple:
        for each in value:
            yield from _steps_in(each)


def _spelt(value: object) -> str:
    """Equal only for equal inputs. An id stays unique because a kept result holds on to its step."""
    if isinstance(value, Step):
        return value.key.hex()
    if type(value) is tuple:
        return f"({','.join(map(_spelt, value))})"
    if value is not None and type(value).__eq__ is object.__eq__:
        return f"<{id(value)}>"
    hash(value)  # Refuses lists, arrays and other values that can change.
    return ascii(value)


class Graph:
    """Works out steps and keeps their results. Any number of threads may ask, and no step is done twice."""

    def __init__(self, spare_bytes: int = SPARE_BYTES) -> None:
        self._spare_bytes = spare_bytes
        self._kept: OrderedDict[bytes, tuple[Step[Any], Any]] = OrderedDict()
        self._in_use: dict[object, tuple[Step[Any], ...]] = {}
        self._working: set[bytes] = set()
        self._changed = threading.Condition()

    def has(self, step: Step[Any]) -> bool:
        """Whether the step's result is at hand."""
        return step.key in self._kept

    def hold(self, steps: Iterable[Step[Any]]) -> None:
        """Keep these steps' results and all that they rest on, whatever their size, until the next call."""
        with self._changed:
            self._in_use[self] = tuple(steps)

    def result(self, step: Step[T], progress: Progress = SILENT) -> T:
        """The step's result, working out whatever is not at hand."""
        asker = object()
        with self._changed:
            self._in_use[asker] = (step,)
        try:
            if not self.has(step):
                self._drop_spare_results()  # First, so that old and new large results do not pile up.
            return cast(T, self._value(step, {}, progress))
        finally:
            with self._changed:
                del self._in_use[asker]

    def _value(self, wanted: object, refused: dict[bytes, InputError], progress: Progress) -> object:
        if type(wanted) is tuple:
            problems, values = Problems(), []
            for each in wanted:
                with problems.gather():
                    values.append(self._value(each, refused, progress))
            problems.raise_any()
            return tuple(values)
        if not isinstance(wanted, Step):
            return wanted
        if wanted.key not in refused:
            try:
                return self._work_out(wanted, refused, progress)
            except InputError as error:
                # A copy, since the original's traceback would keep the failed stage's arrays alive.
                refused[wanted.key] = InputError(*error.problems)
        if isinstance(wanted, Attempt):
            return refused[wanted.key]
        raise InputError(*refused[wanted.key].problems)

    def _work_out(self, step: Step[Any], refused: dict[bytes, InputError], progress: Progress) -> object:
        if not self.has(step):
            inputs = self._inputs(step, refused, progress)
            with self._alone(step, progress):
                if not self.has(step):
                    watched = "progress" in inspect.signature(step.work).parameters
                    value = step.work(*inputs, progress=progress) if watched else step.work(*inputs)
                    with self._changed:
                        self._kept[step.key] = step, value
        with self._changed:
            self._kept.move_to_end(step.key)
            return self._kept[step.key][1]

    def _inputs(self, step: Step[Any], refused: dict[bytes, InputError], progress: Progress) -> list[object]:
        if not isinstance(step, Repeated):
            return [self._value(each, refused, progress) for each in step.inputs]
        asker, found = object(), []
        try:
            for each in step.steps(cast(int, self._value(step.count, refused, progress))):
                with self._changed:
                    self._in_use[asker] = (each,)
                found.append(self._value(each, refused, progress))
        finally:
            with self._changed:
                self._in_use.pop(asker, None)
        return [tuple(found)]

    @contextmanager
    def _alone(self, step: Step[Any], progress: Progress) -> Iterator[None]:
        """Waits for any other thread that is doing this step. If that one is cancelled, this takes over."""
        with self._changed:
            progress.check()
            while step.key in self._working:
                self._changed.wait(0.1)
                progress.check()
            self._working.add(step.key)
        try:
            yield
        finally:
            with self._changed:
                self._working.remove(step.key)
                self._changed.notify_all()

    def _drop_spare_results(self) -> None:
        """Those used longest ago go first. What a spare result shares with one in use costs nothing."""
        with self._changed:
            needed = frozenset().union(*(step.keys for steps in self._in_use.values() for step in steps))
            if not (spare := [key for key in reversed(self._kept) if key not in needed]):
                return
            seen: set[int] = set()
            bytes_held([value for key, (_, value) in self._kept.items() if key in needed], seen)
            room, dropped = self._spare_bytes, []
            for key in spare:
                if room > 0:
                    room -= max(bytes_held([self._kept[key][1]], seen), _LEAST_BYTES)
                if room <= 0:
                    dropped.append(self._kept.pop(key))
        dropped.clear()  # Freeing takes a while, so it happens outside the lock.
