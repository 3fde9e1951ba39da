"""A face beside its reconstruction and its error, as pictures."""

from dataclasses import dataclass

import cv2
import numpy as np

from ncviewer.workflows.cluster.grouping import Grouping

_SHOWN_SIDE = 192  # pixels; enlarged here, since the features are too small to look at


@dataclass(frozen=True)
class Decomposition:
    """Grey uint8 pictures on one scale, in the photo's proportions. In `error`, mid-grey is zero."""

    input: np.ndarray
    reconstruction: np.ndarray
    error: np.ndarray


def decompose(result: Grouping, face: int) -> Decomposition | None:
    """None where the features are not pixels, or the picture is blank."""
    fit, shot = result.pixel_fit, result.shots[face]
    if fit is None or shot < 0:
        return None
    seen, rebuilt = fit.reconstruct(face, shot)
    peak = float(np.abs(seen).max()) or 1.0
    black = 0.0 if fit.detail is None else -peak
    photo_size = result.faces.photo_sizes[result.faces.photo_numbers[face]]
    size = np.maximum(photo_size * _SHOWN_SIDE // photo_size.max(), 1).tolist()

    def shown(values: np.ndarray, lowest: float, highest: float) -> np.ndarray:
        scaled = cv2.resize((values - lowest) / (highest - lowest), size, interpolation=cv2.INTER_CUBIC)
        return np.round(255 * np.clip(scaled, 0, 1)).astype(np.uint8)

    reach = (peak - black) / 2
    return Decomposition(shown(seen, black, peak), shown(rebuilt, black, peak), shown(seen - rebuilt, -reach, reach))
