"""Long work is a generator: each yield is a point to pause at, and closing it cancels."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, TypeVar

T = TypeVar("T")
D = TypeVar("D")


def finish(steps: Generator[Any, None, T], watch: Callable[[Any], object] | None = None) -> T:
    """Runs a generator to its end, shows `watch` what it yields, and gives what it returns."""
    try:
        while True:
            step = next(steps)
            if watch is not None:
                watch(step)
    except StopIteration as stop:
        return stop.value
    finally:
        steps.close()


def relay(steps: Generator[Any, None, T], describe: Callable[[Any], D]) -> Generator[D, None, T]:
    """The same generator, with each thing that it yields described anew."""
    with closing(steps):
        while True:
            try:
                step = next(steps)
            except StopIteration as stop:
                return stop.value
            yield describe(step)
