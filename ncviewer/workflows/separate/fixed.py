"""A camera that stays in place, or only shakes."""

from collections.abc import Sequence

from engine.video import Sample, learn_background
from ncviewer.workflows.progress import Work
from ncviewer.workflows.separate.doubts import Fits
from ncviewer.workflows.separate.jobs import Solved, WindowJob, as_scenes, as_work
from ncviewer.workflows.separate.sampling import read_sample
from ncviewer.workflows.separate.separation import Scene


def solve_fixed(task: WindowJob, span: range, positions: Sequence[int], samples: dict[range, Sample]) -> Work[Solved]:
    """`samples` may hold one that was read already, and is emptied."""
    sample = samples.pop(span, None) if len(positions) == len(span) else None
    samples.clear()
    if sample is None:
        reading = read_sample(task.footage, task.selection, task.hints, positions, in_detail=task.in_detail)
        sample = yield from as_scenes(reading, span)
    learning = learn_background(sample, task.settings.solver_arguments(), task.hints.ignored)
    learned = yield from as_work(learning, span, task.previews)
    assert learned.rehearsal is not None
    fits = Fits(learned.rehearsal.positions, learned.rehearsal.activity, learned.rehearsal.misfit)
    scene = Scene(span.start, span.stop, learned.model, learned.history)
    return Solved(scene, learned.spectrum, learned.converged, fits=fits)
