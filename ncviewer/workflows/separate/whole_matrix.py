"""Solving every frame in one matrix, and the memory that this needs."""

import numpy as np

from engine.running import single_threaded_blas
from engine.video import Size, learn_whole_matrix, matrix_bytes, resized
from ncviewer.errors import InputError
from ncviewer.media.footage import Footage
from ncviewer.media.limits import memory_available
from ncviewer.workflows.progress import Work
from ncviewer.workflows.separate.jobs import Solved, WindowJob, as_scenes, as_work
from ncviewer.workflows.separate.sampling import read_sample
from ncviewer.workflows.separate.selection import Selection, select
from ncviewer.workflows.separate.separation import Scene
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.watching import Glance, Watcher

_BESIDES_THE_MATRIX = 500_000_000  # bytes: the program and the sample


class _EveryFrame(Watcher):
    in_full = True

    def wants(self, position: int) -> bool:
        return True


def memory_needed(footage: Footage, settings: SeparateSettings) -> int:
    """In bytes, for the whole matrix at the settings' width, or at full size if they give none."""
    selection = select(footage, settings)
    size, channels = _matrix_size(selection, settings), 1 if selection.grey else 3
    return _BESIDES_THE_MATRIX + matrix_bytes(size, channels, selection.count, settings.tol)


def describe_memory(footage: Footage, settings: SeparateSettings) -> str:
    selection = select(footage, settings)
    width, height = _matrix_size(selection, settings)
    needed = memory_needed(footage, settings) / 1e9
    return f"The whole matrix, {selection.count} frames at {width}×{height}, needs about {needed:.1f} GB of memory."


def solve_whole_matrix(task: WindowJob, span: range) -> Work[list[Solved]]:
    footage, selection, settings = task.footage, task.selection, task.settings
    available = memory_available()
    if memory_needed(footage, settings) > available:
        raise InputError(
            f"{footage.path}: {describe_memory(footage, settings)} Only {available / 1e9:.1f} GB is free. "
            "Choose a smaller width, fewer frames or grey."
        )
    size = _matrix_size(selection, settings)
    frames: list[np.ndarray] = []
    damaged: list[int] = []

    def see(glance: Glance) -> None:
        frame = glance.frame
        assert frame is not None
        frames.append(resized(frame.small if frame.full is None else frame.full, size))
        damaged.extend([frame.position] * frame.is_damaged)

    sample = yield from as_scenes(read_sample(footage, selection, task.hints, span, see, _EveryFrame()), span)
    stack = np.stack(frames)
    frames.clear()
    learning = learn_whole_matrix(stack, sample, settings.solver_arguments())
    with single_threaded_blas():
        learned = yield from as_work(learning, span, task.previews)
    scene = Scene(span.start, span.stop, learned.model, learned.history)
    return [Solved(scene, learned.spectrum, learned.converged, damaged=tuple(damaged))]


def _matrix_size(selection: Selection, settings: SeparateSettings) -> Size:
    width, height = selection.size
    chosen = min(settings.whole_matrix or width, width)
    return chosen, max(round(height * chosen / width), 1)
