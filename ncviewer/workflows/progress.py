"""Long work is a generator of `Progress`. Each yield is a point to pause at; closing the generator cancels it."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from engine.running import relay
from engine.solvers import Iteration, Spectrum, Step

__all__ = ["Progress", "Work", "during", "relay", "solving"]

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    """How far a stage has come. Scripts are promised `stage`, `done` and `total`."""

    stage: str  # in a person's words: "Reading frames"
    done: int = 0
    total: int | None = None
    iteration: Iteration | None = None  # number 1 starts a new curve
    spectrum: Spectrum | None = None
    preview: Any = None  # the workflow's own partial result; another thread reads it, so it must not change


Work: TypeAlias = Generator[Progress, None, T]


def during(progress: Progress, steps: Generator[Any, None, T]) -> Work[T]:
    """Runs a generator that has nothing to say as work."""
    return relay(steps, lambda _: progress)


def solving(stage: str, steps: Generator[Step, None, T], preview: Callable[[Step], Any] | None = None) -> Work[T]:
    """Runs a solver as work."""

    def describe(step: Step) -> Progress:
        shown = preview(step) if preview else None
        return Progress(stage, step.iteration.number, None, step.iteration, step.spectrum, shown)

    return relay(steps, describe)
