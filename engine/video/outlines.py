"""Tells things from ghosts and from light by their outlines.

Where a frame and a background differ, the one that holds the object has an edge along the outline and the other does
not. Light brings no edges of its own, or only soft ones.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.pictures import as_bytes, channel_sum, disc, gradients, length

GHOST_RATIO = 0.7
_SQUARE = np.ones((3, 3), np.uint8)


@dataclass(frozen=True)
class Regions:
    """Where two pictures differ. The arrays hold a value for each label, and label 0 is the rest of the picture."""

    labels: np.ndarray
    areas: np.ndarray
    contrast: np.ndarray  # the mean difference
    first_edges: np.ndarray  # the mean strength, along the outline, of edges that only the first picture has
    second_edges: np.ndarray

    @property
    def objects(self) -> np.ndarray:
        """Where the first picture has something in front of the second."""
        return self.first_edges > np.maximum(self._softest_outline, GHOST_RATIO * self.second_edges)

    @property
    def ghosts(self) -> np.ndarray:
        """Where the second picture clearly has something in front of the first."""
        return self.second_edges > np.maximum(self._softest_outline, self.first_edges / GHOST_RATIO + 1)

    @property
    def _softest_outline(self) -> np.ndarray:
        """Clouds, shade and glare stay below this."""
        return np.minimum(4 + 0.12 * self.contrast, 9)


def differing(first: np.ndarray, second: np.ndarray, threshold: np.ndarray | float) -> np.ndarray:
    return (length(cv2.blur(first - second, (3, 3))) > threshold).view(np.uint8)


def agreement(frames: np.ndarray, picture: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """How many of the 8-bit frames look like `picture` at each pixel and its neighbours."""
    rounded, count = as_bytes(picture), np.zeros(threshold.shape, np.float32)
    for frame in frames:
        count += cv2.dilate(cv2.cvtColor(cv2.absdiff(frame, rounded), cv2.COLOR_RGB2GRAY), disc(1)) < threshold
    return count


def differing_regions(first: np.ndarray, second: np.ndarray, threshold: np.ndarray) -> Regions:
    mask = cv2.morphologyEx(differing(first, second, threshold), cv2.MORPH_CLOSE, disc(2))
    count, labels = cv2.connectedComponents(mask, ltype=cv2.CV_16U)
    inside = np.flatnonzero(mask)
    owners = labels.ravel()[inside]
    areas = np.bincount(owners, minlength=count)
    contrast = np.bincount(owners, length(first - second).ravel()[inside], count) / np.maximum(areas, 1)
    # Blurring grows a strong difference by a pixel and a faint one not at all, so the outline is on one of two rims.
    edges, grown = own_edges(first, second), cv2.dilate(labels, _SQUARE).ravel()
    strongest = np.zeros((2, count))
    for band in (mask > cv2.erode(mask, _SQUARE, iterations=2), cv2.dilate(mask, _SQUARE) > cv2.erode(mask, _SQUARE)):
        rim = np.flatnonzero(band)
        sums = np.array([np.bincount(grown[rim], each.ravel()[rim], count) for each in edges])
        strongest = np.maximum(strongest, sums / np.maximum(np.bincount(grown[rim], minlength=count), 1))
    return Regions(labels, areas, contrast, *strongest)


def find_objects(frame: np.ndarray, background: np.ndarray, threshold: np.ndarray) -> np.ndarray:
    """Generously, where `frame` holds something with an outline of its own."""
    found = np.zeros(threshold.shape, np.uint8)
    for _ in range(3):
        regions = differing_regions(frame, background, threshold)
        objects = regions.objects
        found |= objects.view(np.uint8).take(regions.labels)
        if regions.areas[~objects].max() < found.size / 50:
            break
        # An object may stand within a patch of light, and shows at a higher threshold.
        threshold = 2.2 * threshold
    return cv2.dilate(found, disc(1)).view(bool)


def own_edges(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each picture, the strength of the edges that are not the other's edges in a different light."""
    (first_x, first_y), (second_x, second_y) = gradients(first), gradients(second)
    first_power = channel_sum(first_x * first_x + first_y * first_y) / 3
    second_power = channel_sum(second_x * second_x + second_y * second_y) / 3
    shared = channel_sum(first_x * second_x + first_y * second_y) / 3

    def unexplained(own: np.ndarray, other: np.ndarray) -> np.ndarray:
        gain = np.clip(shared / (other + 1e-3), 0, 2)
        return cv2.sqrt(np.maximum(own - gain * (2 * shared - gain * other), 0))

    return unexplained(first_power, second_power), unexplained(second_power, first_power)
