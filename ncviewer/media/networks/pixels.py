"""Pictures as the networks take them."""

from typing import Any

import cv2
import numpy as np

from ncviewer.media.networks import runtime

_MEAN = np.array([0.485, 0.456, 0.406], np.float32) * 255  # ImageNet's, as in their training
_DEVIATION = np.array([0.229, 0.224, 0.225], np.float32) * 255


def stretched(rgb: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    shrinks = size[0] * size[1] < rgb.shape[0] * rgb.shape[1]
    return cv2.resize(rgb, size, interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_CUBIC)


def as_batch(pictures: np.ndarray) -> Any:
    """A tensor on the device, from RGB uint8 pictures."""
    return runtime.libraries()[0].from_numpy((pictures - _MEAN) / _DEVIATION).permute(0, 3, 1, 2).to(runtime.device())
