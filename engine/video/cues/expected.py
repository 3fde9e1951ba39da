"""What a background model expects of a frame, and how far a pixel may stray from that."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.levels import brightness_unit

# RGB to brightness, red against blue, and green against both. Water and leaves vary far less in colour.
OPPONENT = np.array([[1 / 3, 1 / 3, 1 / 3], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]], np.float32)

DEVIATIONS = 2.2  # of a pixel's own noise make its tolerance
LEAST_TOLERANCE, LIGHT_ERROR = 3, 0.028  # and so do these: in `brightness_unit`, and as a share of its brightness
HALVING = 30  # points of sensitivity, from the middle of 0 to 100
ROUGH_THRESHOLD = 28  # levels: a draft knows no noise


@dataclass(frozen=True)
class Expected:
    """All at the working size."""

    background: np.ndarray  # 8-bit RGB, on the model's levels
    precision: np.ndarray  # 1/tolerance², for each opponent channel; 0 where nothing is known
    dynamic: np.ndarray  # from 0 to 255: how much the scenery itself moves there
    grainy: bool = False

    def comparable(self, frame: np.ndarray) -> np.ndarray:
        """The frame, treated as the background was."""
        return smoothed(frame) if self.grainy else frame


def pixel_precision(noise_sigma: np.ndarray, background: np.ndarray, step: float) -> np.ndarray:
    """`step` is the levels between two neighbouring values of the footage."""
    least = np.full(background.shape, LEAST_TOLERANCE * max(brightness_unit(background), step / 2), np.float32)
    least[..., 0] += cv2.transform(background, LIGHT_ERROR * OPPONENT[:1])
    return 1 / (np.square(least) + np.square(DEVIATIONS * noise_sigma))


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
