"""The two networks, as the engine is handed them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

PATCHES = 800  # about so many describe a frame; time grows faster than their number

# Takes n boxes (n×2×2, two corners each) or n points (n×1×2), as shares of the picture's width and height.
# Gives some masks for each as log odds (m×h×w, stretched over the picture), and how good it thinks they are (m).
Outliner: TypeAlias = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class Networks:
    """Both take an 8-bit RGB picture of any size."""

    describe: Callable[[np.ndarray], np.ndarray]  # rows×columns×features, each patch's of unit length
    prepare: Callable[[np.ndarray], Outliner]  # the slow half of the segmenter
