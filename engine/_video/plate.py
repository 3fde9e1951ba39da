"""A first picture of the empty scene, which holds even where someone stands for most of the footage."""

from collections.abc import Generator
from dataclasses import dataclass

import cv2
import numpy as np

from engine._video.outlines import differing, differing_regions, find_objects
from engine._video.pictures import as_bytes, disc, length, median_over_time

FLARE = np.float32(8)  # added before taking ratios, so that near-black pixels do not swing them
LEAST_DIFFERENCE = 10


@dataclass(frozen=True)
class Plate:
    picture: np.ndarray
    gains: np.ndarray  # frames×3: each frame's exposure against the picture
    threshold: np.ndarray  # for each pixel, a difference that its own flutter seldom reaches


def exposed(picture: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """`picture` under a gain for each channel."""
    return cv2.transform(picture, np.column_stack([np.diag(gain), FLARE * (gain - 1)]))


def find_plate(
    frames: np.ndarray, visible: np.ndarray, empty: np.ndarray, remove_ghosts: bool = True
) -> Generator[None, None, Plate]:
    """`visible` says which pixels each frame really saw, and `empty` which frames show only the scene."""
    trusted = visible & empty[:, None, None] if empty.any() else visible
    picture = median_over_time(frames, trusted)
    gains = np.stack([_exposure(frame, picture) for frame in frames])
    levelled = np.stack([exposed(frame, 1 / gain) for frame, gain in zip(frames, gains, strict=True)])
    changes = _changes(levelled)
    threshold = _flutter_threshold(changes)
    yield
    picture = median_over_time(levelled, trusted)
    if empty.any() or not remove_ghosts:
        return Plate(picture, gains, threshold)
    # On water it is the boat that looks still, so the stillest frames count only where they bring in no object.
    stillest = median_over_time(levelled, visible & _stillest(changes))
    picture = np.where(find_objects(stillest, picture, np.minimum(threshold, 20))[..., None], picture, stillest)
    for _ in range(4):
        cleaner = yield from _without_ghosts(picture, levelled, visible, threshold)
        if cleaner is None:
            break
        picture = cleaner
    return Plate(picture, gains, threshold)


def _exposure(frame: np.ndarray, picture: np.ndarray) -> np.ndarray:
    """The commonest ratio of the two."""
    ratios = np.log((frame[::3, ::3] + FLARE) / (picture[::3, ::3] + FLARE)).reshape(-1, 3)
    centre = np.median(ratios, axis=0)
    for _ in range(3):
        weights = 1 / (1 + (ratios - centre) ** 2 @ np.ones(3, np.float32) / 0.0075) ** 2
        centre = weights @ ratios / weights.sum()
    return np.exp(centre)


def _changes(frames: np.ndarray) -> np.ndarray:
    """How each frame differs from the one before. Someone who stands still adds little to this."""
    pairs = zip(frames, np.roll(frames, 1, axis=0), strict=True)
    return np.stack([length(cv2.blur(cv2.subtract(*pair, dtype=cv2.CV_32F), (3, 3))) for pair in pairs])


def _flutter_threshold(changes: np.ndarray) -> np.ndarray:
    calm = np.sort(np.ascontiguousarray(np.moveaxis(changes, 0, -1)))[..., len(changes) // 3]
    return np.maximum(4 * cv2.medianBlur(np.ascontiguousarray(calm), 5), LEAST_DIFFERENCE)


def _stillest(changes: np.ndarray) -> np.ndarray:
    """For each pixel, the frames with little motion around it. A plain median would smear slow or dense traffic."""
    reach = max(changes.shape[1:]) // 24 * 2 + 1
    motion = np.stack([cv2.blur(np.minimum(change, 30), (reach, reach)) for change in changes])
    if len(motion) > 2:
        motion[0] = motion[1]
    motion[:-1] += motion[1:]
    motion[-1] *= 2
    least = np.sort(np.ascontiguousarray(np.moveaxis(motion, 0, -1)))[..., len(motion) // 10]
    return motion <= 1.5 * least + 2


def _without_ghosts(
    picture: np.ndarray, frames: np.ndarray, visible: np.ndarray, threshold: np.ndarray
) -> Generator[None, None, np.ndarray | None]:
    """Replaces each object in `picture` with what other frames show behind it. None if there is no such object."""
    proposals = []
    for number, frame in enumerate(frames):
        seen = np.where(visible[number, ..., None], frame, picture) if not visible[number].all() else frame
        regions = differing_regions(seen.astype(np.float32), picture, threshold)
        saving = (regions.second_edges - regions.first_edges) * np.sqrt(regions.areas)
        for label in np.flatnonzero(regions.ghosts & (regions.areas >= 16)):
            proposals.append((saving[label], number, np.flatnonzero(regions.labels == label)))
        yield
    proposals.sort(key=lambda proposal: -proposal[0])
    settled, cleaner = np.zeros(threshold.shape, bool), picture.copy()
    for _, number, region in proposals[:200]:
        if settled.ravel()[region].mean() > 0.2:
            continue
        agreeing = _frames_that_agree(frames, number, region, threshold)
        if len(agreeing) < max(2, len(frames) // 32):
            continue
        area = np.zeros(threshold.shape, np.uint8)
        area.ravel()[region] = 1
        area = cv2.dilate(area, disc(2)).view(bool)
        candidate = cleaner.copy()
        candidate[area] = as_bytes(np.median(frames[agreeing][:, area], axis=0))
        regions = differing_regions(candidate, cleaner, threshold)
        ghosts = regions.ghosts[regions.labels]
        ghosts = cv2.dilate(ghosts.view(np.uint8), disc(2)).view(bool)
        cleaner[ghosts] = candidate[ghosts]
        settled |= ghosts
        yield
    if not settled.any():
        return None
    calm = [cv2.dilate(differing(frame.astype(np.float32), cleaner, threshold), disc(1)) == 0 for frame in frames]
    counted = np.stack(calm) & visible
    return np.where(counted.any(axis=0)[..., None], median_over_time(frames, counted), cleaner)


def _frames_that_agree(frames: np.ndarray, number: int, region: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Those that show much the same as frame `number` in `region`. A passer-by finds none."""
    points = region[:: len(region) // 300 + 1]
    values = frames.reshape(len(frames), -1, 3)[:, points].astype(np.float32)
    close = length(values - values[number]) < 1.5 * threshold.ravel()[points]
    return np.flatnonzero(close.mean(axis=1) > 0.75)
