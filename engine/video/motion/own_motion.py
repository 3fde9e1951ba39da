"""How much each pixel of a frame moves unlike the scene. The picture's rim says what the scene is.

Parallax changes smoothly along the ground, and a near tree reaches the rim. A subject is cut off from the rim by a
jump in its motion all round.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from engine.video.filters import FAR, barrier_distance, soft_step
from engine.video.motion.flow import Flow, pulled
from engine.video.motion.scene_flow import firmness, scene_flow
from engine.video.pictures import halved, resized, rim_of, size_of

AT_THE_EDGE = 0.8  # of its own speed is granted to a pixel on the rim, so that a subject may touch the edge
DRIFT = 0.02  # of the mean speed, for each pixel: parallax
LESSER = 0.7  # the weight of the lesser of the two directions, since each is wrong on one side of a subject
FASTEST, RESTLESS = 0.99, 0.85  # quantiles of the picture and of the rim, whose speeds the dividing one lies between
SLOWEST = 0.15  # pixels a frame: flow is no more exact than this
PATCH = 7, 7  # pixels over which two flows are compared


def own_motion(grey: np.ndarray, neighbours: Sequence[tuple[np.ndarray, Flow]]) -> tuple[np.ndarray, np.ndarray]:
    """Two maps from 0 to 1, for a grey frame with its flow to one or two neighbouring ones.

    The first is how fast a pixel moves against the scene. The second is how much better than the scene's flow its
    own flow finds it again: water seems fast too, but no flow finds it again.
    """
    size, half, speeds, gains = size_of(grey), halved(size_of(grey)), [], []
    firm = firmness(resized(grey, half))
    for other, flow in neighbours:
        shifts = resized(flow.shifts, half)
        scene = scene_flow(shifts, firm * resized(flow.trust, half))
        speeds.append(jump_from_rim(shifts, scene))
        gains.append(flow_gain(grey, other, flow.shifts, resized(scene, size)))
    speed = LESSER * np.minimum(speeds[0], speeds[-1]) + (1 - LESSER) / 2 * (speeds[0] + speeds[-1])
    fastest, restless = np.quantile(speed[::2, ::2], FASTEST), np.quantile(speed[rim_of(half)], RESTLESS)
    dividing = max(AT_THE_EDGE * np.sqrt(fastest * (restless + SLOWEST / 5)), SLOWEST)
    return resized(soft_step(speed / np.float32(dividing)), size), np.minimum(gains[0], gains[-1])


def flow_gain(grey: np.ndarray, other: np.ndarray, shifts: np.ndarray, scene: np.ndarray) -> np.ndarray:
    """From 0 to 1, and over a half where `shifts` find a pixel in the `other` frame better than the scene's flow."""
    differences = (cv2.absdiff(grey, pulled(other, each)) for each in (shifts, scene))
    own, as_scene = (cv2.boxFilter(each, cv2.CV_32F, PATCH) + 1 for each in differences)
    return as_scene / (own + as_scene)


def jump_from_rim(shifts: np.ndarray, scene: np.ndarray) -> np.ndarray:
    """The jump in motion that parts each pixel from the rim. Both flows are at half their own size."""
    inside = np.full(shifts.shape[:2], 255, np.uint8)
    own = cv2.copyTo(shifts - scene, pulled(inside, scene / 2, cv2.BORDER_CONSTANT) // 255)
    speed = np.hypot(own[..., 0], own[..., 1])
    start = AT_THE_EDGE * speed
    start[3:-3, 3:-3] = FAR
    own = cv2.merge([own, np.zeros_like(speed)])
    return np.minimum(barrier_distance(own, start, float(DRIFT * (speed.mean() + SLOWEST))), speed)
