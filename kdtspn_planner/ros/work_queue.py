"""Runs calls of the planner one at a time, in order of arrival, off the executor's thread."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.task import Future


class WorkQueue:
    def __init__(self, wake_executor: Callable[[], None]) -> None:
        self._wake_executor = wake_executor
        self._calls: deque[tuple[Callable[[], Any], Any]] = deque()  # the first is running
        self._changed = threading.Condition()
        self.is_closed = False
        self._thread = threading.Thread(target=self._work, name="planner", daemon=True)
        self._thread.start()

    def __len__(self) -> int:
        return len(self._calls)

    def submit(self, call: Callable[[], Any]) -> Any:
        """Returns a future for a coroutine to await. The call must not raise."""
        future = Future()
        with self._changed:
            self._calls.append((call, future))
            self._changed.notify_all()
        return future

    def withdraw(self, future: Any, result: Any) -> None:
        """Give a call this result instead of running it, unless its turn has come."""
        with self._changed:
            for entry in list(self._calls)[1:]:
                if entry[1] is future:
                    self._calls.remove(entry)
                    future.set_result(result)

    def wait_until_idle(self) -> None:
        if self._calls:
            with self._changed:
                self._changed.wait_for(lambda: not self._calls or self.is_closed)

    def close(self) -> None:
        with self._changed:
            self.is_closed = True
            self._changed.notify_all()
        self._thread.join()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._calls or self.is_closed)
                if self.is_closed:
                    return
                call, future = self._calls[0]
            result = call()
            with self._changed:
                self._calls.popleft()
                self._changed.notify_all()
            future.set_result(result)
            self._wake_executor()
