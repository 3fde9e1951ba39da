"""Separating footage: solve its windows, then measure each frame's activity and link the objects."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from engine.video import evenly
from ncviewer.media.footage import Footage
from ncviewer.media.recordings.clock import clock_of
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.separate.doubts import warned
from ncviewer.workflows.separate.jobs import Solved, WindowJob, with_one_panorama
from ncviewer.workflows.separate.learned.refining import refine
from ncviewer.workflows.separate.machines import THIS_MACHINE, Machines, WindowSolver
from ncviewer.workflows.separate.measuring import Measurements
from ncviewer.workflows.separate.objects.review import NO_SETUP, Setup
from ncviewer.workflows.separate.rendering import Request, render_frames
from ncviewer.workflows.separate.scanning import Scanner
from ncviewer.workflows.separate.selection import select
from ncviewer.workflows.separate.separation import NO_HINTS, Hints, Scene, Separation
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.spill import Spill
from ncviewer.workflows.separate.whole_matrix import solve_whole_matrix
from ncviewer.workflows.separate.windows import plan_windows, solve_window

FRAMES_A_PREVIEW = 50
TRIED_FRAMES = 24
LONG = 1000  # frames: measuring more takes long enough for a scan to be worth showing first


def separate(
    footage: Footage, settings: SeparateSettings, hints: Hints = NO_HINTS, setup: Setup = NO_SETUP
) -> Work[Separation]:
    """Previews are `Separation`s too, and render like the result."""
    selection = select(footage, settings)
    scanner = Scanner(selection, clock_of(footage), rough=True)

    def with_scan(separation: Separation) -> Separation:
        return replace(separation, activity=scanner.activity[: scanner.done])

    solving = solve(footage, settings, hints, scanner if selection.count > LONG else THIS_MACHINE, previews=True)
    separation = yield from relay(solving, lambda each: replace(each, preview=each.preview and with_scan(each.preview)))
    separation = with_scan(separation)
    return (yield from measure_activity(footage, separation, settings.sensitivity, setup=setup))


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
    return (yield from refine(task, solved, machines))


def measure_activity(
    footage: Footage,
    separation: Separation,
    sensitivity: float,
    machines: Machines = THIS_MACHINE,
    setup: Setup = NO_SETUP,
) -> Work[Separation]:
    """Also links the objects. In previews, a scan's activity stands in for what is still to be measured."""
    count = separation.selection.count
    found, scanned = Measurements(count, setup), separation.activity[: 0 if len(separation.doubt) else None]
    yield Progress("Measuring activity", 0, count, preview=separation)
    with closing(machines.render(footage, separation, Request((), sensitivity, range(count), links=setup))) as rendered:
        for frame in rendered:
            if frame is not None:
                found.add(frame)
            preview = None
            if found.done % FRAMES_A_PREVIEW == 0:
                preview = replace(separation, activity=np.append(found.activity[: found.done], scanned[found.done :]))
            yield Progress("Measuring activity", found.done, count, preview=preview)
    return (yield from found.kept_in(separation, footage))


def with_likely_doubts(footage: Footage, separation: Separation, sensitivity: float) -> Work[Separation]:
    """With the warning that a few frames suggest, for a job that does not go through all."""
    positions, figures = evenly(np.arange(separation.selection.count), TRIED_FRAMES), []
    with closing(render_frames(footage, separation, Request((), sensitivity, positions.tolist()))) as rendered:
        for frame in rendered:
            figures.append((frame.activity, frame.doubt))
            yield Progress("Checking the result", len(figures), len(positions))
    return warned(separation, positions, *np.transpose(figures))


def _preview(task: WindowJob, solved: Sequence[Solved], draft: Scene) -> Separation:
    scenes = (*(each.scene for each in solved), draft)
    return Separation(
        history=(), spectrum=None, converged=False, selection=task.selection, scenes=scenes, hints=task.hints
    )
