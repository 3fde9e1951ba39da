"""Puts the solved windows together into one separation, with its warnings."""

from engine.video import CameraTrajectory, Move, joined
from ncviewer.workflows.outcome import convergence_warnings
from ncviewer.workflows.separate.doubts import damage_warnings
from ncviewer.workflows.separate.jobs import Solved, WindowJob
from ncviewer.workflows.separate.separation import Separation


def assembled(task: WindowJob, solved: list[Solved]) -> Separation:
    cuts = tuple(sorted({each.scene.start for each in solved if each.follows_cut}))
    # A cut inside an overlap leaves a scrap of a scene that the neighbouring window has whole.
    kept: list[Solved] = []
    for each in sorted(solved, key=lambda each: (each.scene.start, -each.scene.stop)):
        if not kept or each.scene.stop > kept[-1].scene.stop:
            kept.append(each)
    main = max(kept, key=lambda each: each.scene.stop - each.scene.start)
    moves = (each.move or Move(each.scene.span, CameraTrajectory.at_rest(len(each.scene.span))) for each in solved)
    camera, panorama = joined(list(dict.fromkeys(moves)), task.selection.count)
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
    worst = min(solved, key=lambda each: each.converged)
    found = list(convergence_warnings(worst.converged, worst.scene.history))
    if unused := sum(number not in numbers for number in set(task.hints.empty_frames)):
        found.append(f"{unused} of the frames marked empty lie outside the frame range and step, and were not used.")
    return found
