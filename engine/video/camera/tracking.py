"""Follows the camera through a shot.

Each frame is matched to the one before, and then to a key frame, so that errors do not add up for as long as that is
in sight. How far the corners have strayed since the key frame tells whether one canvas can hold the scene.
"""

from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, pairwise, takewhile

import numpy as np

from engine.running import in_order
from engine.video.camera.matching import Match, Prepared, match, plain_shift, prepared
from engine.video.camera.poses import corners, moved, normalised, overlaps, scales
from engine.video.camera.trajectory import LOST, CameraTrajectory
from engine.video.pictures import size_of

STEP_LEVELS, KEY_LEVELS = 3, 2  # of the pyramid
STEP_LEEWAY, KEY_LEEWAY = 1.8, 1.2  # pixels within which a corner supports a motion
SOUND, LEAST_SUPPORT = 0.03, 2.5  # a match needs the support of this share of the corners tried, and of so many
SURE, AMPLE = 0.06, 0.15  # with these shares no other is tried: for a key frame, and for the frame before
ELSEWHERE = 0.015  # of the longer side: a second start that is nearer than this would end in the same place
PROVEN = 12  # frames that a key frame has placed
IN_SIGHT, LIKE_SCALE = 0.6, 1.25  # a key frame serves while it shows this share of the frame, within this zoom
MOST_KEYS = 80
LONGEST_GAP = 4  # frames: after so many that match nothing, the camera is no longer sought where it was
BRIEF = 6  # frames: a plane with fewer cannot tell the scene from what is in it
SLOWEST = 0.25  # pixels a frame: a camera that is slower follows nothing
MIDDLE = 0.45  # of the way out. Beyond it, what keeps up is a logo if it is in a corner,
STAMPED = 0.3  # or moves by fewer pixels than this
BANDING = 12  # a corner of less contrast may be a coder's, which stays where it is in a plain sky
KEEPS_UP = 0.5  # of the camera's speed: how far off that of its subject may be


@dataclass(frozen=True, eq=False)
class _Placed:
    picture: Prepared
    pose: np.ndarray
    plane: int
    parallax: float = np.nan
    following: float = np.nan


def track_camera(
    frames: Iterable[np.ndarray], unused: np.ndarray | None = None
) -> Generator[None, None, CameraTrajectory]:
    """`frames` are 8-bit RGB. `unused` is true where they show no scene, at any size. Pauses after each."""

    def stepped(pair: tuple[Prepared | None, Prepared | None]) -> tuple[Prepared, Match | None]:
        previous, picture = pair
        assert picture is not None
        return picture, None if previous is None else _step(previous, picture)

    pairs = pairwise(chain([None], (prepared(frame, unused) for frame in frames)))
    follower, rows = _Follower(), []
    gap: list[Match | None] = []  # the steps to each of the frames that were last lost
    with closing(in_order(stepped, pairs)) as steps:
        for picture, step in steps:
            placed = follower.follow(picture, step)
            rows.append((placed.pose, placed.plane, placed.parallax, placed.following))
            gap = [*gap[-LONGEST_GAP:], step]
            if placed.plane != LOST:
                # Frames that only waited for a new plane are placed from its first.
                for back, each in enumerate(takewhile(bool, reversed(gap[1:])), 1):
                    assert each is not None
                    rows[-back - 1] = normalised(rows[-back][0] @ each.motion), placed.plane, np.nan, np.nan
                gap = []
            yield
    poses, planes, parallax, following = map(np.array, zip(*rows, strict=True))
    lengths = np.bincount(planes[planes != LOST])
    return CameraTrajectory(
        poses, np.where(lengths[planes] < min(BRIEF, lengths.max()), LOST, planes), parallax, following
    )


class _Follower:
    def __init__(self) -> None:
        self._keys: list[_Placed] = []
        self._last: _Placed | None = None  # the latest frame that was not lost
        self._uses: dict[_Placed, int] = {}
        self._proven: tuple[_Placed, np.ndarray] | None = None  # with the pose that it last gave
        self._gap = self._planes = 0

    def follow(self, picture: Prepared, from_previous: Match | None) -> _Placed:
        if self._last is None:
            return self._keep(_Placed(picture, np.eye(3), 0))
        step = _step(self._last.picture, picture) if self._gap else from_previous
        pose = self._last.pose if step is None else normalised(self._last.pose @ np.linalg.inv(step.motion))
        following = _following(step, picture) if step else np.nan
        if placed := self._anchored(picture, pose):
            parallax = placed.parallax - (_astray(step) if step else np.nan)
            self._last, self._gap = replace(placed, parallax=parallax, following=following), 0
            return self._last
        if step:
            return self._keep(_Placed(picture, pose, self._last.plane, following=following))
        self._gap += 1
        if self._gap > LONGEST_GAP and from_previous:
            self._planes += 1
            return self._keep(_Placed(picture, pose, self._planes))
        return _Placed(picture, pose, LOST)

    def _keep(self, key: _Placed) -> _Placed:
        self._keys, self._last, self._gap = [*self._keys[1 - MOST_KEYS :], key], key, 0
        self._uses = {each: self._uses.get(each, 0) for each in self._keys}
        return key

    def _anchored(self, picture: Prepared, pose: np.ndarray) -> _Placed | None:
        """By the oldest key frame that is in sight, or the nearest, or the newest."""
        relative = np.linalg.inv([key.pose for key in self._keys]) @ pose
        shared = overlaps(relative, size_of(picture.detail))
        numbers = np.flatnonzero(_serves(relative, picture))
        if len(numbers):
            numbers = numbers[[0, int(shared[numbers].argmax()), -1]]
        keys = [self._keys[each] for each in dict.fromkeys(numbers)]
        tries = ((_against(key, picture, pose, SOUND), key) for key in keys)
        placed, key = next((each for each in tries if each[0]), (None, None))
        # A young key frame may have been placed by something large that passed, so the last proven one is tried too.
        if self._proven and (key is None or self._uses[key] < PROVEN):
            proven, last_pose = self._proven
            found = _against(proven, picture, last_pose, SURE)
            if found and _serves(np.linalg.inv(proven.pose) @ found.pose, picture):
                placed, key = found, proven
        if placed and key:
            self._uses[key] = self._uses.get(key, PROVEN) + 1
            self._proven = (key, placed.pose) if self._uses[key] >= PROVEN else self._proven
        return placed


def _serves(relative: np.ndarray, picture: Prepared) -> np.ndarray:
    is_in_sight = overlaps(relative, size_of(picture.detail)) > IN_SIGHT
    return is_in_sight & (np.abs(np.log(scales(relative))) < np.log(LIKE_SCALE))


def _against(key: _Placed, picture: Prepared, pose: np.ndarray, share: float) -> _Placed | None:
    guess = np.linalg.inv(pose) @ key.pose
    found = match(key.picture, picture, guess, KEY_LEVELS)
    if not _is_sound(found, KEY_LEEWAY, SURE):
        found = _or_jolted(found, key.picture, picture, guess, KEY_LEVELS, KEY_LEEWAY)
    if found is None or not _is_sound(found, KEY_LEEWAY, share):
        return None
    return _Placed(picture, normalised(key.pose @ np.linalg.inv(found.motion)), key.plane, _astray(found))


def _or_jolted(
    found: Match | None, first: Prepared, second: Prepared, guess: np.ndarray, levels: int, leeway: float
) -> Match | None:
    """The better of `found`, and a match from the best plain shift."""
    shifted, other = plain_shift(first, second, guess), None
    if np.abs(shifted - (guess if found is None else found.motion))[:2, 2].max() > ELSEWHERE:
        other = match(first, second, shifted, levels)
    sound = [each for each in (found, other) if each and _is_sound(each, leeway)]
    return max(sound, key=lambda each: each.support(leeway), default=None)


def _is_sound(found: Match | None, leeway: float, share: float = SOUND) -> bool:
    return found is not None and found.support(leeway) >= max(share * found.tried, LEAST_SUPPORT)


def _step(first: Prepared, second: Prepared) -> Match | None:
    found = match(first, second, np.eye(3), STEP_LEVELS)
    if _is_sound(found, STEP_LEEWAY, AMPLE):
        return found
    return _or_jolted(found, first, second, np.eye(3), STEP_LEVELS, STEP_LEEWAY)


def _astray(found: Match) -> float:
    return float(1 - found.support(KEY_LEEWAY) / found.likeness.sum())


def _following(step: Match, picture: Prepared) -> float:
    sweep = (moved(step.motion, step.points) - step.points) * max(picture.detail.shape)
    limit = KEEPS_UP * np.hypot(*sweep.T)
    if np.median(limit) < KEEPS_UP * SLOWEST:
        return np.nan
    is_outer = np.abs(step.points) > MIDDLE * corners(size_of(picture.detail))[2]
    is_stamped = is_outer.all(axis=1) | is_outer.any(axis=1) & (np.hypot(*(step.misses + sweep).T) < STAMPED)
    limit *= ~is_stamped & (step.contrasts > BANDING)
    along, against = (np.hypot(*(step.misses + sign * sweep).T) < limit for sign in (1, -1))
    return float(along.mean() - against.mean())
