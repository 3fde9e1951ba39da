"""How strongly each pixel speaks for an object. Differences are measured in tolerances: 1 is the dividing line."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numba import njit

from engine.video.levels import FLARE
from engine.video.noise import LEAST_BRIGHTNESS, LEAST_COLOUR, RELATIVE_BRIGHTNESS
from engine.video.pictures import SQUARE

DIVIDE = 128  # the vote for a difference of one tolerance
DEEPEST_SHADOW = 0.6  # the share of the light that a shadow takes at most; darker cannot be told from a dark thing
SOFT_SHADOW = 0.35  # this much shade is forgiven where it varies gently
SOFT_SLOPE = 0.03  # which is by less than this a pixel
HALO = 0.3  # a difference below this share of its neighbours' is their blur
STRONG = 1.65  # tolerances: the upper threshold of the hysteresis, whose lower one is 1
HUE_DRIFT = 0.1  # of a change in brightness: cameras never keep hue exactly
SAME_HUE = 1.5  # squared tolerances of colour, within which a darker pixel may be shade
UNEXCUSED = 0.6  # of a difference, however well a neighbour explains it
MOST_GRAIN = 60  # of 255; a frame with more is mostly covered
WORTH_A_LOOK = 90  # in `faint`; less would hardly get a vote

compiled = njit(cache=True, nogil=True, fastmath=True, error_model="numpy")


@dataclass(frozen=True)
class Evidence:
    """Maps of a frame. The first two are 8-bit votes, in which `DIVIDE` is the dividing line."""

    weak: np.ndarray
    strong: np.ndarray
    shadowlike: np.ndarray  # 1 where the pixel could be the background with less light
    faint: np.ndarray  # any difference, squared and smoothed; 255 is a whole tolerance
    contrast: np.ndarray  # the largest difference nearby, in levels
    shade: np.ndarray  # floats: the change of brightness, as a share of the background's
    grain: int  # `faint` in the calmest quarter of the frame: what noise alone gives


def score_pixels(
    frame: np.ndarray, background: np.ndarray, weights: np.ndarray, gain: float, shadows: bool
) -> Evidence:
    """Both pictures are 8-bit RGB. `gain` multiplies every squared difference."""
    shape = frame.shape[:2]
    faint, difference, scene = np.empty((3, *shape), np.uint8)
    shade = np.empty(shape, np.float32)
    flat: list[Any] = [each.ravel() for each in (frame, background, weights, faint, difference, scene, shade)]
    _compare(gain, *flat)
    contrast = cv2.dilate(cv2.blur(difference, (3, 3)), SQUARE, iterations=2)
    around = cv2.erode(scene, SQUARE), cv2.dilate(scene, SQUARE)
    votes = np.zeros((3, *shape), np.uint8)
    _classify_candidates(frame, background, weights, faint, difference, contrast, shade, *around, gain, shadows, votes)
    faint = cv2.blur(faint, (3, 3))
    probes = np.sort(faint[::8, ::8], axis=None, kind="stable")
    return Evidence(
        votes[0], votes[1], votes[2], faint, contrast, shade, min(int(probes[len(probes) // 4]), MOST_GRAIN)
    )


@compiled
def opponent(red: Any, green: Any, blue: Any) -> tuple[Any, Any, Any]:
    """`noise.OPPONENT`, written out."""
    third, half = np.float32(1 / 3), np.float32(0.5)
    return (red + green + blue) * third, (red - blue) * half, (green - (red + blue) * half) * half


@compiled
def _compare(
    gain: float,
    frame: np.ndarray,
    background: np.ndarray,
    weights: np.ndarray,
    faint: np.ndarray,
    difference: np.ndarray,
    scene: np.ndarray,
    shade: np.ndarray,
) -> None:
    real = np.float32
    scale, top = real(255 * gain), real(255)
    for pixel in range(len(faint)):
        at = 3 * pixel
        red, green, blue = real(background[at]), real(background[at + 1]), real(background[at + 2])
        y, u, v = opponent(real(frame[at]) - red, real(frame[at + 1]) - green, real(frame[at + 2]) - blue)
        brightness = opponent(red, green, blue)[0]
        faint[pixel] = min(scale * (y * y * weights[at] + u * u * weights[at + 1] + v * v * weights[at + 2]), top)
        difference[pixel] = min(abs(y) + abs(u) + abs(v), top)
        scene[pixel] = brightness
        shade[pixel] = y / (brightness + real(FLARE))


@compiled
def _vote(square: float) -> float:
    """0 at half a tolerance, 128 at one, and 255 at two: nearly a logarithm."""
    return min(max(341.3 - 426.6 / (square + 1), 0), 255)


@compiled
def _slope(values: np.ndarray, row: int, column: int) -> float:
    """The steepness around a pixel, from its four diagonals."""
    above, below = max(row - 1, 0), min(row + 1, values.shape[0] - 1)
    left, right = max(column - 1, 0), min(column + 1, values.shape[1] - 1)
    centre = values[row, column]
    rising = abs(values[above, left] - centre) + abs(values[below, right] - centre)
    return 0.28 * (rising + abs(values[above, right] - centre) + abs(values[below, left] - centre))


@compiled
def _classify_candidates(
    frame: np.ndarray,
    background: np.ndarray,
    weights: np.ndarray,
    faint: np.ndarray,
    difference: np.ndarray,
    contrast: np.ndarray,
    shade: np.ndarray,
    darkest: np.ndarray,
    brightest: np.ndarray,
    gain: float,
    shadows: bool,
    votes: np.ndarray,
) -> None:
    real = np.float32
    for row in range(faint.shape[0]):
        for column in range(faint.shape[1]):
            if faint[row, column] <= WORTH_A_LOOK:
                continue
            at = row, column
            y, u, v = opponent(real(frame[row, column, 0]), real(frame[row, column, 1]), real(frame[row, column, 2]))
            scene_y, scene_u, scene_v = opponent(
                real(background[row, column, 0]), real(background[row, column, 1]), real(background[row, column, 2])
            )
            brighter = y - scene_y
            # Shade scales the background's colour.
            light = 1 + min(max(shade[at], -DEEPEST_SHADOW), 0)
            drift = HUE_DRIFT * abs(brighter) * (HUE_DRIFT * abs(brighter) + 2 * LEAST_COLOUR)
            weight, u_weight, v_weight = (
                gain * weights[row, column, 0],
                gain * weights[row, column, 1],
                gain * weights[row, column, 2],
            )
            recoloured = (u - light * scene_u) ** 2 * u_weight / (1 + drift * u_weight)
            recoloured += (v - light * scene_v) ** 2 * v_weight / (1 + drift * v_weight)
            if shadows:
                lit = brighter > 0 and brighter**2 * weight > 1
                votes[2, row, column] = shade[at] > -DEEPEST_SHADOW and recoloured < SAME_HUE and not lit
            if shadows and brighter < 0:
                forgiven = SOFT_SHADOW * scene_y * min(max(2 - _slope(shade, row, column) / SOFT_SLOPE, 0), 1)
                weight /= 1 + weight * forgiven * (forgiven + 2 * (LEAST_BRIGHTNESS + RELATIVE_BRIGHTNESS * scene_y))
            halo = (difference[at] + 0.1) / (HALO * contrast[at] + 0.1)
            votes[0, row, column] = _vote(min(brighter**2 * weight + recoloured, halo**3))
            # A brightness that the background has one pixel away may be the background, swaying.
            beyond = max(y - brightest[at], darkest[at] - y, UNEXCUSED * abs(brighter))
            votes[1, row, column] = _vote(np.sqrt(beyond**2 * weight + recoloured) / STRONG)
