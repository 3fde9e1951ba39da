"""Long footage is solved in overlapping windows. Each is cut into shots, and each shot solved as its camera needs."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from engine.running import single_threaded_blas
from engine.video import (
    LOST,
    Levels,
    Panorama,
    Sample,
    Track,
    along_the_move,
    explains,
    find_cuts,
    find_home,
    find_levels,
    find_overlay,
    gradual_changes,
    has_moved,
    is_carried,
    learn_background,
    long_holds,
    shows_something,
    thumbnail,
    track_camera,
)
from ncviewer.workflows.progress import Progress, Work, during, relay
from ncviewer.workflows.separate.camera import Move
from ncviewer.workflows.separate.carried import solve_carried
from ncviewer.workflows.separate.doubts import Fits
from ncviewer.workflows.separate.jobs import Solved, WindowJob, as_scenes, as_work
from ncviewer.workflows.separate.panning import solve_panning
from ncviewer.workflows.separate.sampling import read_sample, sampled_positions
from ncviewer.workflows.separate.separation import Scene
from ncviewer.workflows.separate.spill import Spill

OVERLAY_FRAMES = 12
OVERLAP = 0.1  # of a window's length


def plan_windows(count: int, length: int) -> list[range]:
    """Windows of equal size, none longer than `length`."""
    overlap = round(OVERLAP * length)
    number = max(math.ceil((count - overlap) / (length - overlap)), 1)
    starts = [(count - overlap) * each // number for each in range(number + 1)]
    return [range(start, following + overlap) for start, following in itertools.pairwise(starts)]


def solve_window(task: WindowJob, window: range) -> Work[list[Solved]]:
    """A scene for each view or canvas in the window. Previews are `Scene`s."""
    small: list[np.ndarray] = []
    reading = read_sample(task.footage, task.selection, task.hints, window, lambda each: small.append(thumbnail(each)))
    samples = {window: (yield from as_scenes(reading, window))}  # taken out when used, to free its memory
    levels = find_levels(samples[window].frames, samples[window].white)
    # Blank frames are passed over as if they were not there, and go with the scene before them.
    shown = np.flatnonzero(shows_something(np.stack(small)))
    thumbnails = np.stack([np.clip(levels.scaled(small[each]), 0, 255).astype(np.uint8) for each in shown])
    small.clear()
    found, spill = [], Spill()
    with single_threaded_blas():
        cuts = yield from during(Progress("Looking for cuts"), find_cuts(thumbnails))
        for span, positions, shot in _split(window, window.start + shown, thumbnails, cuts):
            track = yield from _follow_camera(task, span, positions, shot, levels)
            if track is None:
                changes = yield from during(Progress("Looking for cuts"), gradual_changes(shot))
                for part, places, _ in _split(span, positions, shot, changes):
                    solved = yield from _solve_fixed(task, part, places.tolist(), samples)
                    found.append(replace(solved, scene=spill.kept(solved.scene), follows_cut=part.start > window.start))
            else:
                samples.clear()
                first, *rest = yield from _solve_moving(task, span, positions, track, levels, spill)
                found += [replace(first, follows_cut=span.start > window.start), *rest]
    return found


def _split(
    span: range, positions: np.ndarray, thumbnails: np.ndarray, cuts: list[int]
) -> Iterator[tuple[range, np.ndarray, np.ndarray]]:
    """`positions` are those of the `thumbnails`, and `cuts` count them."""
    edges = [span.start, *positions[cuts].tolist(), span.stop]
    return zip(map(range, edges, edges[1:]), np.split(positions, cuts), np.split(thumbnails, cuts), strict=True)


def _follow_camera(
    task: WindowJob, span: range, positions: np.ndarray, thumbnails: np.ndarray, levels: Levels
) -> Work[Track | None]:
    """None if it stays in place."""
    camera = task.settings.camera
    if camera == "fixed" or len(positions) < 2:
        return None
    probes, at_home, may_move = yield from during(Progress("Looking for cuts"), find_home(thumbnails))
    if camera == "auto" and not may_move:
        return None
    done = itertools.count(1)
    with closing(task.selection.read(task.footage, span, ())) as frames:
        tracking = track_camera((levels.as_rgb_bytes(each.small) for each in frames), thumbnails[probes])
        track = yield from relay(tracking, lambda _: Progress("Following the camera", next(done), len(span)))
    numbers, size = positions - span.start, task.selection.size
    if camera != "auto" or (
        has_moved(track, size, numbers[probes], at_home) and explains(track, thumbnails, numbers, size)
    ):
        return track
    return None


def _solve_fixed(task: WindowJob, span: range, positions: Sequence[int], samples: dict[range, Sample]) -> Work[Solved]:
    sample = samples.pop(span, None) if len(positions) == len(span) else None
    samples.clear()
    if sample is None:
        sample = yield from as_scenes(read_sample(task.footage, task.selection, task.hints, positions), span)
    learning = learn_background(sample, task.settings.solver_arguments(), task.hints.ignored)
    learned = yield from as_work(learning, span, task.previews)
    assert learned.rehearsal is not None
    tried = sampled_positions(positions, task.selection, task.hints)[0][learned.rehearsal.numbers]
    fits = Fits(tried, learned.rehearsal.activity, learned.rehearsal.misfit)
    scene = Scene(span.start, span.stop, learned.model, learned.history)
    return Solved(scene, learned.spectrum, learned.converged, fits=fits)


def _solve_moving(
    task: WindowJob, span: range, positions: np.ndarray, track: Track, levels: Levels, spill: Spill
) -> Work[list[Solved]]:
    overlay = yield from _find_overlay(task, positions, track.poses[positions - span.start], levels)
    panorama: Panorama | None
    lost = positions[track.planes[positions - span.start] == LOST]
    if task.settings.camera == "panning" or (task.settings.camera == "auto" and not is_carried(track)):
        found, panorama = yield from solve_panning(task, span, track, overlay, levels, spill)
    else:
        # While a carried camera rests, what stands still before it can be found too.
        holds = long_holds(track, task.selection.size) if task.settings.camera == "auto" else []
        found, panorama = yield from solve_carried(task, span, track, holds, overlay, levels, spill)
        unmarked = replace(task, hints=replace(task.hints, ignored=None))
        for hold in (span[each.start : each.stop] for each in holds):
            solved = yield from _solve_fixed(unmarked, hold, hold, {})
            found.append(replace(solved, scene=spill.kept(solved.scene)))
    move = Move(span, track.poses, track.planes, lost, panorama and spill.kept_panorama(panorama))
    return [replace(each, move=move) for each in sorted(found, key=lambda each: each.scene.start)]


def _find_overlay(task: WindowJob, positions: np.ndarray, poses: np.ndarray, levels: Levels) -> Work[np.ndarray | None]:
    frames = []
    chosen = positions[along_the_move(poses, task.selection.size, OVERLAY_FRAMES, share=1)].tolist()
    with closing(task.selection.read(task.footage, chosen, ())) as stream:
        for frame in stream:
            frames.append(levels.as_rgb_bytes(frame.small))
            yield Progress("Following the camera")
    return find_overlay(frames)
