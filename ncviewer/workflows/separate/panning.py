"""A camera that pans, tilts or zooms from one spot. Each canvas is learned as a fixed camera's scene is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.video import (
    LOST,
    CameraPath,
    Levels,
    Panorama,
    Piece,
    Shake,
    Track,
    assign_canvases,
    canvas_piece,
    choose_views,
    facing,
    lay,
    learn_background,
    plan_panorama,
    runs_of,
)
from ncviewer.workflows.progress import Progress, Work, during, relay
from ncviewer.workflows.separate.doubts import Fits
from ncviewer.workflows.separate.jobs import Solved, WindowJob, as_work
from ncviewer.workflows.separate.sampling import SAMPLED_FRAMES, marked_empty, read_sample
from ncviewer.workflows.separate.separation import Scene
from ncviewer.workflows.separate.spill import Spill, release


def solve_panning(
    task: WindowJob, span: range, track: Track, overlay: np.ndarray | None, levels: Levels, spill: Spill
) -> Work[tuple[list[Solved], Panorama]]:
    selection, found, canvases = task.selection, [], []
    numbers, lost = assign_canvases(track, selection.size), track.planes == LOST
    surface, held = plan_panorama(track, selection.size)
    for number in range(numbers.max() + 1):
        own = np.flatnonzero((numbers == number) & ~lost)
        canvas, runs = facing(track.poses[own], selection.size), runs_of(numbers == number)
        poses = canvas.poses(track.poses)
        paths = {span[start:stop]: CameraPath(poses[start:stop], lost[start:stop], overlay) for start, stop in runs}
        empty = marked_empty(span.start + own, selection, task.hints)
        chosen = span.start + choose_views(track, own, canvas, selection.size, SAMPLED_FRAMES - len(empty))
        reading = read_sample(task.footage, selection, task.hints, np.union1d(chosen, empty).tolist())
        sample = yield from relay(reading, lambda progress: replace(progress, preview=None))
        placed = Shake(None, False, canvas.margins, list(poses[sample.positions - span.start]), overlay)
        learning = learn_background(sample, task.settings.solver_arguments(), placed=placed)
        del sample
        longest = max(paths, key=len)
        learned = yield from as_work(learning, longest, task.previews, paths[longest])
        assert learned.rehearsal is not None
        tried = learned.rehearsal.positions
        is_own = np.isin(tried, span.start + own)
        fits = Fits(tried[is_own], learned.rehearsal.activity[is_own], learned.rehearsal.misfit[is_own])
        for part, path in paths.items():
            scene = spill.kept(Scene(part.start, part.stop, learned.model, learned.history, path))
            found.append(Solved(scene, learned.spectrum, learned.converged, fits=fits if part == longest else None))
        if np.isin(own, held).any():
            canvases.append((canvas, scene.model))
    # The sharpest canvas comes first.
    canvases.sort(key=lambda pair: pair[0].coarseness(surface.view))

    def pieces() -> Iterator[Piece]:
        for canvas, model in canvases:
            yield canvas_piece(canvas, model, selection.size)
            release(model)

    picture, *_ = yield from during(Progress("Making the panorama"), lay(surface, pieces(), levels, False))
    return found, Panorama(picture, surface, int(track.planes[held[0]]), len(held))
