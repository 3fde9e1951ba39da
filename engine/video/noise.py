"""How far a pixel may stray from the background before that counts."""

import cv2
import numpy as np

# RGB to brightness, red against blue, and green against both. Water and leaves vary far less in colour.
OPPONENT = np.array([[1 / 3, 1 / 3, 1 / 3], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]], np.float32)

LEAST_BRIGHTNESS, LEAST_COLOUR = 8, 6  # levels: the tolerances with no noise, in a scene of ordinary brightness
RELATIVE_BRIGHTNESS = 0.065  # of the pixel's own brightness, for slight errors of light
ORDINARY_BRIGHTNESS, DIMMEST = 120, 0.2  # levels; the tolerances fall with the root of a dim scene's share of that
HALVING = 30  # points of sensitivity, from the middle of 0 to 100
ROUGH_THRESHOLD = 28  # levels: about twice the tolerance, since a draft knows no noise
DEVIATIONS = 2.8  # of the pixel's own noise


def pixel_weights(noise: np.ndarray, background: np.ndarray) -> np.ndarray:
    """1/tolerance² for each pixel and opponent channel."""
    brightness = cv2.transform(background, OPPONENT[:1])
    dimness = float(np.sqrt(np.clip(brightness.mean() / ORDINARY_BRIGHTNESS, DIMMEST, 1)))
    colour = np.full_like(brightness, LEAST_COLOUR * dimness)
    least = cv2.merge([LEAST_BRIGHTNESS * dimness + RELATIVE_BRIGHTNESS * brightness, colour, colour])
    return 1 / (np.square(least) + np.square(DEVIATIONS * noise))


def sensitivity_gain(sensitivity: float) -> float:
    """What squared differences are multiplied by."""
    return 4.0 ** ((sensitivity - 50) / HALVING)


def rough_mask(frame: np.ndarray, background: np.ndarray, sensitivity: float) -> np.ndarray:
    """A plain threshold, for drafts. It needs no compiled code, so a first picture never waits for that."""
    difference = cv2.cvtColor(cv2.absdiff(frame, background), cv2.COLOR_RGB2GRAY)
    return (cv2.medianBlur(difference, 3) > ROUGH_THRESHOLD / np.sqrt(sensitivity_gain(sensitivity))).view(np.uint8)


def smoothed(picture: np.ndarray) -> np.ndarray:
    """Leaves a third of a sensor's noise, and nearly all of an object."""
    return cv2.GaussianBlur(picture, (3, 3), 0)
