"""A project: a source, the settings, every run's result, and a person's own edits, which are kept apart from them."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import numpy as np

from ncviewer.project.revisions import Revisions
from ncviewer.project.tasks import task_named
from ncviewer.version import __version__
from ncviewer.workflows.outcome import Outcome
from ncviewer.workflows.solver_settings import SolverSettings

S = TypeVar("S", bound=SolverSettings)
R = TypeVar("R", bound=Outcome)
E = TypeVar("E")


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """What a run keeps of its source's content. `fingerprints.py` takes and checks it."""

    numbers: tuple[int, ...]  # of frames, or of pictures
    samples: np.ndarray  # for each of them: a frame's thumbnail, or a picture's digests


@dataclass(frozen=True, eq=False)
class Run(Generic[S, R]):
    number: int
    settings: S
    result: R
    app_version: str  # of the ncviewer that solved it
    method: int  # its task's `method` at that time
    measured_by: int  # the method that measured what follows from the result, which is a video's activity
    fingerprint: Fingerprint | None = None  # None before format 3, and for faces, which have their own keys


@dataclass(frozen=True, eq=False)
class Project(Generic[S, R, E]):
    task: str
    source: Path
    settings: S
    edits: E
    runs: tuple[Run[S, R], ...] = ()
    shown: int = 0  # a run's number
    truth: Path | None = None  # what runs are scored against
    position: int = 0  # the frame or picture on show
    export_ticks: tuple[tuple[str, bool], ...] = ()  # by name, the window's choices that hold for this project alone
    revisions: Revisions = field(default_factory=Revisions)  # of its files; not saved

    def __post_init__(self) -> None:
        if self.runs and self.run is None:
            raise ValueError("The run on show does not exist.")

    @property
    def run(self) -> Run[S, R] | None:
        return next((each for each in self.runs if each.number == self.shown), None)

    @property
    def result(self) -> R | None:
        return None if self.run is None else self.run.result

    @property
    def results(self) -> list[R]:
        """The one on show, and then the latest first."""
        return [each.result for each in sorted(self.runs, key=lambda each: (each.number != self.shown, -each.number))]

    @property
    def next_number(self) -> int:
        return max((each.number for each in self.runs), default=0) + 1

    def with_run(self, settings: S, result: R, fingerprint: Fingerprint | None = None) -> Self:
        """With a result that has just been solved, on show."""
        method = task_named(self.task).method
        run = Run(self.next_number, settings, result, __version__, method, measured_by=method, fingerprint=fingerprint)
        return replace(self, runs=(*self.runs, run), shown=run.number)

    def with_run_replaced(self, old: Run[S, R], new: Run[S, R]) -> Self:
        return replace(self, runs=tuple(new if each is old else each for each in self.runs))

    def without_run(self, number: int) -> Self:
        runs = tuple(each for each in self.runs if each.number != number)
        return replace(self, runs=runs, shown=self.shown if number != self.shown or not runs else runs[-1].number)


AnyRun = Run[Any, Any]
AnyProject = Project[Any, Any, Any]
