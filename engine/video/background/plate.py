"""A first picture of the empty scene, and what stands in front of it in each frame."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import cv2
import numpy as np

from engine.running import collected
from engine.video.background.exposure import exposed, find_exposures, shading
from engine.video.background.lifting import Factors
from engine.video.background.montage import Montage, piece_together
from engine.video.background.outlines import find_objects
from engine.video.background.sample import Views
from engine.video.background.unseen import never_well_seen
from engine.video.levels import CLIPPED, brightness_unit
from engine.video.pictures import channel_max, resized, size_of

DIM = 0.7  # of the usual brightness: a dimmer scene is brought up to this
BRIGHTER = 1.05  # the exposure from which a frame's clipped highlights hide what the usual frame shows


@dataclass(frozen=True)
class Plate:
    montage: Montage
    gains: np.ndarray  # frames×3: each frame's exposure
    unsure: np.ndarray  # 1 where the scene was never well seen
    unit: np.float32  # of the montage's threshold, in levels

    def picture(self, frames: np.ndarray) -> np.ndarray:
        """Under the usual exposure, from the views at any size."""
        size = size_of(frames[0])
        sources, picture = self.montage.source_map(size), resized(self.montage.picture, size).copy()
        if size > size_of(self.montage.picture):
            for number in np.unique(sources[sources < len(frames)]):
                cv2.copyTo(exposed(frames[number], 1 / self.gains[number]), (sources == number).view(np.uint8), picture)
        return picture


def find_plate(views: Views, empty: np.ndarray) -> Generator[None, None, Plate]:
    clipped = np.stack([channel_max(frame) >= CLIPPED for frame in views.small])
    gains = find_exposures(views.small, views.visible & ~clipped)
    yield
    unit = np.float32(min(brightness_unit(views.small) / DIM, 1))
    levelled = np.stack([exposed(frame, 1 / gain) / unit for frame, gain in zip(views.small, gains, strict=True)])
    telling = views.visible & ~(clipped & (gains.mean(axis=1) > BRIGHTER)[:, None, None])
    montage = yield from piece_together(levelled, telling, empty)
    for frame, shows in zip(levelled, telling, strict=True):
        cv2.copyTo(montage.picture, (~shows).view(np.uint8), frame)
    unsure = yield from never_well_seen(levelled, montage, bool(empty.any()))
    return Plate(replace(montage, picture=montage.picture * unit), gains, unsure, unit)


def find_hidden(
    views: Views, plate: Plate, light: Factors | None, empty: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """Where each small frame does not show the scene. Without `light`, a frame's is its exposure and a shading."""
    picture = plate.picture(views.small)
    is_clipped = picture >= CLIPPED / BRIGHTER

    def find(number: int) -> np.ndarray:
        frame = views.small[number].astype(np.float32)
        if light is None:
            background = exposed(picture, plate.gains[number])
            cv2.copyTo(background, (~views.visible[number]).view(np.uint8), frame)
            background = exposed(background, shading(frame, background))
        else:
            background = light.background(number)
        background = np.minimum(np.maximum(background, frame * is_clipped), 255)
        objects = find_objects(
            frame / plate.unit, background / plate.unit, plate.montage.threshold, views.visible[number]
        )
        return objects & ~empty[number] | ~views.visible[number]

    return np.stack((yield from collected(find, range(len(empty)))))
