"""Learns the low-rank background of a stretch: on one canvas if the camera stays in place, and else on several."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.video import (
    LOST,
    CameraPath,
    MosaicTile,
    Panorama,
    Sample,
    Shake,
    assign_canvases,
    canvas_of,
    canvas_tile,
    choose_views,
    facing,
    lay,
    learn_background,
    plan_panorama,
    runs_of,
)
from ncviewer.workflows.progress import Progress, Work, during, relay
from ncviewer.workflows.separate.jobs import Solved, Stretch, WindowJob, as_scenes, as_work
from ncviewer.workflows.separate.sampling import SAMPLED_FRAMES, marked_empty, read_sample
from ncviewer.workflows.separate.separation import Scene
from ncviewer.workflows.separate.spill import Spill, release


def learn_in_place(task: WindowJob, stretch: Stretch, samples: dict[range, Sample]) -> Work[list[Solved]]:
    """`samples` may hold one that was read already, and is emptied."""
    span, positions = stretch.span, stretch.positions.tolist()
    sample = samples.pop(span, None) if len(positions) == len(span) else None
    samples.clear()
    if sample is None:
        reading = read_sample(task.footage, task.selection, task.hints, positions, in_detail=task.in_detail)
        sample = yield from as_scenes(reading, span)
    learning = learn_background(sample, task.settings.solver_arguments(), task.hints.ignored)
    return [Solved.of((yield from as_work(learning, span, task.previews)), span)]


def learn_canvases(task: WindowJob, stretch: Stretch, spill: Spill) -> Work[list[Solved]]:
    selection, span, trajectory, overlay, found = task.selection, stretch.span, stretch.trajectory, stretch.overlay, []
    numbers, lost = assign_canvases(trajectory, selection.size), trajectory.planes == LOST
    for number in range(numbers.max() + 1):
        own = np.flatnonzero((numbers == number) & ~lost)
        canvas, runs = facing(trajectory.poses[own], selection.size), runs_of(numbers == number)
        poses = canvas.poses(trajectory.poses)
        paths = {span[start:stop]: CameraPath(poses[start:stop], lost[start:stop], overlay) for start, stop in runs}
        empty = marked_empty(span.start + own, selection, task.hints)
        chosen = span.start + choose_views(trajectory, own, canvas, selection.size, SAMPLED_FRAMES - len(empty))
        reading = read_sample(task.footage, selection, task.hints, np.union1d(chosen, empty).tolist())
        sample = yield from relay(reading, lambda progress: replace(progress, preview=None))
        placed = Shake(None, False, canvas.margins, list(poses[sample.positions - span.start]), overlay)
        learning = learn_background(sample, task.settings.solver_arguments(), placed=placed)
        del sample
        longest = max(paths, key=len)
        learned = yield from as_work(learning, longest, task.previews, paths[longest])
        for part, path in paths.items():
            solved = Solved.of(learned, part, path)
            found.append(replace(solved, scene=spill.kept(solved.scene)))
    return found


def lay_canvases(task: WindowJob, stretch: Stretch, scenes: Sequence[Scene]) -> Work[Panorama]:
    size, trajectory, canvases = task.selection.size, stretch.trajectory, {}
    surface, held = plan_panorama(trajectory, size)
    for scene in scenes:
        assert scene.path is not None
        if len(own := np.flatnonzero(np.isin(scene.span, stretch.span.start + held))):
            on_plane = trajectory.poses[scene.start - stretch.span.start + own[0]]
            canvases[scene.model] = canvas_of(on_plane, scene.path.poses[own[0]], scene.model.margins)

    def sharpest_first() -> Iterator[MosaicTile]:
        for model in sorted(canvases, key=lambda each: canvases[each].coarseness(surface.view)):
            yield canvas_tile(canvases[model], model, size)
            release(model)

    laying = lay(surface, sharpest_first(), stretch.levels, False)
    picture, *_ = yield from during(Progress("Making the panorama"), laying)
    return Panorama(picture, surface, int(trajectory.planes[held[0]]), len(held))
