"""Pictures that are not faces: things that turn, or are drawn in many hands.

One thing's pictures fill no subspace. They lie along a curve or a sheet, where only the nearest few are alike.
"""

import cv2
import numpy as np
from scipy import sparse

from engine.grouping.affinity import unit_rows
from engine.grouping.likeness import Likeness
from engine.grouping.neighbours import Ticks, as_graph, entries, membership, nearest_rows, row_blocks

_SIDE, _CELL, _POOLING = 32, 4, 2  # pixels of a picture, between its histograms, and the σ that each is pooled over
_DIRECTIONS, _TUNING = 8, 4  # of an edge, and the power of the cosine that shares it out among them
_COPY = 1e-5  # a squared distance


def edge_histograms(pictures: np.ndarray) -> np.ndarray:
    """A row of unit length for each picture, after Dalal and Triggs (2005). A small turn changes it little."""
    rows, directions = [], np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False, dtype=np.float32)
    for picture in pictures:
        method = cv2.INTER_AREA if min(picture.shape) > _SIDE else cv2.INTER_CUBIC
        small = cv2.resize(picture, (_SIDE, _SIDE), interpolation=method)
        strength, angle = cv2.cartToPolar(cv2.Sobel(small, cv2.CV_32F, 1, 0), cv2.Sobel(small, cv2.CV_32F, 0, 1))
        votes = np.sqrt(strength)[..., None] * np.maximum(np.cos(angle[..., None] - directions), 0) ** _TUNING
        rows.append(cv2.GaussianBlur(votes, (0, 0), _POOLING)[_CELL // 2 :: _CELL, _CELL // 2 :: _CELL].ravel())
    return unit_rows(np.array(rows))


class ShapeLikeness(Likeness):
    """Links pictures by their own nearest neighbours, since Z also links the far sides of different things."""

    _NEIGHBOURS, _CLOSEST = 5, 2  # links a picture, and those of them that set its own scale of distance
    _SHARPNESS = 2  # how fast a link weakens beyond that scale
    _ONE_SIDED = 0.2  # what is left of a link that only one of its ends chose
    _BAR = 0.04  # links across a border, for the root of the smaller side's size, that two parts of one thing reach
    _FAR, _STRANGER = 90, 2  # a stranger is so many times as far from a thing as this percentile of members are
    _LEAST_BAR = 0.13  # and at least so far, since a box that turns edge-on changes far faster than most things

    def prepare(self) -> Ticks[None]:
        if len(self.vectors) < 2:
            return
        chosen, squares = yield from nearest_rows(self.vectors, self._NEIGHBOURS)
        distances = np.maximum(2 - 2 * np.sqrt(squares), _COPY)
        scales = np.sort(distances, axis=1)[:, : self._CLOSEST].mean(axis=1, keepdims=True)
        links = as_graph(chosen, np.exp(-self._SHARPNESS * np.maximum(distances / scales - 1, 0)))
        mutual = (links * links.T).sqrt()
        self.graph = sparse.csr_array((1 - self._ONE_SIDED) * mutual + self._ONE_SIDED * (links + links.T) / 2)

    def evidence(self, labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        groups = membership(labels)
        sizes, between = groups.sum(axis=1), entries(groups @ self.graph @ groups.T, first, second)
        return between / np.sqrt(np.minimum(sizes[first], sizes[second])) / self._BAR

    def fit(self, samples: np.ndarray, members: np.ndarray) -> np.ndarray:
        """The cosine with the closest member."""
        closest = np.empty(len(samples), np.float32)
        for rows in row_blocks(len(samples), len(members)):
            cosines = self.vectors[samples[rows]] @ self.vectors[members].T
            closest[rows] = np.where(samples[rows, None] == members, 0, cosines).max(axis=1)
        return closest

    def outlier_scores(self, fits: np.ndarray, own: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        distances = 1 - np.clip(fits, 0, 1)
        bar = self._STRANGER * float(np.percentile(1 - own, self._FAR)) if len(own) else 0
        return distances / (distances + max(bar, self._LEAST_BAR))
