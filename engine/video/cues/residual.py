"""E in units of each pixel's tolerance, and the pixels at which it is large enough for the other cues to look."""

from typing import Any

import cv2
import numpy as np

from engine.video.cues.curves import Measure
from engine.video.cues.expected import Expected, sensitivity_gain
from engine.video.kernels import compiled, inlined
from engine.video.pictures import SQUARE, window
from engine.video.regions import Regions

HALF_SCALE = 2  # tolerances, which measure 128
DIFFERS, STANDS_ALONE = 95, 150  # measures: a candidate has the first on average over 3×3 pixels, or itself the second
COMPANY = 0.01  # the reach of a pixel's neighbours, in the picture's size
SPECK = 8, 40  # pixels: between these, a region comes to have neighbours that bear it out


class Candidates:
    """The pixels of an 8-bit RGB frame that may be an object's, as flat indices `points` in the order of `regions`."""

    def __init__(self, frame: np.ndarray, expected: Expected, sensitivity: float = 50) -> None:
        self.frame, self.expected, self.gain = expected.comparable(frame), expected, sensitivity_gain(sensitivity)
        self.residual = np.empty(frame.shape[:2], np.uint8)
        _measure(*self.flat_pictures, self.gain, self.residual.ravel())
        differs = cv2.threshold(cv2.blur(self.residual, (3, 3)), DIFFERS, 1, cv2.THRESH_BINARY)[1]
        self.core = cv2.max(differs, cv2.threshold(self.residual, STANDS_ALONE, 1, cv2.THRESH_BINARY)[1])
        self.regions = Regions(cv2.dilate(self.core, SQUARE))
        self.points, self.labels = self.regions.points()

    @property
    def flat_pictures(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The frame, the background and the precision, as the kernels take them."""
        return self.frame.ravel(), self.expected.background.ravel(), self.expected.precision.ravel()

    def at(self, picture: np.ndarray) -> np.ndarray:
        return picture.ravel().take(self.points, mode="clip")  # which checks less

    def region_means(self, values: np.ndarray, counted: np.ndarray | None = None) -> np.ndarray:
        """For each point, the mean of 8-bit `values` over its region's core, or over the points `counted` as 1."""
        counted = self.at(self.core) if counted is None else counted
        return _region_means(values, self.labels, counted, len(self.regions.areas))


def residual_measures(found: Candidates) -> list[Measure]:
    own, dynamic = found.at(found.residual), found.at(found.expected.dynamic)
    is_speck = np.interp(found.regions.count_of(found.core), SPECK, (1, 0)).astype(np.float32).take(found.labels)
    return [
        Measure("residual", own),
        Measure("company", found.at(cv2.blur(found.core * np.uint8(255), window(found.core, COMPANY)))),
        Measure("speck", own, is_speck * (1 - dynamic / np.float32(255))),
        Measure("dynamic_residual", own, dynamic / np.float32(255)),
        Measure("dynamic_region", found.region_means(dynamic)),
    ]


@inlined
def opponent(picture: np.ndarray, pixel: Any) -> tuple[Any, Any, Any]:
    """`OPPONENT`, written out, for one pixel of a flat RGB picture."""
    red, green, blue = (
        np.float32(picture[3 * pixel]),
        np.float32(picture[3 * pixel + 1]),
        np.float32(picture[3 * pixel + 2]),
    )
    third, half = np.float32(1 / 3), np.float32(0.5)
    return (red + green + blue) * third, (red - blue) * half, (green - (red + blue) * half) * half


@inlined
def tolerances_squared(y: Any, u: Any, v: Any, precision: np.ndarray, pixel: Any) -> Any:
    return y * y * precision[3 * pixel] + u * u * precision[3 * pixel + 1] + v * v * precision[3 * pixel + 2]


@inlined
def squashed(square: Any, half_scale: Any) -> Any:
    """From squared tolerances to a measure."""
    root = np.sqrt(np.float32(square))
    return np.int32(np.float32(255) * root / (root + np.float32(half_scale)))


@compiled
def _measure(frame: np.ndarray, background: np.ndarray, precision: np.ndarray, gain: float, found: np.ndarray) -> None:
    for pixel in range(len(found)):
        (y, u, v), (scene_y, scene_u, scene_v) = opponent(frame, pixel), opponent(background, pixel)
        square = tolerances_squared(y - scene_y, u - scene_u, v - scene_v, precision, pixel)
        found[pixel] = squashed(np.float32(gain) * square, HALF_SCALE)


@compiled
def _region_means(values: np.ndarray, labels: np.ndarray, counted: np.ndarray, count: int) -> np.ndarray:
    sums, counts = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for point in range(len(values)):
        sums[labels[point]] += values[point] * counted[point]
        counts[labels[point]] += counted[point]
    return (sums // np.maximum(counts, 1)).astype(np.uint8)[labels]
