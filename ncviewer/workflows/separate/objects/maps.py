"""Where the objects went, drawn on the clean still: as a heat map, and as paths."""

import cv2
import numpy as np

from engine.video import FIXED, from_pixels, resized, size_with
from engine.video import boxes as box
from ncviewer.media.depth import to_grey, to_rgb, to_uint8
from ncviewer.media.footage import Footage
from ncviewer.media.recordings.clock import clock_of
from ncviewer.workflows.separate.objects.edited_tracks import colour_of, edited_tracks
from ncviewer.workflows.separate.objects.review import Review
from ncviewer.workflows.separate.reports import clean_still
from ncviewer.workflows.separate.separation import Separation

_HEAT_PIXELS, _HEAT_BLUR = 120_000, 2.5
_HOTTEST = 0.995  # this quantile of the visited places gets the last colour, so that one waiting thing dims no others
_VISITED = 0.01  # of what one frame adds
_OPACITY = 4  # of the colours, times the root of the heat: from a sixteenth on they are the scale's own
_SMOOTHED = 5  # frames, over which a path is averaged
_LINE = 1 / 450  # of the picture's longer side


def heat_map(footage: Footage, separation: Separation, review: Review, frames: range) -> np.ndarray:
    """With its scale in a strip below."""
    return _with_scale(*heat_and_seconds(footage, separation, review, frames))


def heat_colours(shares: np.ndarray) -> np.ndarray:
    """RGB, for a picture of shares of the longest time."""
    return cv2.applyColorMap(cv2.convertScaleAbs(np.sqrt(shares), alpha=215, beta=40), cv2.COLORMAP_INFERNO)[..., ::-1]


def heat_and_seconds(
    footage: Footage, separation: Separation, review: Review, frames: range
) -> tuple[np.ndarray, float]:
    """The brighter the colour, the longer objects covered that place. The brightest stands for these seconds."""
    tracks = edited_tracks(separation, review)
    still = to_rgb(cv2.convertScaleAbs(to_grey(to_uint8(clean_still(separation), footage.white)), alpha=0.7))
    size = size_with(still.shape[1::-1], _HEAT_PIXELS)
    rows = np.flatnonzero(tracks.are_reported(review) & (tracks.linked.areas > 0) & _within(tracks.frames, frames))
    # A box of the object's own area around its body, since a tail or a cable makes the true box far larger.
    linked, boxes = tracks.linked, tracks.boxes(rows)
    halves = box.sides(boxes) / 2 * np.sqrt(linked.areas[rows] / box.areas(linked.boxes[rows]))[:, None]
    centres = linked.centres[rows] * tracks.scale + tracks.origin
    corners = _on_still(separation, tracks.frames[rows], np.stack([centres - halves, centres + halves], axis=1))
    is_shown = np.isfinite(corners).all(axis=(1, 2))
    corners = np.clip(np.sort(corners[is_shown], axis=1) * size[0] / still.shape[1], 0, size)
    left, top = np.minimum(np.rint(corners[:, 0]).astype(int), np.subtract(size, 1)).T
    right, bottom = np.maximum(np.rint(corners[:, 1]).astype(int).T, (left + 1, top + 1))
    # Each box adds its frame's seconds, by way of its corners and two running sums.
    steps = np.zeros((size[1] + 1, size[0] + 1))
    seconds = clock_of(footage).durations_of(separation.selection.frame_numbers)[linked.positions[rows]]
    for row, column, sign in ((top, left, 1), (top, right, -1), (bottom, left, -1), (bottom, right, 1)):
        np.add.at(steps, (row, column), sign * seconds[is_shown])
    heat = cv2.GaussianBlur(steps.cumsum(axis=0).cumsum(axis=1)[:-1, :-1].clip(0), (0, 0), _HEAT_BLUR)
    visited = heat[heat > _VISITED * seconds.mean()] if len(rows) else heat[:0]
    hottest = float(f"{np.quantile(visited, _HOTTEST):.2g}") if visited.size else 1.0
    heat = resized(np.minimum(heat / hottest, 1).astype(np.float32), still.shape[1::-1])
    weights = np.minimum(_OPACITY * np.sqrt(heat), 1)
    return cv2.blendLinear(np.ascontiguousarray(heat_colours(heat)), still, weights, 1 - weights), hottest


def paths_picture(footage: Footage, separation: Separation, review: Review, frames: range) -> np.ndarray:
    """Each starts at its number, and ends in a dot."""
    tracks = edited_tracks(separation, review)
    picture = cv2.convertScaleAbs(to_rgb(to_uint8(clean_still(separation), footage.white)), alpha=0.75)
    width, starts = max(round(_LINE * max(picture.shape)), 1), {}
    for number in tracks.reported(review):
        path = tracks.path(number)
        points = _on_still(separation, path.frames, path.centres[:, None])[_within(path.frames, frames), 0]
        if len(points := points[np.isfinite(points).all(axis=1)]):
            points = np.rint(cv2.blur(points, (1, _SMOOTHED), borderType=cv2.BORDER_REPLICATE)).astype(np.int32)
            cv2.polylines(picture, [points], False, colour_of(number), width, cv2.LINE_AA)
            cv2.circle(picture, points[-1].tolist(), 2 * width, colour_of(number), cv2.FILLED, cv2.LINE_AA)
            starts[number] = points[0]
    for number, start in starts.items():
        font = cv2.FONT_HERSHEY_SIMPLEX, 0.2 + 0.15 * width
        size = np.add(cv2.getTextSize(str(number), *font, 1)[0], 4)
        left, top = np.clip(start - size // 2, 0, picture.shape[1::-1] - size).tolist()
        cv2.rectangle(picture, (left, top, *size.tolist()), colour_of(number), cv2.FILLED)
        cv2.putText(picture, str(number), (left + 2, top + int(size[1]) - 3), *font, (0, 0, 0), 1, cv2.LINE_AA)
    return picture


def _with_scale(picture: np.ndarray, seconds: float) -> np.ndarray:
    width = picture.shape[1]
    unit = max(width // 80, 4)  # pixels
    strip, font = np.zeros((5 * unit, width, 3), np.uint8), (cv2.FONT_HERSHEY_SIMPLEX, unit / 16)
    margin = min(unit, width // 4)
    strip[unit : 2 * unit, margin : width - margin] = heat_colours(np.linspace(0, 1, width - 2 * margin)[None])
    for share in (0, 0.5, 1):
        text = f"{share * seconds:g} s" + "+" * (share == 1)
        left = margin + round(share * (width - 2 * margin - cv2.getTextSize(text, *font, 1)[0][0]))
        cv2.putText(strip, text, (left, 4 * unit), *font, (255, 255, 255), max(unit // 12, 1), cv2.LINE_AA)
    return np.vstack([picture, strip])


def _within(numbers: np.ndarray, frames: range) -> np.ndarray:
    return (numbers >= frames[0]) & (numbers <= frames[-1])


def _on_still(separation: Separation, frames: np.ndarray, points: np.ndarray) -> np.ndarray:
    """`points` are frames×n×2, in the footage's pixels. They become NaN in frames of another view than the still's."""
    selection, camera, panorama = separation.selection, separation.camera, separation.still_panorama
    positions = (frames - selection.first_frame) // selection.step
    points = points - np.array((selection.crop or (0, 0))[:2], float)
    if camera is None or panorama is None:
        shots = np.searchsorted(separation.cuts, np.append(positions, separation.main_scene.start), "right")
        is_shown = (shots[:-1] == shots[-1]) & (camera is None or camera.planes[positions] == FIXED)
    else:
        is_shown = camera.planes[positions] == panorama.plane
        # Each point becomes its frame's origin, so that one call places them all.
        shifts = np.tile(np.eye(3), (*points.shape[:2], 1, 1))
        shifts[..., :2, 2] = points
        poses = camera.poses[positions, None] @ from_pixels(selection.size) @ shifts
        points = panorama.surface.pixels(poses.reshape(-1, 3, 3), np.zeros((1, 2))).reshape(points.shape)
    return np.where(is_shown[:, None, None], points, np.nan)
