"""From a frame's difference from its background to a mask of whole objects."""

import cv2
import numpy as np

from engine._video.pictures import disc
from engine._video.stages import ALL_STAGES, Stages

# RGB to brightness, red against blue, and green against both.
OPPONENT = np.array([[1 / 3, 1 / 3, 1 / 3], [0.5, 0, -0.5], [-0.25, 0.5, -0.25]], np.float32)


def find_mask(
    frame: np.ndarray, background: np.ndarray, noise: np.ndarray, sensitivity: float = 50, stages: Stages = ALL_STAGES
) -> np.ndarray:
    """0 or 1 for each pixel."""
    dy, du, dv = cv2.split(cv2.transform(frame - background, OPPONENT))
    ny, nu, nv = cv2.split(9 * noise * noise)
    light = cv2.transform(background, OPPONENT[:1])
    z = dy * dy / ((12 + (0.04 + 0.2 * (dy < 0).astype(np.float32)) * light) ** 2 + ny)
    z += du * du / (36 + nu) + dv * dv / (36 + nv)
    evidence = np.clip(0.5 * np.log(z + 1e-3) + (sensitivity - 50) / 40, -1, 1)
    mask = (cv2.GaussianBlur(evidence, (0, 0), 1.0) > 0).view(np.uint8)
    return cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(2))
