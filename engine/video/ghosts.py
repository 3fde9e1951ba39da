"""Takes out of a picture of the scene the people and things that stayed long enough to get into it."""

from collections.abc import Generator

import cv2
import numpy as np

from engine.running import collected
from engine.video.outlines import agreement, differing, differing_regions
from engine.video.pictures import as_bytes, disc, length, median_over_time, quantile_over_time

ROUNDS = 4
MOST_PROPOSALS = 200
CONTESTED = 0.12  # where more than this share of the frames differ from the picture, it may be wrong


def without_ghosts(
    picture: np.ndarray, frames: np.ndarray, visible: np.ndarray, threshold: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """Each candidate for what lies behind is accepted only where that removes an outline."""
    if not visible.all():
        frames = np.where(visible[..., None], frames, as_bytes(picture))
    for _ in range(ROUNDS):
        cleaner, differs = yield from _from_clear_views(picture, frames, threshold)
        if cleaner is picture:
            cleaner = _accepted(_pieced_together(picture, frames, differs, threshold), picture, threshold)[0]
        if cleaner is picture:
            break
        yield
        calm = [cv2.dilate(differing(frame.astype(np.float32), cleaner, threshold), disc(1)) == 0 for frame in frames]
        counted = np.stack(calm) & visible
        picture = np.where(counted.any(axis=0)[..., None], median_over_time(frames, counted), cleaner)
    return picture


def _from_clear_views(
    picture: np.ndarray, frames: np.ndarray, threshold: np.ndarray
) -> Generator[None, None, tuple[np.ndarray, np.ndarray]]:
    """Uses frames in which a whole object has gone. Also gives the share of frames that differ at each pixel."""
    proposals, differs = [], np.zeros(threshold.shape, np.float32)
    found = yield from collected(lambda frame: differing_regions(frame.astype(np.float32), picture, threshold), frames)
    for number, regions in enumerate(found):
        differs += regions.labels > 0
        saving = (regions.second_edges - regions.first_edges) * np.sqrt(regions.areas)
        for label in np.flatnonzero(regions.ghosts & (regions.areas >= 16)):
            proposals.append((saving[label], number, np.flatnonzero(regions.labels == label)))
    proposals.sort(key=lambda proposal: -proposal[0])
    settled = np.zeros(threshold.shape, bool)
    for _, number, region in proposals[:MOST_PROPOSALS]:
        if settled.ravel()[region].mean() > 0.2:
            continue
        agreeing = _frames_that_agree(frames, number, region, threshold)
        if len(agreeing) < max(2, len(frames) // 32):
            continue
        area = np.zeros(threshold.shape, np.uint8)
        area.ravel()[region] = 1
        area = cv2.dilate(area, disc(2)).view(bool)
        candidate = picture.copy()
        candidate[area] = np.median(frames[agreeing][:, area], axis=0)
        picture, replaced = _accepted(candidate, picture, threshold)
        settled |= replaced
        yield
    return picture, differs / len(frames)


def _pieced_together(picture: np.ndarray, frames: np.ndarray, differs: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """For what is uncovered only bit by bit: each contested pixel from the frames most like the surroundings."""
    contested = cv2.dilate((differs > CONTESTED).view(np.uint8), disc(1))
    if not 0 < contested.mean() < 0.8:
        return picture
    guess = cv2.inpaint(as_bytes(picture), contested, 2, cv2.INPAINT_TELEA)
    gaps = np.stack([cv2.blur(cv2.cvtColor(cv2.absdiff(frame, guess), cv2.COLOR_RGB2GRAY), (3, 3)) for frame in frames])
    closest = median_over_time(frames, gaps <= quantile_over_time(gaps, 0.08))
    # A wrong guess picks a patchwork of passing things, but the real scene looks the same in many frames.
    agreeing = agreement(frames, closest, threshold)
    steady = cv2.blur((agreeing >= max(4, CONTESTED * len(frames))).astype(np.float32), (7, 7)) > 0.5
    doubtful = cv2.dilate((differs > 2 * CONTESTED).view(np.uint8), disc(1)).view(bool)
    return np.where((steady & doubtful)[..., None], closest, picture)


def _accepted(candidate: np.ndarray, picture: np.ndarray, threshold: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The better picture, which is `picture` itself if nothing was gained, and where it is new."""
    regions = differing_regions(candidate, picture, threshold)
    ghosts = (regions.ghosts & (regions.areas >= 16))[regions.labels]
    ghosts = cv2.dilate(ghosts.view(np.uint8), disc(2)).view(bool)
    return np.where(ghosts[..., None], candidate, picture) if ghosts.any() else picture, ghosts


def _frames_that_agree(frames: np.ndarray, number: int, region: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Those that show much the same as frame `number` in `region`. A passer-by finds none."""
    points = region[:: len(region) // 300 + 1]
    values = frames.reshape(len(frames), -1, 3)[:, points].astype(np.float32)
    close = length(values - values[number]) < 1.5 * threshold.ravel()[points]
    return np.flatnonzero(close.mean(axis=1) > 0.75)
