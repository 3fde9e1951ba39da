"""Reads from a track whether the camera moves, and how."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.video.moving.home import FEWEST_FRAMES
from engine.video.moving.poses import corners, distances, moved
from engine.video.moving.tracking import LOST, Track
from engine.video.pictures import Size, evenly, resized, size_of
from engine.video.registration import in_view, shaking_map, warped

SETTLING = 25  # frames: shake comes back within so many
DRIFT = 0.05  # of the longer side: a camera that goes further for good is moving
HANDFUL, MOST_LOST = 30, (0.1, 0.7)  # more lost than this share of so few photos, or of more frames, is no move
FOOLED = 0.3  # if this share of the frames that seem to have moved are at home, a crowd was followed
PAIRS, NOTICED = 24, 2  # of thumbnails that are compared, and the levels by which a move must help or harm a pixel
HELPS = 1.2  # the camera's helps so many times as many as it harms
TILES, HELPED = 6, 0.05  # and helps this share of a tile right across the picture, as one object's does not
FOLLOWS = 0.35, 0.012  # a subject is followed in so many more frames than not, with this share of the corners
PARALLAX = 0.18  # of the corners, in a quarter of the frames
HOLD, LONG_HOLD = 0.015, 100  # the camera stays within this for so many frames


def goes_somewhere(track: Track, size: Size) -> bool:
    """Whether the camera leaves its view for good, as one that only shakes does not."""
    return bool(_far_from_home(track, size, np.arange(len(track.planes))).any())


def has_moved(track: Track, size: Size, probes: np.ndarray, at_home: np.ndarray) -> bool:
    """`probes` and `at_home` are what `find_home` gave."""
    is_far = _far_from_home(track, size, probes[at_home])[probes]
    return bool(at_home[is_far].sum() < FOOLED * is_far.sum())


def explains(track: Track, thumbnails: np.ndarray, numbers: np.ndarray, size: Size) -> bool:
    """Whether frames match better when moved as the track says, which they do not if it followed fish in a tank.

    `numbers` are the thumbnails' frames.
    """
    small, better, worse, wide = size_of(thumbnails[0]), [], [], []
    for first in evenly(np.arange(len(numbers) - 1), PAIRS):
        later = numbers[first + 1 : first + 1 + LONG_HOLD]
        is_apart = distances(track.poses[numbers[first]], track.poses[later], size) > DRIFT / 2
        is_apart &= (track.planes[later] == track.planes[numbers[first]]) & (track.planes[later] != LOST)
        if is_apart.any():
            move = np.linalg.inv(track.poses[later[is_apart.argmax()]]) @ track.poses[numbers[first]]
            own, other = (
                each - np.mean(each) for each in thumbnails[[first, first + 1 + is_apart.argmax()]].astype("f")
            )
            places = shaking_map(move, small, (0, 0))
            gain = (np.abs(other - own) - np.abs(warped(other, places) - own)) * in_view(places, small)
            helped = resized(np.sign(gain) * (np.abs(gain) > NOTICED), (TILES, TILES)) > HELPED
            wide.append(max(helped.any(axis=0).sum(), helped.any(axis=1).sum()) >= TILES - 1)
            better.append(np.sum(gain > NOTICED) / own.size)
            worse.append(np.sum(gain < -NOTICED) / own.size)
    return not better or bool(np.mean(better) > HELPS * np.mean(worse) and np.mean(wide) > 0.5)


def is_carried(track: Track) -> bool:
    """Whether the camera follows a subject, who then never uncovers the scene; or walks, and sees parallax."""
    following, parallax = (each[np.isfinite(each + track.following)] for each in (track.following, track.parallax))
    if len(following) and np.sign(following).mean() > FOLLOWS[0] and following.mean() > FOLLOWS[1]:
        return True
    return bool(len(parallax) and np.quantile(parallax, 0.75) > PARALLAX)


def long_holds(track: Track, size: Size) -> list[range]:
    def held(start: int, most: int) -> int:
        rest = track[start : start + most]
        places = _settled_corners(rest, 0, size)
        leaves = (np.abs(places - places[SETTLING]).max(axis=(1, 2)) > HOLD) | (rest.planes != rest.planes[0])
        return int(np.append(leaves | (rest.planes == LOST), True).argmax())

    holds, start = [], 0
    while start <= len(track.poses) - LONG_HOLD:
        if held(start, LONG_HOLD) == LONG_HOLD and (length := held(start, len(track.poses))) >= LONG_HOLD:
            holds.append(range(start, start + length))
            start += length
        else:
            start += SETTLING // 2
    return holds


def _far_from_home(track: Track, size: Size, usual: np.ndarray) -> np.ndarray:
    """True for each frame far from the midmost of the `usual` ones; for none if the camera stays or is mostly lost."""
    is_placed = track.planes != LOST
    if np.mean(~is_placed) > MOST_LOST[len(is_placed) > HANDFUL]:
        return np.zeros_like(is_placed)
    usual = usual[is_placed[usual]] if is_placed[usual].any() else np.flatnonzero(is_placed)
    home = usual[len(usual) // 2]
    places, is_near = _settled_corners(track, home, size), track.planes == track.planes[home]
    if np.ptp(places[is_near], axis=0).max() < DRIFT and np.sum(is_placed > is_near) < FEWEST_FRAMES:
        return np.zeros_like(is_placed)
    return is_placed & (~is_near | (np.abs(places - places[home]).max(axis=(1, 2)) > DRIFT / 2))


def _settled_corners(track: Track, reference: int, size: Size) -> np.ndarray:
    """frames×4×2: where each frame's corners lie in the `reference` frame, without the shake."""
    places = moved(np.linalg.inv(track.poses[reference]) @ track.poses, corners(size))
    reach = min(SETTLING // 2, len(places) // 4)
    padded = np.pad(places, ((reach, reach), (0, 0), (0, 0)), mode="reflect")
    return np.median(sliding_window_view(padded, 2 * reach + 1, axis=0), axis=-1)
