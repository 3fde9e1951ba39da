"""What the calls share: their arguments, running to the end, and what every result tells."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeAlias, TypeVar

from numpy.typing import ArrayLike

from engine.running import finish
from engine.solvers import Iteration, ProblemError
from ncviewer.errors import InputError
from ncviewer.workflows.outcome import Outcome
from ncviewer.workflows.progress import Progress, Work

T = TypeVar("T")

AnyPath: TypeAlias = str | os.PathLike[str]
PathOrArray: TypeAlias = AnyPath | ArrayLike
Watcher: TypeAlias = Callable[[Progress], object] | None

ARRAY_NAME = "the array"  # in messages, where a file's name would be


def path_in(given: object) -> Path | None:
    """None for an array. It is absolute, so that a result outlasts a change of the working folder."""
    return Path(given).absolute() if isinstance(given, str | os.PathLike) else None


def run(work: Work[T], progress: Watcher) -> T:
    try:
        return finish(work, progress)
    except ProblemError as error:
        raise InputError(str(error)) from error


class Result:
    def __init__(self, outcome: Outcome) -> None:
        self.warnings: tuple[str, ...] = outcome.warnings
        self.converged: bool = outcome.converged
        self.history: tuple[Iteration, ...] = outcome.history
