"""Rules a move out from thumbnails, which is cheap: a camera that stays in place keeps showing the same landmarks."""

from collections.abc import Generator

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.video.blanks import runs_of
from engine.video.cells import as_cells
from engine.video.moving.overlays import within_bars
from engine.video.pictures import evenly
from engine.video.registration import Aligner
from engine.video.shots import IDENTICAL, SAME_VIEW, SMALLEST_SIDE, distance

FEWEST_FRAMES = 12  # fewer are a handful of photos, or a stretch too brief to judge
PROBES, PROBE_STEP = 48, 12  # at least so many thumbnails are tried, and one in so many
TILES = 6  # along the longer side
GRAIN = 1.5  # levels of detail that may be noise
SAME_TILE, SLIDES = 0.8, 0.65  # correlations: two views of a tile are one; and a tile is a line, which fixes no place
LASTING = 0.6  # of the shot: a landmark is seen over so long, though not all the while
WIDESPREAD = 0.2, 0.8  # of the tiles, and of their columns or rows, hold landmarks; a logo or a subject does not
STAMPS = 0.35  # if fewer than this share are never out of sight, those may go with the camera
SIGHTINGS, SURE = 2, 0.25  # a frame that shows so many of them is at home, and with this share beyond chance
CROWDED, RETURNS = 0.6, 3  # a crowd leaves less than this share of them free, and does so at so many times or more
SHAKE, SETTLING, DRIFT = 0.08, 7, 0.04  # of the longer side: a jolt's reach; and over so many probes, a drift's
UNCHANGED, FEW_THINGS = 4, 0.12  # levels, and a share of the picture
AWAY, LONG_AWAY = 0.3, 5  # the camera may have moved if this share of the probes is away, or so many running


def find_home(thumbnails: np.ndarray) -> Generator[None, None, tuple[np.ndarray, np.ndarray, bool]]:
    """The numbers of some of a shot's 8-bit thumbnails; which show its landmarks; and whether the camera may move."""
    numbers = evenly(np.arange(len(thumbnails)), max(PROBES, len(thumbnails) // PROBE_STEP))
    if min(thumbnails.shape[1:]) < SMALLEST_SIDE or len(thumbnails) < FEWEST_FRAMES:
        return numbers, np.zeros(len(numbers), bool), False
    probes = thumbnails[numbers]
    if min((cropped := probes[:, *within_bars(probes)]).shape[1:]) >= SMALLEST_SIDE:
        probes = cropped
    sightings, landmarks = _sightings(probes)
    at_home = sightings >= SIGHTINGS
    is_crowded = len(runs_of(at_home)) >= RETURNS and np.median(sightings[at_home]) < CROWDED * landmarks
    is_sure = at_home & (sightings >= SURE * landmarks)
    if is_crowded or not _is_often(~is_sure):
        return numbers, at_home, False
    # The camera may only shake, or the scene be too plain for landmarks.
    median = np.median(probes, axis=0).astype(np.uint8)
    usual = min(probes, key=lambda each: distance(each, median))
    aligner = Aligner(usual)

    def pose(number: int) -> np.ndarray:
        """The shift and the zoom, or NaN."""
        if is_sure[number] or distance(probes[number], usual) < IDENTICAL or _is_plainly(probes[number], median):
            return np.zeros(3)
        motion, match = aligner.motion(probes[number])
        return np.append(motion[0], np.trace(motion[1:3]) / 2) if match > SAME_VIEW else np.full(3, np.nan)

    poses, near = np.zeros((len(probes), 3)), np.ones(len(probes), bool)
    for number in range(len(probes)):
        poses[number] = pose(number)
        near[number] = (np.abs(poses[number]) < SHAKE).all()
        if _is_often(~near):
            return numbers, at_home, True
        yield
    settled = np.median(sliding_window_view(poses[near], SETTLING, axis=0), axis=-1)
    return numbers, at_home, bool(np.ptp(settled, axis=0).max() > DRIFT)


def _is_plainly(probe: np.ndarray, scene: np.ndarray) -> bool:
    """Whether it is the scene with a few things in it, in any light. This needs no landmark, as a tank has none."""
    change = probe.astype(np.int16) - scene
    return bool(np.mean(np.abs(change - np.median(change)) > UNCHANGED) < FEW_THINGS)


def _is_often(away: np.ndarray) -> bool:
    longest = max((stop - start for start, stop in runs_of(away)), default=0)
    return bool(longest >= LONG_AWAY or away.mean() > AWAY)


def _sightings(probes: np.ndarray) -> tuple[np.ndarray, int]:
    """How many landmarks each shows, of how many. A landmark is a tile's commonest view, however crowded."""
    details = np.stack([each - cv2.blur(each, (5, 5)) for each in probes.astype(np.float32)])
    side = min(max(details.shape[1:]) // TILES, *details.shape[1:])

    def tiles(pictures: np.ndarray) -> np.ndarray:
        cells = as_cells(pictures, side)[..., 0]
        return cells / np.sqrt(np.square(cells).sum(axis=2, keepdims=True) + (GRAIN * side) ** 2 / 4)

    views = tiles(details)
    same = views @ views.transpose(0, 2, 1) > SAME_TILE
    places, commonest = np.arange(len(views)), same.sum(axis=2).argmax(axis=1)
    shows, landmarks = same[places, commonest], views[places, commonest]
    slid = (
        tiles(np.roll(details, step, (1, 2)))[places, commonest]
        for step in ((0, 2), (2, 0), (2, 2), (2, -2), (1, 2), (-1, 2), (2, 1), (2, -1))
    )
    is_landmark = np.max([np.sum(each * landmarks, axis=1) for each in slid], axis=0) < SLIDES
    is_landmark &= shows.any(axis=1) & (
        shows.argmax(axis=1) + shows[:, ::-1].argmax(axis=1) < (1 - LASTING) * len(probes)
    )
    is_stamped = is_landmark & shows.all(axis=1)
    if is_stamped.sum() < STAMPS * is_landmark.sum():
        is_landmark &= ~is_stamped
    grid = is_landmark.reshape(details.shape[1] // side, -1)
    is_widespread = (
        grid.mean() >= WIDESPREAD[0] and max(grid.any(axis=0).mean(), grid.any(axis=1).mean()) > WIDESPREAD[1]
    )
    return shows[is_landmark].sum(axis=0) * is_widespread, int(is_landmark.sum())
