"""Hands the pretrained networks to the engine, as functions that load them on first use."""

from collections.abc import Callable

import numpy as np

from engine.video import PATCHES, Networks
from ncviewer.media.models.catalogue import MODELS
from ncviewer.media.networks.dino import PATCH, Dino
from ncviewer.media.networks.pixels import stretched
from ncviewer.media.networks.runtime import vision_missing
from ncviewer.media.networks.segmenter import Segmenter


def networks(note: Callable[[str], object] = lambda name: None) -> Networks:
    """`note` is told of each network that has run. The functions raise `VisionError` if theirs cannot be used."""

    def describe(picture: np.ndarray) -> np.ndarray:
        scale = np.sqrt(PATCHES / picture[..., 0].size)
        width, height = (PATCH * max(round(side * scale), 1) for side in picture.shape[1::-1])
        features = Dino().patch_features(stretched(picture, (width, height)))
        note(_pinned("dinov2"))
        return features

    def prepare(picture: np.ndarray) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
        outliner = Segmenter().prepare(picture)
        note(_pinned("sam2"))
        return outliner

    return Networks(describe, prepare)


def load_networks() -> None:
    """Takes the seconds that the first description would, so that they can be spent while the quick cues are made."""
    if not vision_missing():
        Dino()


def _pinned(name: str) -> str:
    return f"{MODELS[name].repository}@{MODELS[name].revision}"
