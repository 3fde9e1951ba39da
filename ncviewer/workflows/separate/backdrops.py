"""Where no canvas can hold the scene, brief ones fill in behind what the motion cue found."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace

from engine.video import (
    LOST,
    CameraPath,
    MosaicTile,
    Panorama,
    StoredCue,
    completed,
    hidden_in,
    lay,
    learn_backdrop,
    panorama_donors,
    plan_backdrops,
    plan_panorama,
    resized_mask,
)
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.completing import complete
from ncviewer.workflows.separate.jobs import Solved, Stretch, WindowJob, as_work
from ncviewer.workflows.separate.spill import Spill

STAGE = "Filling the background"


def fill_behind(task: WindowJob, stretch: Stretch, motion: StoredCue, spill: Spill) -> Work[list[Solved]]:
    trajectory, span, found = stretch.trajectory, stretch.span, []
    for backdrop in (yield from during(Progress(STAGE), plan_backdrops(trajectory, motion, task.selection.size))):
        tiles = {}
        for number, tile in _tiles(task, stretch, motion, sorted(backdrop.donors)):
            tiles[number] = tile
            yield Progress(STAGE, backdrop.span.start, len(span))
        donors, own = [tiles[each] for each in backdrop.donors], slice(backdrop.span.start, backdrop.span.stop)
        learning = learn_backdrop(backdrop, donors, task.footage.white, task.settings.solver_arguments(), complete)
        learned = yield from as_work(learning, span[own], previews=False)
        is_lost = (trajectory.planes[own] == LOST) | (trajectory.planes[own] != trajectory.planes[backdrop.donors[0]])
        path = CameraPath(backdrop.canvas.poses(trajectory.poses[own]), is_lost, stretch.overlay)
        solved = Solved.of(learned, span[own], path)
        found.append(replace(solved, scene=spill.kept(solved.scene)))
        preview = found[-1].scene.with_cues(0, (motion,), span.start) if task.previews else None
        yield Progress(STAGE, own.stop, len(span), preview=preview)
    return found


def lay_frames(task: WindowJob, stretch: Stretch, motion: StoredCue) -> Work[Panorama]:
    surface, held = plan_panorama(stretch.trajectory, task.selection.size)
    donors, progress = panorama_donors(surface, stretch.trajectory, motion, held), Progress("Making the panorama")
    with closing(_tiles(task, stretch, motion, donors)) as tiles:
        laying = lay(surface, (each for _, each in tiles), stretch.levels, bends=True)
        picture, known, reached = yield from during(progress, laying)
    yield from during(progress, completed(picture, known, reached, complete))
    return Panorama(picture, surface, int(stretch.trajectory.planes[held[0]]), len(held))


def _tiles(
    task: WindowJob, stretch: Stretch, motion: StoredCue, numbers: Sequence[int]
) -> Generator[tuple[int, MosaicTile], None, None]:
    with closing(task.selection.read(task.footage, [stretch.span[each] for each in numbers], stretch.span)) as frames:
        for number, frame in zip(numbers, frames, strict=True):
            assert frame.full is not None
            hidden = hidden_in(motion, number)
            if stretch.overlay is not None:
                hidden = hidden | resized_mask(stretch.overlay, hidden.shape[::-1], 0)
            yield number, MosaicTile(frame.full, hidden, stretch.trajectory.poses[number])
