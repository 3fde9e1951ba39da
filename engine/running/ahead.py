"""Runs the next of a series of generators on a thread, while the present one is still at work."""

import threading
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from itertools import islice
from typing import Generic, TypeVar

from engine.running.generators import finish

S = TypeVar("S")
T = TypeVar("T")

_POLL_SECONDS = 0.05


class _Started(Generic[S, T]):
    def __init__(self, steps: Generator[S, None, T], pool: ThreadPoolExecutor, stop: threading.Event) -> None:
        self._latest: deque[S] = deque(maxlen=1)
        self._stop = stop
        self._future = pool.submit(finish, steps, self._note)

    def followed(self) -> Generator[S, None, T]:
        """Yields the latest of what it yields, and gives what it returns."""
        while not wait([self._future], _POLL_SECONDS).done:
            yield from list(self._latest)
        return self._future.result()

    def _note(self, step: S) -> None:
        if self._stop.is_set():
            raise CancelledError
        self._latest.append(step)


def two_at_a_time(series: Iterable[Generator[S, None, T]]) -> Generator[Generator[S, None, T], None, None]:
    """For work with stages that take only one core. It cannot pause, and closing this cancels it."""
    stop = threading.Event()
    with ThreadPoolExecutor(2, "ahead") as pool:
        try:
            upcoming = (_Started(steps, pool, stop) for steps in series)
            started = deque(islice(upcoming, 1))
            while started:
                started.extend(islice(upcoming, 1))
                yield started.popleft().followed()
        finally:
            stop.set()
