"""With pixel features, each face as the other faces rebuild it: its column of DZ in D = DZ + E."""

from dataclasses import dataclass

import numpy as np

from engine.grouping.groups import Groups
from engine.grouping.neighbours import row_blocks
from engine.grouping.pixels import Counted, PixelSamples, pixel_features

_MOST_GAIN = 10  # times; what is left of a face that only represents itself is noise, and must stay faint


@dataclass(frozen=True, eq=False)
class PixelFit:
    """With pixel features, enough to show any face's part in D = DZ + E."""

    greys: np.ndarray  # one a face, as `stack_greys` gives them
    detail: int | None  # a place in DETAILS, or None for plain pixels
    basis: np.ndarray  # D·U·Σ, one row a direction
    weights: np.ndarray  # Vᵀ, one row a shot
    own_weights: np.ndarray  # Z's diagonal
    solved: np.ndarray  # the face that stood for each shot

    def reconstruct(self, face: int, shot: int) -> tuple[np.ndarray, np.ndarray]:
        """The face's features and their reconstruction, each (height, width). The error is their difference.

        Z's diagonal is left out and the rest is rescaled, since an outlier comes to represent itself and so hides
        from E.
        """
        seen, solved = pixel_features(self.greys[[face, self.solved[shot]]], self.detail)
        rebuilt = (self.weights[shot].astype(np.float32) @ self.basis.astype(np.float32)).reshape(seen.shape)
        rebuilt -= self.own_weights[shot] * solved
        rebuilt *= np.clip(np.vdot(rebuilt, seen) / (np.vdot(rebuilt, rebuilt) + 1e-6), 0, _MOST_GAIN)
        return seen, rebuilt


def fit_pixels(greys: np.ndarray, usable: np.ndarray, pixels: PixelSamples, groups: Groups) -> Counted[PixelFit]:
    """Keeps DZ as two float16 factors. `usable` tells which of `greys` became `pixels`, which gave `groups`."""
    features, left, right = pixels.samples.features, groups.representation.left, groups.representation.right
    basis = np.zeros((left.shape[1], features.shape[1]), np.float32)
    for rows in row_blocks(len(left), basis.shape[1]):
        basis += left[rows].T @ features[groups.solved[rows]]
        yield rows.stop, len(left)
    own_weights, solved = np.einsum("ij,ji->i", left, right), np.flatnonzero(usable)[groups.solved]
    return PixelFit(greys, pixels.detail, basis.astype(np.float16), right.T.astype(np.float16), own_weights, solved)
