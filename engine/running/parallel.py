"""Frames are independent, and OpenCV and NumPy release the GIL, so threads can share them out."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from typing import TypeVar

from engine.running.threads import core_count, single_threaded_opencv

S = TypeVar("S")
T = TypeVar("T")

MOST_THREADS = 8
PIXELS_IN_FLIGHT = 10_000_000  # bounds the threads, and so the memory, for large frames


def in_order(function: Callable[[S], T], items: Iterable[S], pixels: int = 1) -> Generator[T, None, None]:
    """`map`, a few items ahead. `pixels` is an item's size. Closing this ends its threads."""
    threads = max(min(core_count(), MOST_THREADS, PIXELS_IN_FLIGHT // pixels + 1), 1)
    waiting: deque[Future[T]] = deque()
    with (
        single_threaded_opencv() if threads == core_count() else nullcontext(),
        ThreadPoolExecutor(threads, "frames") as pool,
    ):
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) > threads + (pixels < PIXELS_IN_FLIGHT / 4):
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def for_each(
    function: Callable[[S], T], items: Iterable[S], take: Callable[[T], object], pixels: int = 1
) -> Generator[None, None, None]:
    """Hands the results to `take` in order, so sums do not depend on the threads. Pauses after each."""
    with closing(in_order(function, items, pixels)) as results:
        for result in results:
            take(result)
            yield


def collected(function: Callable[[S], T], items: Iterable[S]) -> Generator[None, None, list[T]]:
    results: list[T] = []
    yield from for_each(function, items, results.append)
    return results
