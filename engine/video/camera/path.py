"""What a scene keeps of a moving camera."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class CameraPath:
    """Where a scene's frames lie on its canvas."""

    poses: np.ndarray  # frames×3×3
    lost: np.ndarray  # true where the frame could not be placed
    overlay: np.ndarray | None = None  # at the working size: 1 on bars and logos, which are neither scene nor object
