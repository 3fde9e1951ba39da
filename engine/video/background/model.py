"""The background of one scene."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from engine.video.camera.shake import Shake
from engine.video.camera.warps import canvas_size, shaking_map, warped
from engine.video.levels import Levels
from engine.video.pictures import Size, resized, resized_mask, size_of

BLANK = 12  # levels, after dim footage has been stretched: what is left of a coder's noise


@dataclass(frozen=True, eq=False)
class BackgroundModel:
    """A frame's background is `plate` × (1 + coefficients · `basis`). The pictures cover one canvas at any size."""

    plate: np.ndarray  # the empty scene, in the footage's own depth and channels
    basis: np.ndarray  # rank×h×w×3; each component's coefficient has a variance of about 1
    noise_sigma: np.ndarray | None  # h×w×3: the usual error in brightness and two colour differences; None in a draft
    levels: Levels
    reference: np.ndarray | None = None  # frames are aligned to this, if the camera shakes
    margins: tuple[float, float] = (0.0, 0.0)
    coefficients: np.ndarray | None = None  # frames×rank where the solver saw every frame; otherwise they are fitted
    hand_held: bool = False  # frames lie so far from the reference that keypoints must be matched
    grainy: bool = False  # frames are judged after `smoothed`, and `noise_sigma` is what that leaves
    dynamic_background: np.ndarray | None = None  # h×w, from 0 to 255: how much the scenery itself moves
    unsure: np.ndarray | None = None  # h×w, 1 where the scene was never well seen
    light_step: float = 0.0  # levels: a frame's fitted light is rounded to this, so that frames can share it

    def placed_by(self, shake: Shake | None) -> "BackgroundModel":
        """With the canvas that its frames were laid on."""
        if shake is None:
            return self
        return replace(self, reference=shake.reference, hand_held=shake.hand_held, margins=shake.margins)

    @property
    def is_draft(self) -> bool:
        """A draft is drawn without compiled code, so that a first picture never waits for that."""
        return self.noise_sigma is None

    @property
    def is_blank(self) -> bool:
        return bool(np.ptp(self.levels.scaled(self.plate[::8, ::8])) < BLANK)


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
