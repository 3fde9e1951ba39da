"""Where the heavy work runs. `dask_cluster` has the other choice."""

from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeAlias, TypeVar

from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Work
from ncviewer.workflows.separate.jobs import Solved, WindowJob
from ncviewer.workflows.separate.rendering import Rendered, Request, render_frames
from ncviewer.workflows.separate.separation import Separation

J = TypeVar("J")
T = TypeVar("T")
WindowSolver: TypeAlias = Callable[[WindowJob, range], Work[list[Solved]]]


class Machines:
    """This machine."""

    def inputs_at_once(self) -> int:
        return 1

    def solve(
        self, solver: WindowSolver, task: WindowJob, windows: Sequence[range]
    ) -> Generator[Work[list[Solved]], None, None]:
        """For each window in order, the work that gives its scenes."""
        for window in windows:
            yield solver(task, window)

    def run(
        self, function: Callable[[J], Work[T]], jobs: Iterable[J], footage: Footage
    ) -> Generator[Work[T], None, None]:
        """For each job on the `footage` in order, the work that gives its result."""
        for job in jobs:
            yield function(job)

    def render(
        self, footage: Footage, separation: Separation, request: Request
    ) -> Generator[Rendered | None, None, None]:
        """The frames in order. None is a point to pause at while waiting."""
        return render_frames(footage, separation, request)


THIS_MACHINE = Machines()
