"""Work on threads. NumPy and Arrow release the interpreter's lock, so their work uses every core."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from linkcausal.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_MANY_ROWS = 100_000
"""With fewer, preparing a field takes about as long as starting a thread for it."""


def cores() -> int:
    """How many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_for(rows: int) -> int:
    """How many threads to use on whole columns. Each makes its own working copies, so they are kept few."""
    return min(cores(), 3) if rows >= _MANY_ROWS else 1


def in_parallel(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int, progress: Progress
) -> Iterator[Result]:
    """Results in the items' order, with only a few items in hand at a time."""
    if threads == 1:
        for item in items:
            progress.check()
            yield work(item)
        return
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[Result]] = deque()
        for item in items:
            progress.check()
            waiting.append(pool.submit(work, item))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            progress.check()
            yield waiting.popleft().result()
