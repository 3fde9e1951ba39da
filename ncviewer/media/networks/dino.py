"""DINOv2, which describes what each patch of a picture shows, and the picture as a whole."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.media.networks import runtime
from ncviewer.media.networks.pixels import as_batch, stretched

PATCH = 14  # pixels a side
FEATURE_LENGTH = 384
SUMMARY_SIDE = 224  # pixels; the size that it was trained at


class Dino:
    """Making one raises `VisionError` if the network cannot be used. Several threads may use it at once."""

    def __init__(self, folder: Path | None = None) -> None:
        self._network = _load(runtime.model_folder("dinov2", folder))

    def patch_features(self, rgb: np.ndarray) -> np.ndarray:
        """Rows × columns × 384, each of unit length, for an RGB uint8 picture whose sides are multiples of `PATCH`."""
        height, width = rgb.shape[:2]
        if height % PATCH or width % PATCH:
            raise ValueError(f"The sides of a picture must be multiples of {PATCH}, not {width}×{height}.")
        return self._tokens(rgb[None])[0, 1:].reshape(height // PATCH, width // PATCH, FEATURE_LENGTH)

    def summaries(self, pictures: Sequence[np.ndarray]) -> np.ndarray:
        """Pictures × 384, each of unit length, for RGB uint8 pictures of any sizes. They go in as one batch."""
        if not len(pictures):
            return np.zeros((0, FEATURE_LENGTH), np.float32)
        # Stretched rather than cropped, so that a thing near the edge still counts.
        return self._tokens(np.stack([stretched(each, (SUMMARY_SIDE, SUMMARY_SIDE)) for each in pictures]))[:, 0].copy()

    def _tokens(self, batch: np.ndarray) -> np.ndarray:
        """For each picture its summary, and then its patches row by row."""
        if batch.dtype != np.uint8 or batch.shape[3:] != (3,):
            raise ValueError(f"Pictures must be RGB and uint8, not {batch.dtype} of shape {batch.shape[1:]}.")
        with runtime.inference():
            tokens = self._network(pixel_values=as_batch(batch)).last_hidden_state.float().cpu().numpy()
        return tokens / np.linalg.norm(tokens, axis=-1, keepdims=True)


@lru_cache(maxsize=1)
def _load(checked_folder: Path) -> Any:
    return runtime.load_network("Dinov2Model", checked_folder)
