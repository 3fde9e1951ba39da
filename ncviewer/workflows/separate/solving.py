"""Separating footage: solve its windows, then measure each frame's activity and link the objects."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from ncviewer.media.footage import Footage
from ncviewer.workflows.outcome import convergence_warnings
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.camera import joined
from ncviewer.workflows.separate.doubts import (
    close_up_warnings,
    damage_warnings,
    light_warnings,
    lost_warnings,
    misfit_warnings,
    unseen_warnings,
)
from ncviewer.workflows.separate.jobs import Solved, WindowJob, with_one_panorama
from ncviewer.workflows.separate.machines import THIS_MACHINE, Machines, WindowSolver
from ncviewer.workflows.separate.measuring import Measurements
from ncviewer.workflows.separate.rendering import Request
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.separation import NO_HINTS, Hints, Scene, Separation
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.spill import Spill
from ncviewer.workflows.separate.whole_matrix import solve_whole_matrix
from ncviewer.workflows.separate.windows import plan_windows, solve_window

FRAMES_A_PREVIEW = 50


def separate(footage: Footage, settings: SeparateSettings, hints: Hints = NO_HINTS) -> Work[Separation]:
    """Previews are `Separation`s too, and render like the result."""
    separation = yield from solve(footage, settings, hints, previews=True)
    return (yield from measure_activity(footage, separation, settings.sensitivity))


def solve(
    footage: Footage,
    settings: SeparateSettings,
    hints: Hints = NO_HINTS,
    machines: Machines = THIS_MACHINE,
    previews: bool = False,
) -> Work[Separation]:
    """`separate` without the activity, which an export measures as it goes."""
    task = WindowJob(footage, select(footage, settings), settings, hints, previews)
    solver: WindowSolver = solve_window
    windows = plan_windows(task.selection.count, settings.window)
    if settings.whole_matrix:
        solver, windows = solve_whole_matrix, [range(task.selection.count)]
    solved: list[Solved] = []
    spill = Spill()

    def describe(progress: Progress) -> Progress:
        if len(windows) > 1:
            progress = replace(progress, stage=f"{progress.stage} (part {number} of {len(windows)})")
        return replace(progress, preview=progress.preview and _preview(task, solved, progress.preview))

    with closing(machines.solve(solver, task, windows)) as jobs:
        for number, job in enumerate(jobs, 1):  # noqa: B007
            for each in (yield from relay(job, describe)):
                solved.append(replace(each, scene=spill.kept(each.scene)))
            solved = with_one_panorama(solved)
    return _assembled(task, solved)


def measure_activity(
    footage: Footage, separation: Separation, sensitivity: float, machines: Machines = THIS_MACHINE
) -> Work[Separation]:
    """Also links the objects."""
    count = separation.selection.count
    found = Measurements(count)
    yield Progress("Measuring activity", 0, count, preview=separation)
    with closing(machines.render(footage, separation, Request((), sensitivity, range(count), sights=True))) as rendered:
        for frame in rendered:
            if frame is not None:
                found.add(frame)
            preview = (
                None if found.done % FRAMES_A_PREVIEW else replace(separation, activity=found.activity[: found.done])
            )
            yield Progress("Measuring activity", found.done, count, preview=preview)
    return (yield from found.kept_in(separation, footage))


def _preview(task: WindowJob, solved: Sequence[Solved], draft: Scene) -> Separation:
    scenes = (*(each.scene for each in solved), draft)
    return Separation(
        history=(), spectrum=None, converged=False, selection=task.selection, scenes=scenes, hints=task.hints
    )


def _assembled(task: WindowJob, solved: list[Solved]) -> Separation:
    cuts = tuple(sorted({each.scene.start for each in solved if each.follows_cut}))
    # A cut inside an overlap leaves a scrap of a scene that the neighbouring window has whole.
    kept: list[Solved] = []
    for each in sorted(solved, key=lambda each: (each.scene.start, -each.scene.stop)):
        if not kept or each.scene.stop > kept[-1].scene.stop:
            kept.append(each)
    main = max(kept, key=lambda each: each.scene.stop - each.scene.start)
    shots = dict.fromkeys(each.move or range(each.scene.start, each.scene.stop) for each in solved)
    camera, panorama = joined(list(shots), task.selection.count)
    damaged = damage_warnings(task.footage.path.name, [at for each in solved for at in each.damaged], task.selection)
    return Separation(
        history=main.scene.history,
        spectrum=main.spectrum,
        converged=all(each.converged for each in kept),
        warnings=(
            *task.footage.warnings,
            *damaged,
            *(each.warning for each in task.footage.skipped),
            *_warnings(task, kept),
        ),
        selection=task.selection,
        scenes=tuple(each.scene for each in kept),
        hints=task.hints,
        cuts=cuts,
        camera=camera,
        panorama=panorama,
    )


def _warnings(task: WindowJob, solved: list[Solved]) -> list[str]:
    numbers = task.selection.frame_numbers
    moves = {each.move for each in solved if each.move}
    found = lost_warnings([each.lost for each in moves], task.selection)
    found += close_up_warnings([position for each in moves for position in each.missed], task.selection)
    found += unseen_warnings([each.scene for each in solved], task.selection, task.hints.empty_frames)
    found += light_warnings([each.scene for each in solved], task.selection)
    found += misfit_warnings([each.fits for each in solved if each.fits], task.selection)
    worst = min(solved, key=lambda each: each.converged)
    found += convergence_warnings(worst.converged, worst.scene.history)
    if unused := sum(number not in numbers for number in set(task.hints.empty_frames)):
        found.append(f"{unused} of the frames marked empty lie outside the frame range and step, and were not used.")
    return found
