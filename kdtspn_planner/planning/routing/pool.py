"""Runs kernel calls on several threads, while the calling thread watches for a reason to stop."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from kdtspn_planner import _kernel

T = TypeVar("T")
R = TypeVar("R")

_WATCH_INTERVAL = 0.01


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Pool:
    def __init__(self, threads: int, must_stop: Callable[[], bool]) -> None:
        self.threads = threads
        self.stop = _kernel.StopFlag()
        self._must_stop = must_stop
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix="kdtspn")

    def close(self) -> None:
        self.stop.set()
        self._executor.shutdown(cancel_futures=True)

    def is_stopped(self) -> bool:
        if self._must_stop():
            self.stop.set()
        return self.stop.is_set()

    def turns(self, calls: int) -> int:
        """How many of these calls the busiest thread runs."""
        return math.ceil(calls / self.threads)

    def map(self, function: Callable[[T], R], items: Sequence[T], finish: bool = False) -> list[R]:
        """Calls the function on each item.

        After a stop each thread ends with the item in hand, so there may be fewer results.

        With `finish` every item is run all the same, each by the first thread that is free.
        """

        def run(share: Sequence[T]) -> list[R]:
            return [function(x) for i, x in enumerate(share) if i == 0 or not self.stop.is_set()]

        size = 1 if finish else self.turns(len(items))
        futures = [
            self._executor.submit(run, items[i : i + size]) for i in range(0, len(items), size)
        ]
        while wait(futures, _WATCH_INTERVAL).not_done:
            self.is_stopped()
        return [result for future in futures for result in future.result()]
