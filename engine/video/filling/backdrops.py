"""The canvases of a camera that is carried. Parallax makes each brief, and it holds only what subjects hide."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from engine.solvers import robust_pca_steps
from engine.video.background.canvases import Canvas, Extent, canvas_around
from engine.video.background.drafts import draft_model
from engine.video.background.learning import SOLVED_PIXELS, SOLVER_DEFAULTS, Learned, Learning, as_stage
from engine.video.camera.poses import from_pixels, moved, scales
from engine.video.camera.trajectory import LOST, CameraTrajectory
from engine.video.camera.warps import in_view, warped
from engine.video.cues.stored import StoredCue
from engine.video.filling.mosaic import Completer, MosaicTile, Surface, completed, lay
from engine.video.levels import FLARE, Levels, find_levels
from engine.video.pictures import Size, disc, evenly, reduced_size, resized, resized_mask, size_of, size_with

SPAN, RIGID_SPAN, RIGID = 20, 120, 0.05  # frames for a canvas; and if less than this share of the corners has parallax
FADE = 3  # frames to each side in which one canvas gives way to the next
LIKELY, FRINGE = -4.5, 0.02  # the log odds from which a pixel is not taken as the scene, and how far around, in sides
CONTEXT = 0.07  # of a frame's longer side: the scene around the subjects that a canvas is joined by
REACH, FARTHER = 90, 1.25  # frames to each side that may give their view; each that is tried is so much farther
LIKE_SCALE = 0.7  # in logarithms
PANORAMA_CANDIDATES, PANORAMA_DONORS = 60, 16
MOST_DONORS = 8
WORTH_IT = 0.25  # the nearest frame is taken that fills this share of what the best would, and more each time
WORTH_ADDING = 0.002  # of the panorama
PLANNED_PIXELS = 10_000
MOST_GAIN = 1.5


@dataclass(frozen=True)
class Backdrop:
    span: range
    canvas: Canvas
    donors: list[int]  # the frames that it is made of, the nearest first
    wanted: np.ndarray  # small: where a subject hides the canvas at some time


@lru_cache(maxsize=2 * REACH)
def hidden_in(motion: StoredCue, number: int) -> np.ndarray:
    odds = motion.odds(number)
    return cv2.dilate((odds > LIKELY).view(np.uint8), disc(round(FRINGE * max(odds.shape)))).view(bool)


def plan_backdrops(track: CameraTrajectory, motion: StoredCue, size: Size) -> Generator[None, None, list[Backdrop]]:
    backdrops, count = [], len(track.poses)
    for own in _spans(track, size):
        placed = [each for each in own if track.planes[each] != LOST] or list(own)
        middle = placed[len(placed) // 2]
        span = range(max(own.start - FADE, 0), min(own.stop + FADE, count))
        placed = [each for each in span if track.planes[each] == track.planes[middle]]
        view, hidden = np.linalg.inv(track.poses[middle]), {each: hidden_in(motion, each) for each in placed}
        boxes = [moved(view @ track.poses[each], _box(mask)) for each, mask in hidden.items() if mask.any()]
        points = np.concatenate(boxes).clip(-1.5, 1.5) if boxes else np.zeros((1, 2))
        canvas = canvas_around(view, points, size, CONTEXT)
        surface = Surface.of(canvas, size)
        wanted = np.any([np.logical_and(*_seen(surface, track.poses[each], hidden[each])) for each in placed], axis=0)
        backdrops.append(Backdrop(span, canvas, _donors(surface, track, motion, middle, wanted), wanted))
        yield
    return backdrops


def panorama_donors(surface: Surface, track: CameraTrajectory, motion: StoredCue, held: np.ndarray) -> list[int]:
    """Of the `held` frames, a few that cover the surface between them, each joining on to those before it."""
    numbers = evenly(held, PANORAMA_CANDIDATES).tolist()
    shown = _shown(surface, track, motion, numbers)
    chosen, lacking = [len(numbers) // 2], ~shown[len(numbers) // 2]
    while len(chosen) < PANORAMA_DONORS:
        gains = shown[:, lacking].sum(axis=1)
        # A frame that adds a third of itself leaves enough to be joined by.
        gains = np.minimum(gains, (shown.sum(axis=(1, 2)) - gains) // 2)
        if gains.max() < WORTH_ADDING * lacking.size:
            break
        chosen.append(int(gains.argmax()))
        lacking &= ~shown[chosen[-1]]
    return [numbers[each] for each in chosen]


def _donors(surface: Surface, track: CameraTrajectory, motion: StoredCue, middle: int, wanted: np.ndarray) -> list[int]:
    """Frames that show the `wanted` part of a surface between them, as near to the `middle` one as will do."""
    steps = np.unique(np.geomspace(2, REACH, round(np.log(REACH / 2) / np.log(FARTHER))).astype(int)).tolist()
    numbers = [middle + way * step for step in steps for way in (1, -1)]
    numbers = [each for each in numbers if 0 <= each < len(track.poses) and track.planes[each] == track.planes[middle]]
    numbers = [
        middle,
        *(each for each in numbers if abs(np.log(scales(surface.view @ track.poses[each]))) < LIKE_SCALE),
    ]
    shown = _shown(surface, track, motion, numbers)
    lacking, donors = cv2.dilate(wanted.view(np.uint8), disc(4)) > shown[0], [middle]
    while len(donors) < MOST_DONORS and (gains := shown[:, lacking].sum(axis=1)).any():
        place = int(np.argmax(gains >= min(WORTH_IT * len(donors), 1) * gains.max()))
        donors.append(numbers[place])
        lacking &= ~shown[place]
    return donors


def learn_backdrop(
    backdrop: Backdrop,
    pieces: Sequence[MosaicTile],
    white: float,
    solver_arguments: dict[str, Any],
    complete: Completer,
) -> Learning[Learned]:
    """`pieces` are its donors. Robust PCA brings them to one light, with what they do not show as missing entries."""
    levels, frame = find_levels([each.picture for each in pieces], white), size_of(pieces[0].picture)
    surface = Surface.of(backdrop.canvas, frame)
    matrix, observed = _matrix(surface, pieces, levels)
    solving = robust_pca_steps(matrix, observed=observed | ~observed.any(), **SOLVER_DEFAULTS | solver_arguments)
    solved = yield from as_stage("Solving", solving)
    low_rank = np.maximum(solved.left @ solved.right, 0) + FLARE
    relit = (_relit(piece, low_rank, observed, number, levels) for number, piece in enumerate(pieces))
    plate, known, _ = yield from as_stage("Filling the background", lay(surface, relit, levels, bends=True))
    wanted = resized_mask(cv2.dilate(backdrop.wanted.view(np.uint8), disc(2)), surface.size, 0)
    guessed = yield from as_stage("Filling the background", completed(plate, known, wanted, complete, keeps_rest=True))
    unsure = resized_mask(guessed, reduced_size(surface.size, 8 * PLANNED_PIXELS)).view(np.uint8)
    model = replace(
        draft_model(plate, levels), margins=backdrop.canvas.margins, unsure=unsure if unsure.any() else None
    )
    return Learned(model, solved.history, solved.spectrum, solved.converged)


def _spans(track: CameraTrajectory, size: Size) -> list[range]:
    longest = RIGID_SPAN if np.isfinite(track.parallax).any() and track.usual_parallax < RIGID else SPAN
    longest = -(-len(track.poses) // -(-len(track.poses) // longest))
    starts, extent = [0], Extent(track.poses[0], track.planes[0], size)
    for number, (pose, plane) in enumerate(zip(track.poses, track.planes, strict=True)):
        if number - starts[-1] >= longest or (number and plane != LOST and not extent.takes(pose, plane)):
            starts.append(number)
            extent = Extent(pose, plane, size)
    return list(map(range, starts, [*starts[1:], len(track.poses)]))


def _box(mask: np.ndarray) -> np.ndarray:
    left, top, width, height = cv2.boundingRect(mask.view(np.uint8))
    ends = [[x - 0.5, y - 0.5] for x in (left, left + width) for y in (top, top + height)]
    return moved(from_pixels(size_of(mask)), np.array(ends))


def _seen(surface: Surface, pose: np.ndarray, hidden: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On the surface at a small size: what lies within a frame, and what is hidden in it."""
    places = surface.seen(pose, size_of(hidden), size_with(surface.size, PLANNED_PIXELS))
    return in_view(places, size_of(hidden)), warped(hidden.view(np.uint8), places, method=cv2.INTER_NEAREST) > 0


def _shown(surface: Surface, track: CameraTrajectory, motion: StoredCue, numbers: Sequence[int]) -> np.ndarray:
    return np.array([np.greater(*_seen(surface, track.poses[each], hidden_in(motion, each))) for each in numbers])


def _matrix(surface: Surface, pieces: Sequence[MosaicTile], levels: Levels) -> tuple[np.ndarray, np.ndarray]:
    columns, observed = [], []
    for piece in pieces:
        small = size_with(size_of(piece.picture), SOLVED_PIXELS)
        places = surface.seen(piece.pose, small, size_with(surface.size, SOLVED_PIXELS // 4))
        columns.append(warped(levels.as_rgb_bytes(resized(piece.picture, small)), places).ravel())
        hidden = warped(resized_mask(piece.hidden, small, 0).view(np.uint8), places) > 0
        observed.append((in_view(places, small) > hidden).repeat(3))
    return np.array(columns, np.float32).T, np.array(observed).T


def _relit(piece: MosaicTile, low_rank: np.ndarray, observed: np.ndarray, number: int, levels: Levels) -> MosaicTile:
    """Under the first piece's exposure, as L has it."""
    both = (observed[:, 0] & observed[:, number])[::3]
    if not number or not both.any():
        return piece
    ratios = (low_rank[:, 0] / low_rank[:, number]).reshape(-1, 3)[both]
    gains = np.clip(np.median(ratios, axis=0), 1 / MOST_GAIN, MOST_GAIN).astype(np.float32)
    values = (levels.scaled(piece.picture) + FLARE) * (gains if piece.picture.ndim == 3 else gains[1])
    return replace(piece, picture=levels.restored(values, piece.picture.dtype, FLARE))
