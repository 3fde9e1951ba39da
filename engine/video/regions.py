"""The connected parts of a mask, and sums over each. The loops are compiled, so that threads need not take turns."""

import cv2
import numpy as np

from engine.video.evidence import compiled
from engine.video.pictures import SQUARE


class Regions:
    """Arrays over regions have an entry for each label, and label 0 is the rest of the picture."""

    def __init__(self, mask: np.ndarray) -> None:
        self.mask = mask
        self.count, labels = cv2.connectedComponents(mask)
        self.labels: np.ndarray = labels.ravel()
        self.inside = np.flatnonzero(mask.view(bool))
        self.areas = self.count_of(mask)

    @property
    def rim(self) -> np.ndarray:
        """The flat indices of the outermost pixels."""
        return np.flatnonzero(self.mask > cv2.erode(self.mask, SQUARE))

    def count_of(self, marked: np.ndarray) -> np.ndarray:
        """How many of each region's pixels are 1 in a mask."""
        return _counts(self.labels, self.inside, marked.view(np.uint8).ravel(), self.count)

    def sums(self, values: np.ndarray, places: np.ndarray) -> np.ndarray:
        """regions×n, from the n `values` at each of the flat indices `places`."""
        return _sums(self.labels, places, values, self.count)

    def picture(self, chosen: np.ndarray) -> np.ndarray:
        """A mask of the regions for which `chosen` is true."""
        return _painted(self.labels, self.inside, chosen).reshape(self.mask.shape)


@compiled
def _counts(labels: np.ndarray, places: np.ndarray, marked: np.ndarray, count: int) -> np.ndarray:
    counts = np.zeros(count, np.intp)
    for place in places:
        counts[labels[place]] += marked[place]
    return counts


@compiled
def _sums(labels: np.ndarray, places: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    sums = np.zeros((count, values.shape[1]))
    for number in range(len(places)):
        for part in range(values.shape[1]):
            sums[labels[places[number]], part] += values[number, part]
    return sums


@compiled
def _painted(labels: np.ndarray, places: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    mask = np.zeros(len(labels), np.uint8)
    for place in places:
        mask[place] = chosen[labels[place]]
    return mask
