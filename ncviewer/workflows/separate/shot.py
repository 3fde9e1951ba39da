"""Solves one shot. Whatever its camera does, the steps are the same, and those whose cue has no weight are left out."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from engine.video import (
    LOST,
    CameraPath,
    CameraTrajectory,
    Levels,
    Move,
    Panorama,
    Sample,
    StoredCue,
    along_the_move,
    find_overlay,
    follow_camera,
    gradual_changes,
    judge_trajectory,
    may_move,
    motion_cue,
)
from ncviewer.workflows.progress import Progress, Work, during, relay
from ncviewer.workflows.separate.backdrops import fill_behind, lay_frames
from ncviewer.workflows.separate.canvases import lay_canvases, learn_canvases, learn_in_place
from ncviewer.workflows.separate.jobs import Solved, Stretch, WindowJob
from ncviewer.workflows.separate.spill import Spill

OVERLAY_FRAMES = 12
LEAST_WEIGHT = 0.15  # cues with less would change too little to be worth their time
GLIMPSE = 2  # frames: a view as brief as this is part of a whip pan, and tells nothing of its scene
SET_CONFIDENCE = {"panning": 1.0, "walking": 0.0}  # by the camera setting; otherwise it is measured


@dataclass(frozen=True, eq=False)
class Shot:
    span: range
    positions: np.ndarray  # of the frames that are not blank
    thumbnails: np.ndarray  # theirs
    levels: Levels

    def split(self, cuts: list[int]) -> list["Shot"]:
        """`cuts` count the thumbnails."""
        edges = [self.span.start, *self.positions[cuts].tolist(), self.span.stop]
        parts = map(range, edges, edges[1:]), np.split(self.positions, cuts), np.split(self.thumbnails, cuts)
        return [Shot(*each, self.levels) for each in zip(*parts, strict=True)]


def solve_shot(task: WindowJob, shot: Shot, samples: dict[range, Sample], spill: Spill) -> Work[list[Solved]]:
    """`samples` may hold one that was read already, and is emptied."""
    trajectory, is_unsettled = yield from _find_trajectory(task, shot)
    found: list[Solved] = []
    if trajectory.stays:
        for part in shot.split((yield from during(Progress("Looking for cuts"), gradual_changes(shot.thumbnails)))):
            stretch = Stretch(
                part.span, part.positions, CameraTrajectory.at_rest(len(part.span)), shot.levels, None, is_unsettled
            )
            (solved,), _ = yield from _solve_stretch(task, stretch, 1, samples, spill)
            if len(part.positions) <= GLIMPSE < task.selection.count and task.settings.camera != "fixed":
                solved = _as_lost(solved)
            found.append(replace(solved, follows_cut=part.span.start > shot.span.start))
        return found
    samples.clear()
    task.watcher.let_go()
    overlay, panorama = (yield from _find_overlay(task, shot, trajectory)), None
    parts = trajectory.stretches(task.selection.size) if task.settings.camera == "auto" else [range(len(shot.span))]
    for frames in sorted(parts, key=len, reverse=True):
        own, span = trajectory[frames.start : frames.stop], shot.span[frames.start : frames.stop]
        stretch = Stretch(span, shot.positions[np.isin(shot.positions, span)], own, shot.levels, overlay)
        confidence = SET_CONFIDENCE.get(task.settings.camera, own.confidence)
        solved_parts, laid = yield from _solve_stretch(task, stretch, confidence, {}, spill, lays=panorama is None)
        found, panorama = [*found, *solved_parts], panorama or laid
    move = Move(shot.span, trajectory, panorama)
    return [replace(each, move=move) for each in sorted(found, key=lambda each: each.scene.start)]


def _solve_stretch(
    task: WindowJob, stretch: Stretch, trust: float, samples: dict[range, Sample], spill: Spill, lays: bool = False
) -> Work[tuple[list[Solved], Panorama | None]]:
    """`trust` is the camera's confidence. It and the background's are the weight of the cues that rest on L."""
    found: list[Solved] = []
    cues: list[StoredCue] = []
    trajectory, panorama = stretch.trajectory, None
    is_placed = (trajectory.planes != LOST).any()
    if (trust := _rounded(trust)) and is_placed:
        found = yield from (
            learn_in_place(task, stretch, samples) if trajectory.stays else learn_canvases(task, stretch, spill)
        )
        trust = _rounded(trust * found[0].scene.trust) if stretch.is_unsettled else trust
        if lays:
            panorama = yield from lay_canvases(task, stretch, [each.scene for each in found])
    if trust < 1 or not found:
        motion = yield from _find_motion(task, stretch)
        cues.append(motion.times(1 - trust * bool(found)))
    if not found:
        trust, found = 0, (yield from fill_behind(task, stretch, motion, spill))
        if lays and is_placed:
            panorama = yield from lay_frames(task, stretch, motion)
        found = [replace(each, filled=stretch, has_panorama=panorama is not None) for each in found]
    scenes = (each.scene.with_cues(trust, cues, stretch.span.start) for each in found)
    return [replace(each, scene=spill.kept(scene)) for each, scene in zip(found, scenes, strict=True)], panorama


def _rounded(trust: float) -> float:
    return float(round(trust)) if min(trust, 1 - trust) < LEAST_WEIGHT else trust


def _find_trajectory(task: WindowJob, shot: Shot) -> Work[tuple[CameraTrajectory, bool]]:
    """Also whether something moves all over the picture that is not the camera, as open water does."""
    camera, at_rest = task.settings.camera, CameraTrajectory.at_rest(len(shot.span))
    if camera == "fixed" or len(shot.positions) < 2:
        return at_rest, False
    if camera == "auto" and not (yield from during(Progress("Looking for cuts"), may_move(shot.thumbnails))):
        return at_rest, False
    following = follow_camera(lambda: _frames(task, shot.span, shot.levels), shot.thumbnails)
    found = yield from relay(following, lambda done: Progress("Following the camera", done, len(shot.span)))
    if camera != "auto":
        return found, False
    is_moving, is_unsettled = judge_trajectory(found[shot.positions - shot.span.start], shot.thumbnails)
    return found if is_moving else at_rest, is_unsettled


def _find_overlay(task: WindowJob, shot: Shot, trajectory: CameraTrajectory) -> Work[np.ndarray | None]:
    poses, seen = trajectory.poses[shot.positions - shot.span.start], []
    chosen = shot.positions[along_the_move(poses, task.selection.size, OVERLAY_FRAMES, share=1)].tolist()
    with closing(_frames(task, chosen, shot.levels)) as frames:
        for frame in frames:
            seen.append(frame)
            yield Progress("Following the camera")
    return find_overlay(seen)


def _find_motion(task: WindowJob, stretch: Stretch) -> Work[StoredCue]:
    count = len(stretch.span)
    finding = motion_cue(lambda part: _frames(task, stretch.span[part], stretch.levels), count, stretch.overlay)
    return relay(finding, lambda done: Progress("Finding what moves", done, count))


def _frames(task: WindowJob, positions: Sequence[int], levels: Levels) -> Generator[np.ndarray, None, None]:
    """As 8-bit RGB at the working size."""
    with closing(task.selection.read(task.footage, positions, ())) as frames:
        for frame in frames:
            yield levels.as_rgb_bytes(frame.small)


def _as_lost(solved: Solved) -> Solved:
    lost = CameraTrajectory.at_rest(len(solved.scene.span), LOST)
    scene = replace(solved.scene, path=CameraPath(lost.poses, lost.planes == LOST))
    return replace(solved, scene=scene, move=Move(solved.scene.span, lost))
