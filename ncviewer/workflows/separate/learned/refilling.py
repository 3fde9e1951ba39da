"""Fills in behind a carried camera's objects again, now that the networks have found more of them."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

from engine.video import Panorama, StoredCue
from ncviewer.workflows.progress import Progress, Work, during, relay
from ncviewer.workflows.separate.backdrops import STAGE, fill_behind, lay_frames
from ncviewer.workflows.separate.jobs import Solved, Stretch, WindowJob
from ncviewer.workflows.separate.learned.stitching import Stitcher
from ncviewer.workflows.separate.machines import Machines
from ncviewer.workflows.separate.spill import Spill
from ncviewer.workflows.separate.watching import NO_WATCHER

_Job = tuple[Stretch, StoredCue, StoredCue, bool]  # with the motion cue, the learned one, and whether it has a panorama


def refilled(task: WindowJob, solved: list[Solved], learned: Stitcher, machines: Machines) -> Work[list[Solved]]:
    groups: dict[Stretch, list[Solved]] = {}
    for each in solved:
        if each.filled:
            groups.setdefault(each.filled, []).append(each)
    groups = {stretch: own for stretch, own in groups.items() if learned.over(stretch.span)}

    def jobs() -> Iterator[_Job]:
        for stretch, own in groups.items():
            cue, move = learned.over(stretch.span), own[0].move
            assert cue is not None and move is not None
            yield stretch, _motion(own), cue, own[0].has_panorama and move.panorama is not None

    found, moves, spill = [each for each in solved if each.filled not in groups], {}, Spill()
    refill = partial(_refill, replace(task, previews=False, watcher=NO_WATCHER))
    with closing(machines.run(refill, jobs(), task.footage)) as works:
        for own, work in zip(groups.values(), works, strict=True):
            parts, panorama = yield from relay(work, lambda each: replace(each, iteration=None, spectrum=None))
            found += [replace(each, scene=spill.kept(each.scene), move=own[0].move) for each in parts]
            if panorama and own[0].move:
                moves[own[0].move] = replace(own[0].move, panorama=panorama)
    found.sort(key=lambda each: each.scene.start)
    return [replace(each, move=moves[each.move]) if each.move in moves else each for each in found]


def _motion(own: list[Solved]) -> StoredCue:
    """Over all of a stretch's scenes, which overlap."""
    starts = [own[0].scene.start, *(each.scene.stop for each in own)]
    scenes = zip((each.scene for each in own), starts, strict=False)
    return StoredCue.joined(
        [each.cues[0][start - each.start : len(each.span)] for each, start in scenes if start < each.stop]
    )


def _refill(task: WindowJob, job: _Job) -> Work[tuple[list[Solved], Panorama | None]]:
    stretch, motion, learned, has_panorama = job
    either = yield from during(Progress(STAGE), motion.either(learned))
    parts = yield from fill_behind(task, stretch, either, Spill())
    parts = [replace(each, scene=each.scene.with_cues(0, (motion,), stretch.span.start)) for each in parts]
    return parts, (yield from lay_frames(task, stretch, either)) if has_panorama else None
