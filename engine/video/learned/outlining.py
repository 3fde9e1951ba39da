"""Turns a key frame's coarse guess into outlines: the segmenter offers masks, and those that cover it best are kept."""

import cv2
import numpy as np

from engine.video.cues.curves import chance
from engine.video.learned.networks import Networks
from engine.video.pictures import SQUARE, Size, box_around, resized, size_of

# A large thing's guess is weak and a small one's spills over, so each of these levels has a vote.
LEVELS = 0.35, 0.45, 0.55
BOX_LEVELS = 0.3, 0.5, 0.7  # the regions above each of these give a box
MOST_PROMPTS = 8  # of each kind and level: the largest regions, and the highest peaks
SAME_BOX = 0.85  # the overlap from which a second box would get the same answer
NEW = 0.3  # of a mask must be new, or else it would only add a rim to those that were kept
MOVES = 0.2  # of a mask must have been found or must stir: looks alone make no foreground
MARGIN, CLOSEST = 0.15, 0.5  # of the picture's sides: the segmenter sees so much around the guess, and at least so much
STEPS = 8  # that view moves by whole eighths, so that a steady thing gets a steady outline


def outline_key(
    networks: Networks, frame: np.ndarray, guess: np.ndarray, found: np.ndarray, moving: np.ndarray
) -> np.ndarray:
    """The chance of an object at each pixel of `found`. `guess` and `moving` have a value for each patch."""
    size = size_of(found)
    chances, whole = np.zeros_like(found), _smoothly(guess, size)
    if not (whole > LEVELS[0]).any():
        return chances
    window = _window(whole > BOX_LEVELS[0])
    part = tuple(
        slice(round(each.start * ours / theirs), round(each.stop * ours / theirs))
        for each, ours, theirs in zip(window, frame.shape, chances.shape, strict=False)
    )
    outliner, near, found = networks.prepare(frame[part]), whole[window], found[window]
    borne_out = (found > 0.5) & (near > LEVELS[0])
    boxes = _boxes([*(near > level for level in BOX_LEVELS), borne_out])
    peaks = _peaks(near, size[0] / guess.shape[1])
    odds, qualities = map(np.concatenate, zip(*(outliner(each) for each in (boxes, peaks) if len(each)), strict=True))
    odds = np.array([_smoothly(each, size_of(near)) for each in odds])
    masks = (odds > 0).reshape(len(odds), -1)
    moves = masks @ resized(moving, size)[window].ravel()
    qualities = np.square(np.maximum(qualities, 0)) * (moves > MOVES * masks.sum(axis=1))
    votes = (odds[_cover(masks, near.ravel() - level, qualities)].max(axis=0, initial=-30) for level in LEVELS)
    chances[window] = np.maximum(np.mean([chance(each) for each in votes], axis=0), _unasked(borne_out))
    return chances


def _window(region: np.ndarray) -> tuple[slice, slice]:
    """The segmenter's masks are coarse, so it is shown no more of the picture than it needs."""
    spans = []
    for span, side in zip(box_around(region, 0) or (), region.shape, strict=True):
        middle = (span.start + span.stop) / 2 / side
        half = max((span.stop - span.start) / 2 / side + MARGIN, CLOSEST / 2)
        ends = np.clip(middle, half, 1 - half) + np.array([-half, half]) if half < 0.5 else np.array([0, 1])
        spans.append(slice(*(np.rint(ends * STEPS) * side // STEPS).astype(int)))
    return spans[0], spans[1]


def _boxes(masks: list[np.ndarray]) -> np.ndarray:
    kept: list[np.ndarray] = []
    for mask in masks:
        regions = cv2.connectedComponentsWithStats(mask.view(np.uint8))[2][1:]
        for left, top, width, height, _ in sorted(regions, key=lambda each: -each[4])[:MOST_PROMPTS]:
            box = np.array([[left, top], [left + width, top + height]]) / size_of(mask)
            if all(_overlap(box, other) < SAME_BOX for other in kept):
                kept.append(box)
    return np.array(kept)


def _unasked(mask: np.ndarray) -> np.ndarray:
    """In a crowd, the regions that were too many to get a box stay as the quick cues found them."""
    _, labels, regions, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    return np.isin(labels, 1 + np.argsort(-regions[1:, 4], kind="stable")[MOST_PROMPTS:])


def _overlap(first: np.ndarray, second: np.ndarray) -> float:
    shared = np.maximum(np.minimum(first[1], second[1]) - np.maximum(first[0], second[0]), 0).prod()
    return float(shared / (np.diff(first, axis=0).prod() + np.diff(second, axis=0).prod() - shared))


def _peaks(guess: np.ndarray, patch: float) -> np.ndarray:
    """Where one box holds several things, a point on each tells them apart."""
    smooth = cv2.GaussianBlur(guess, (0, 0), 0.8 * patch)
    places = np.argwhere((smooth == cv2.dilate(smooth, SQUARE, iterations=round(patch))) & (smooth > LEVELS[0]))
    places = places[np.argsort(-smooth[*places.T])[:MOST_PROMPTS]]
    return (places[:, None, ::-1] + 0.5) / size_of(guess)


def _cover(masks: np.ndarray, gains: np.ndarray, qualities: np.ndarray) -> list[int]:
    """Greedily, the masks whose pixels that are not yet covered gain the most."""
    left, areas, chosen = masks.copy(), masks.sum(axis=1), []
    while (worth := (left @ gains) * qualities * (left.sum(axis=1) > NEW * areas)).max() > 0:
        chosen.append(int(worth.argmax()))
        left &= ~masks[chosen[-1]]
    return chosen


def _smoothly(picture: np.ndarray, size: Size) -> np.ndarray:
    return cv2.resize(picture, size, interpolation=cv2.INTER_CUBIC)
