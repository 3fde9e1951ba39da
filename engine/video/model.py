"""The background of one scene."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.levels import Levels
from engine.video.pictures import Size, resized, resized_mask, size_of
from engine.video.registration import canvas_size, shaking_map, warped

BLANK = 12  # levels, after dim footage has been stretched: what is left of a coder's noise


@dataclass(frozen=True, eq=False)
class BackgroundModel:
    """A frame's background is `plate` × (1 + coefficients · `basis`). The pictures cover one canvas at any size."""

    plate: np.ndarray  # the empty scene, in the footage's own depth and channels
    basis: np.ndarray  # rank×h×w×3; each component's coefficient has a variance of about 1
    noise: np.ndarray | None  # h×w×3: the usual error in brightness and two colour differences; None in a draft
    levels: Levels
    reference: np.ndarray | None = None  # frames are aligned to this, if the camera shakes
    margins: tuple[float, float] = (0.0, 0.0)
    coefficients: np.ndarray | None = None  # frames×rank where the solver saw every frame; otherwise they are fitted
    hand_held: bool = False  # frames lie so far from the reference that keypoints must be matched
    grainy: bool = False  # frames are judged after `noise.smoothed`, and `noise` is what that leaves
    flutter: np.ndarray | None = None  # h×w, not 0 where scenery moves on the spot; `flutter.py` has the values
    unsure: np.ndarray | None = None  # h×w, 1 where the scene was never well seen
    light_step: float = 0.0  # levels: a frame's fitted light is rounded to this, so that frames can share it

    @property
    def is_draft(self) -> bool:
        """A draft is drawn without compiled code, so that a first picture never waits for that."""
        return self.noise is None

    @property
    def is_blank(self) -> bool:
        return bool(np.ptp(self.levels.scaled(self.plate[::8, ::8])) < BLANK)

    @property
    def uneven_light(self) -> float:
        """By what share the light usually changes more in some parts of the picture than in others."""
        patterns = self.basis[:, ::2, ::2, 1].astype(np.float32)
        return float(np.linalg.norm([np.ptp(np.quantile(each, [0.1, 0.9])) for each in patterns]))


def clean_still(model: BackgroundModel, size: Size) -> np.ndarray:
    """The scene with nothing in it, in its average light, for frames of `size`."""
    return off_canvas(model.plate, size, model.margins)


def off_canvas(
    picture: np.ndarray, size: Size, margins: tuple[float, float], pose: np.ndarray | None = None
) -> np.ndarray:
    """The part of a picture over the canvas that the reference frame covers, or one with this `pose`, at `size`."""
    canvas = resized(picture, canvas_size(size, margins))
    if pose is not None:
        return warped(canvas, shaking_map(pose, size, margins), cv2.BORDER_CONSTANT)
    top, left = (canvas.shape[0] - size[1]) // 2, (canvas.shape[1] - size[0]) // 2
    return np.ascontiguousarray(canvas[top : top + size[1], left : left + size[0]])


def on_canvas(mask: np.ndarray, size: Size, margins: tuple[float, float]) -> np.ndarray:
    """A mask over the frame, as one over a canvas of `size`."""
    across, down = (round(side * margin) for side, margin in zip(size_of(mask), margins, strict=True))
    return resized_mask(np.pad(mask, ((down, down), (across, across)), mode="edge"), size)
