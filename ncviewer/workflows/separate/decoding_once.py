"""Keeps a short clip's frames at the working size, for a job that goes straight on to its masks."""

from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from ncviewer.media.footage import Footage
from ncviewer.media.limits import memory_available
from ncviewer.workflows.progress import Work
from ncviewer.workflows.separate.jobs import Solved, WindowJob
from ncviewer.workflows.separate.machines import Machines, WindowSolver
from ncviewer.workflows.separate.rendering import Rendered, Request, needs_full_size, render_frames
from ncviewer.workflows.separate.selection import Frame
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.watching import Glance, Watcher

MOST_BYTES = 500_000_000  # about what the job needs without them
SHARE_OF_FREE = 0.25
_BLOCK_BYTES = 34_000_000  # so much comes in large pages, which is quicker, and is given back as soon as it is used


class DecodingOnce(Machines, Watcher):
    """This machine, for one job that will write these `layers`."""

    def __init__(self, layers: Sequence[str]) -> None:
        self._keeps = not needs_full_size(layers, camera_moves=False)
        self._frames: dict[int, Frame] = {}
        self._room: list[np.ndarray] = []

    def solve(
        self, solver: WindowSolver, task: WindowJob, windows: Sequence[range]
    ) -> Generator[Work[list[Solved]], None, None]:
        selection = task.selection
        values = selection.count * int(np.prod(selection.working_size)) * (1 if selection.grey else 3)
        self._keeps &= values * task.footage.dtype.itemsize <= min(MOST_BYTES, SHARE_OF_FREE * memory_available())
        return super().solve(solver, replace(task, watcher=self), windows)

    def render(
        self, footage: Footage, separation: Separation, request: Request
    ) -> Generator[Rendered | None, None, None]:
        frames, self._frames = self._frames, {}
        if len(frames) < separation.selection.count or needs_full_size(request.layers, separation.camera is not None):
            return super().render(footage, separation, request)
        return render_frames(footage, separation, request, (frames.pop(each) for each in request.positions))

    def wants(self, position: int) -> bool:
        return self._keeps

    def see(self, glance: Glance) -> None:
        if self._keeps and glance.frame is not None:
            small = glance.frame.small
            if not self._room:
                self._room = list(np.empty((_BLOCK_BYTES // small.nbytes + 1, *small.shape), small.dtype))
            self._room[-1][:] = small
            self._frames[glance.position] = replace(glance.frame, small=self._room.pop(), full=None)

    def let_go(self) -> None:
        self._keeps, self._frames = False, {}
