"""An aligned face beside its low-rank part and its error, as pictures."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.grouping import unshadowed
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.reading import spread

_MOST_OTHERS, _FEWEST_OTHERS = 63, 3


@dataclass(frozen=True)
class Decomposition:
    """Grey uint8 pictures of one size. In `error`, mid-grey is zero."""

    photo: np.ndarray
    unshadowed: np.ndarray
    error: np.ndarray


def decompose(result: Grouping, face: int, person: np.ndarray) -> Decomposition | None:
    """Against the faces of its `person`, or of the nearest. None unless they are aligned, and there are some."""
    others = spread([each for each in person.tolist() if each != face], _MOST_OTHERS)
    if not result.is_aligned or len(others) < _FEWEST_OTHERS or result.shots[face] < 0:
        return None
    greys = [cv2.cvtColor(result.faces.crops.pixels(each), cv2.COLOR_RGB2GRAY) for each in (face, *others)]
    low_rank = unshadowed(np.array([cv2.resize(each, greys[0].shape[::-1]) for each in greys]))
    return Decomposition(greys[0], low_rank, cv2.addWeighted(greys[0], 0.5, low_rank, -0.5, 128))
