"""How strongly each pixel speaks for an object. Differences are measured in tolerances: 1 is the dividing line."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine._video.pictures import channel_sum, gradients
from engine._video.plate import FLARE

# RGB to brightness, red against blue, and green against both. Water and leaves vary far less in colour.
OPPONENT = np.array([[1 / 3, 1 / 3, 1 / 3], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]], np.float32)

LEAST_BRIGHTNESS, LEAST_COLOUR = 11, 6  # tolerances where there is no noise, in a scene of ordinary brightness
ORDINARY_BRIGHTNESS = 120
DEVIATIONS = 3.5  # of the pixel's own noise
DEEPEST_SHADOW = 0.6  # the share of the light that a shadow takes at most; darker is indistinguishable from a thing
SOFT_SHADOW = 0.35
SOFT_SLOPE = 0.03  # a soft shadow's depth changes by less than this from one pixel to the next
HALO = 0.3  # a difference below this share of its neighbours' is their blur

_SQUARE = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Evidence:
    """8-bit maps. In the first two, 128 is the dividing line."""

    likely: np.ndarray
    certain: np.ndarray
    faint: np.ndarray  # any difference, shadows included; 255 is a whole tolerance
    shadowlike: np.ndarray  # 1 where the pixel could be the background with less light
    difference: np.ndarray  # in levels


def pixel_weights(noise: np.ndarray, background: np.ndarray) -> np.ndarray:
    """1/tolerance² for each pixel and opponent channel."""
    brightness = cv2.transform(background, OPPONENT[:1])
    dimness = float(np.sqrt(np.clip(brightness.mean() / ORDINARY_BRIGHTNESS, 0.2, 1)))
    colour = np.full_like(brightness, LEAST_COLOUR * dimness)
    least = cv2.merge([LEAST_BRIGHTNESS * dimness + 0.04 * brightness, colour, colour])
    return 1 / (np.square(least) + np.square(DEVIATIONS * noise))


def weigh(frame: np.ndarray, background: np.ndarray, weights: np.ndarray, gain: float, shadows: bool) -> Evidence:
    """`gain` multiplies every squared difference. Only the few pixels that differ at all get a closer look."""
    change = cv2.transform(cv2.subtract(frame, background, dtype=cv2.CV_32F), OPPONENT)
    squares = change * change
    squares *= weights
    faint = cv2.convertScaleAbs(channel_sum(squares), alpha=255 * gain)
    points = np.flatnonzero(faint > 64)

    def at_points(picture: np.ndarray) -> np.ndarray:
        return picture.reshape(faint.size, -1).take(points, axis=0).T

    def as_map(values: np.ndarray) -> np.ndarray:
        picture = np.zeros(faint.shape, np.uint8)
        picture.ravel()[points] = np.clip(values.ravel(), 0, 255)
        return picture

    scene = cv2.transform(background, OPPONENT[:1])
    depth = cv2.extractChannel(change, 0) / (scene + FLARE)
    brighter, colour = np.split(np.ascontiguousarray(at_points(change)), [1])
    tolerance, colour_tolerance = np.split(np.ascontiguousarray(1 / (gain * at_points(weights))), [1])
    behind, shade = at_points(scene), at_points(depth)
    # Shade scales the background's colour, and cameras never keep hue exactly.
    colour -= np.clip(shade, -DEEPEST_SHADOW, 0) * (OPPONENT[1:] @ at_points(background))
    colour_tolerance += np.square(0.1 * brighter) + 0.2 * LEAST_COLOUR * np.abs(brighter)
    recoloured = (colour * colour / colour_tolerance).sum(axis=0)
    shadowlike = (shade > -DEEPEST_SHADOW) & (brighter < np.sqrt(tolerance)) & (recoloured < 1.5) & shadows
    if shadows:
        slope = at_points(cv2.blur(cv2.magnitude(*gradients(depth)), (3, 3)))
        allowance = SOFT_SHADOW * behind * (brighter < 0) * np.clip(2 - slope / SOFT_SLOPE, 0, 1)
        tolerance += allowance * (allowance + 2 * (LEAST_BRIGHTNESS + 0.04 * behind))

    difference = channel_sum(cv2.convertScaleAbs(change))
    nearby = at_points(cv2.dilate(cv2.blur(difference, (3, 3)), _SQUARE, iterations=2))
    halo = 2 * np.log((at_points(difference) + np.float32(0.1)) / (np.float32(HALO) * nearby + np.float32(0.1)))
    likely = np.minimum(0.5 * np.log2(brighter * brighter / tolerance + recoloured + 1e-3), halo)
    # A brightness that the background has one pixel away may be the background, swaying.
    seen, rounded = behind + brighter, cv2.convertScaleAbs(scene)
    beyond = np.maximum(seen - at_points(cv2.dilate(rounded, _SQUARE)), at_points(cv2.erode(rounded, _SQUARE)) - seen)
    certain = 0.5 * np.log(np.square(np.maximum(beyond, 0)) / tolerance + recoloured + 1e-3) - 0.5
    return Evidence(as_map(128 + 128 * likely), as_map(128 + 85 * certain), faint, as_map(shadowlike), difference)
