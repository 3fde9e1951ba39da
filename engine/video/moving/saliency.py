"""What moves unlike the scene, in one frame. The picture's rim says what the scene is.

Parallax changes smoothly along the ground, and a near tree reaches the rim. A subject is cut off from the rim by a
jump in its motion all round, and mostly by one in its colour too.
"""

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from engine.video.moving.camera_motion import camera_motion, firmness
from engine.video.moving.filters import barrier_distance
from engine.video.moving.flow import Flow
from engine.video.pictures import Size, resized, size_of

FAR = np.float32(1e4)  # the distance of what is no seed
RIM = 0.05  # of each side
SEEDS = 3  # pixels at half size, along each edge
AT_THE_EDGE = 0.8  # of its own speed is granted to a seed, so that a subject may touch the edge
SIDE, SURE = 6, 0.6  # pixels at each side that are compared, if they are so firm
DRIFT = 0.02  # of the mean speed, for each pixel: parallax
LEAST = 0.7  # the weight of the lesser of the two directions, since each is wrong on one side of a subject
# The dividing speed lies between those of the rim and of the fastest pixels, in pixels a frame.
FASTEST, RESTLESS = 0.99, 0.85  # quantiles of the picture and of the rim
OF_FASTEST, RIM_FACTOR, MOST_RIM, RIM_POWER = 0.35, 5, 2.5, 0.6
SLOWEST, ABOVE_MEDIAN, RIM_FLOOR = 0.15, 2, 0.03
SHARPNESS = 3
UNTRUSTED = 0.35  # of the evidence is lost where motion cannot be followed back, as on water
CHROMA = 3  # the weight of hue against brightness, which shadows change
OUTLINED, UNOUTLINED = 0.7, 0.5  # of the movers' usual barrier of colour; and the evidence that is lost without any


def motion_saliency(frame: np.ndarray, flows: Sequence[Flow]) -> np.ndarray:
    """From 0 to 1, for an RGB frame with its flow to one or both neighbours."""
    size = size_of(frame)
    if not flows:
        return np.zeros(size[::-1], np.float32)
    half = max(size[0] // 2, 1), max(size[1] // 2, 1)
    frame = resized(frame, half)
    firm = firmness(cv2.cvtColor(frame, cv2.COLOR_RGB2GRAY))
    first, *_, last = [_cut_off(resized(each.shifts, half), firm * resized(each.trust, half)) for each in flows] * 2
    speed = LEAST * np.minimum(first, last) + (1 - LEAST) / 2 * (first + last)
    moving = soft_step(speed / np.float32(_dividing_speed(speed)), SHARPNESS)
    barrier = barrier_distance(weighted_colours(frame), seeded_rim(np.full_like(speed, FAR)), 0.0)
    usual = OUTLINED * np.average(barrier, weights=moving * moving + 1e-9) + 1e-3
    moving *= 1 - UNOUTLINED + UNOUTLINED * np.minimum(1.5 * soft_step(barrier / np.float32(usual)), 1)
    return resized(moving, size) * (1 - UNTRUSTED + UNTRUSTED * np.maximum(flows[0].trust, flows[-1].trust))


def soft_step(ratios: np.ndarray, sharpness: int = 2) -> np.ndarray:
    """A half at a ratio of 1."""
    powers = cv2.pow(ratios, sharpness)
    return powers / (1 + powers)


def weighted_colours(frame: np.ndarray) -> np.ndarray:
    return cv2.transform(cv2.cvtColor(frame, cv2.COLOR_RGB2YCrCb).astype(np.float32), np.diag([1.0, CHROMA, CHROMA]))


def seeded_rim(start: np.ndarray) -> np.ndarray:
    start[:2] = start[-2:] = start[:, :2] = start[:, -2:] = 0
    return start


def _cut_off(shifts: np.ndarray, firm: np.ndarray) -> np.ndarray:
    """The jump in motion that parts each pixel from the rim. `shifts` are at half their own size."""
    size = size_of(shifts)
    camera = camera_motion(shifts, firm)
    stays = cv2.inRange(camera / 2 + _layout(size)[0], np.zeros(2), np.array(size) - 1.0)
    own = cv2.copyTo(shifts - camera, stays)
    speed = np.hypot(own[..., 0], own[..., 1])
    start = _seeds(own, speed, firm)
    own = cv2.merge([own, np.zeros_like(speed)])
    return np.minimum(barrier_distance(own, start, float(DRIFT * (speed.mean() + SLOWEST))), speed)


def _seeds(own: np.ndarray, speed: np.ndarray, firm: np.ndarray) -> np.ndarray:
    """The distance that each pixel starts with. `own` is its motion less the camera's."""
    start = AT_THE_EDGE * speed
    # What surely moves alike at both sides runs right across the picture, as a hedge does.
    left, right = (np.median(each, axis=1) for each in (own[:, :SIDE], own[:, -SIDE:]))
    is_sure = np.minimum(firm[:, :SIDE].mean(axis=1), firm[:, -SIDE:].mean(axis=1)) > SURE
    for side in (start[:, :SEEDS], start[:, -SEEDS:]):
        np.minimum(side, np.hypot(*(left - right).T)[:, None], out=side, where=is_sure[:, None])
    start[SEEDS:-SEEDS, SEEDS:-SEEDS] = FAR
    return start


def _dividing_speed(speed: np.ndarray) -> float:
    fastest = np.quantile(speed[::2, ::2], FASTEST) + 1e-3
    usual, restless = np.quantile(speed[_layout(size_of(speed))[1]], [0.5, RESTLESS])
    between = OF_FASTEST * fastest * min(RIM_FACTOR * (restless + RIM_FLOOR) / fastest, MOST_RIM) ** RIM_POWER
    return float(max(between, ABOVE_MEDIAN * usual + SLOWEST))


@lru_cache(maxsize=2)
def _layout(size: Size) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's place, and whether it is on the rim."""
    places = np.dstack(np.meshgrid(*map(np.arange, size))).astype(np.float32)
    is_rim = np.logical_or.reduce(np.minimum(places, np.array(size) - 1 - places) < RIM * np.array(size), axis=2)
    return places, is_rim
