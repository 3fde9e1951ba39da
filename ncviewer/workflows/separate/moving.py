"""Whether a shot's camera moves, and which way of solving suits its move."""

import itertools
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from engine.video import (
    LOST,
    CameraPath,
    Levels,
    Panorama,
    Track,
    along_the_move,
    explains,
    find_bars,
    find_close_ups,
    find_home,
    find_overlay,
    goes_somewhere,
    has_moved,
    is_carried,
    long_holds,
    subject_room,
    track_camera,
)
from ncviewer.workflows.progress import Progress, Work, during, relay
from ncviewer.workflows.separate.camera import Move
from ncviewer.workflows.separate.carried import solve_carried
from ncviewer.workflows.separate.fixed import solve_fixed
from ncviewer.workflows.separate.jobs import Solved, WindowJob
from ncviewer.workflows.separate.panning import solve_panning
from ncviewer.workflows.separate.spill import Spill

OVERLAY_FRAMES = 12


@dataclass(frozen=True)
class Followed:
    track: Track
    close_ups: np.ndarray  # some positions at which a subject fills the middle


def follow_camera(
    task: WindowJob, span: range, positions: np.ndarray, thumbnails: np.ndarray, levels: Levels
) -> Work[Followed | None]:
    """None if it stays in place."""
    camera = task.settings.camera
    if camera == "fixed" or len(positions) < 2:
        return None
    probes, at_home, may_move = yield from during(Progress("Looking for cuts"), find_home(thumbnails))
    close_ups = positions[(yield from during(Progress("Looking for cuts"), find_close_ups(thumbnails)))]
    must_move = camera != "auto" or len(close_ups) > 0
    if not (may_move or must_move):
        return None
    unused = find_bars(thumbnails[probes])
    if len(close_ups):
        unused = unused | subject_room(unused.shape[::-1])
    done = itertools.count(1)
    with closing(task.selection.read(task.footage, span, ())) as frames:
        tracking = track_camera((levels.as_rgb_bytes(each.small) for each in frames), unused)
        track = yield from relay(tracking, lambda _: Progress("Following the camera", next(done), len(span)))
    numbers, size = positions - span.start, task.selection.size
    if camera == "auto" and not may_move and not goes_somewhere(track, size):
        return None  # a crowd near the lens, or shake over plain ground, can pass for a close-up
    if must_move or (has_moved(track, size, numbers[probes], at_home) and explains(track, thumbnails, numbers, size)):
        return Followed(track, close_ups)
    return None


def solve_moving(
    task: WindowJob, span: range, positions: np.ndarray, followed: Followed, levels: Levels, spill: Spill
) -> Work[list[Solved]]:
    track = followed.track
    overlay = yield from _find_overlay(task, positions, track.poses[positions - span.start], levels)
    panorama: Panorama | None
    missed: list[int] = []
    lost = positions[track.planes[positions - span.start] == LOST]
    walks = len(followed.close_ups) > 0 or is_carried(track)
    if task.settings.camera == "panning" or (task.settings.camera == "auto" and not walks):
        found, panorama = yield from solve_panning(task, span, track, overlay, levels, spill)
    else:
        # While a carried camera rests, what stands still before it can be found too.
        holds = long_holds(track, task.selection.size) if task.settings.camera == "auto" else []
        found, panorama, missed = yield from solve_carried(
            task, span, track, followed.close_ups, holds, overlay, levels, spill
        )
        unmarked = replace(task, hints=replace(task.hints, ignored=None))
        for hold in (span[each.start : each.stop] for each in holds):
            solved = yield from solve_fixed(unmarked, hold, hold, {})
            found.append(replace(solved, scene=spill.kept(solved.scene)))
    move = Move(span, track.poses, track.planes, lost, panorama, tuple(missed))
    return [replace(each, move=move) for each in sorted(found, key=lambda each: each.scene.start)]


def as_lost(solved: Solved, positions: np.ndarray) -> Solved:
    move = Move.unmoved(range(solved.scene.start, solved.scene.stop), LOST, positions)
    scene = replace(solved.scene, path=CameraPath(move.poses, move.planes == LOST))
    return replace(solved, scene=scene, fits=None, move=move)


def _find_overlay(task: WindowJob, positions: np.ndarray, poses: np.ndarray, levels: Levels) -> Work[np.ndarray | None]:
    frames = []
    chosen = positions[along_the_move(poses, task.selection.size, OVERLAY_FRAMES, share=1)].tolist()
    with closing(task.selection.read(task.footage, chosen, ())) as stream:
        for frame in stream:
            frames.append(levels.as_rgb_bytes(frame.small))
            yield Progress("Following the camera")
    return find_overlay(frames)
