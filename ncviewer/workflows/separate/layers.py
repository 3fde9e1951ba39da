"""One frame's layers. They depend on that frame and the separation alone, so scrubbing and export agree."""

import threading
from functools import cached_property

import cv2
import numpy as np

from engine.video.levels import DEPTHS
from engine.video.mattes import enlarged_mask, matte
from engine.video.model import Fit, Fitter
from engine.video.noise import rough_mask
from engine.video.pictures import Size, resized, resized_mask, working_size
from ncviewer.workflows.separate.selection import Frame
from ncviewer.workflows.separate.separation import Scene, Separation
from ncviewer.workflows.separate.spill import release

_READY_SCENES = 3


class Compositor:
    """Keeps the scenes in use ready. Threads may share one."""

    def __init__(self, separation: Separation, white: float) -> None:
        self.separation, self.white = separation, white
        ignored, size = separation.hints.ignored, working_size(separation.selection.size)
        self.ignored = None if ignored is None else resized_mask(ignored != 0, size)
        self.empty_frames = frozenset(separation.hints.empty_frames)
        self._fitters: dict[Scene, Fitter] = {}
        self._lock = threading.Lock()

    def serves(self, separation: Separation) -> bool:
        """True too for a later preview that only has more of the activity."""
        return separation.scenes is self.separation.scenes and separation.hints is self.separation.hints

    def fitter(self, scene: Scene) -> Fitter:
        with self._lock:
            fitter = self._fitters.pop(scene, None) or Fitter(scene.model, self.separation.selection.size, self.ignored)
            self._fitters[scene] = fitter
            if len(self._fitters) > _READY_SCENES:
                release(self._fitters.pop(next(iter(self._fitters))).model)
            return fitter


class FittedFrame:
    """A frame with its background found. What follows from here is quick to do again at another sensitivity."""

    def __init__(self, compositor: Compositor, frame: Frame) -> None:
        self.compositor, self.frame = compositor, frame
        position, small = frame.position, frame.small
        self._fits: list[tuple[Fitter, Fit, float]] = []
        for scene, weight in compositor.separation.scenes_at(position):
            fitter = compositor.fitter(scene)
            fit = fitter.fit(scene.model.levels.as_rgb_bytes(small), position - scene.start)
            self._fits.append((fitter, fit, weight))
        self.levels = self._fits[0][0].model.levels
        self._small = self.levels.as_rgb_bytes(small)

    def background(self, size: Size) -> np.ndarray:
        return self._blend([fitter.background(fit, size) for fitter, fit, _ in self._fits])

    def mask(self, sensitivity: float) -> np.ndarray:
        """0 or 1, at the working size."""
        if self.compositor.separation.selection.frame_numbers[self.frame.position] in self.compositor.empty_frames:
            return np.zeros(self._small.shape[:2], np.uint8)
        background = self._blend([self._working_background(fitter, fit) for fitter, fit, _ in self._fits])
        weights = [each for fitter, fit, _ in self._fits if (each := fitter.weights(fit)) is not None]
        if len(weights) < len(self._fits):
            mask = rough_mask(self._small, background, sensitivity)
        else:
            from engine.video.masks import find_mask

            mask = find_mask(self._small, background, self._blend(weights), sensitivity)
        if self.compositor.ignored is not None:
            mask[self.compositor.ignored] = 0
        return mask

    def _working_background(self, fitter: Fitter, fit: Fit) -> np.ndarray:
        background, levels = fitter.working_background(fit), fitter.model.levels
        return (
            background
            if levels == self.levels
            else self.levels.as_rgb_bytes(levels.restored(background, np.dtype("f")))
        )

    def _blend(self, pictures: list[np.ndarray]) -> np.ndarray:
        blended, total = pictures[0], self._fits[0][2]
        for picture, (_, _, weight) in zip(pictures[1:], self._fits[1:], strict=True):
            total += weight
            blended = cv2.addWeighted(blended, 1 - weight / total, picture, weight / total, 0)
        return blended


class Layers:
    """Each layer is made when it is first asked for. Pictures have the footage's own depth and channels."""

    def __init__(self, fitted: FittedFrame, sensitivity: float, size: Size | None = None) -> None:
        self._fitted, self._sensitivity = fitted, sensitivity
        self.position, self.white = fitted.frame.position, fitted.compositor.white
        self.size = size or fitted.compositor.separation.selection.size

    @cached_property
    def input(self) -> np.ndarray:
        frame = self._fitted.frame
        return resized(
            frame.small if frame.full is None or self.size[0] <= frame.small.shape[1] else frame.full, self.size
        )

    @cached_property
    def background(self) -> np.ndarray:
        """L."""
        return self._up_to_white(self._fitted.background(self.size))

    @cached_property
    def residual(self) -> np.ndarray:
        """E = input − background, as float32 with white at 1."""
        return cv2.addWeighted(self.input, 1 / self.white, self.background, -1 / self.white, 0, dtype=cv2.CV_32F)

    @cached_property
    def mask(self) -> np.ndarray:
        """0 or 255."""
        return self._unless_ignored(enlarged_mask(self._mask, self.size))

    @cached_property
    def alpha(self) -> np.ndarray:
        """float32, from 0 to 1."""
        return self._unless_ignored(self._matte[0])

    @cached_property
    def colours(self) -> np.ndarray:
        """The input with the background's share taken out of the objects' edges, and black where alpha is 0."""
        return cv2.copyTo(self._up_to_white(self._matte[1]), (self.alpha > 0).view(np.uint8))

    @cached_property
    def foreground(self) -> np.ndarray:
        """The cut-out on black."""
        alpha = self.alpha if self.input.ndim == 2 else cv2.cvtColor(self.alpha, cv2.COLOR_GRAY2RGB)
        return cv2.multiply(self._up_to_white(self._matte[1]), alpha, dtype=DEPTHS[self.input.dtype.char])

    @cached_property
    def activity(self) -> float:
        """The mask's share of the picture."""
        return cv2.countNonZero(self._mask) / self._mask.size

    @cached_property
    def _mask(self) -> np.ndarray:
        return self._fitted.mask(self._sensitivity)

    @cached_property
    def _matte(self) -> tuple[np.ndarray, np.ndarray]:
        levels = self._fitted.levels
        return matte(self._mask, self.input, self.background, levels.white - levels.black)

    def _up_to_white(self, picture: np.ndarray) -> np.ndarray:
        """12-bit data stays within 12 bits."""
        return np.minimum(picture, int(self.white)) if picture.dtype == np.uint16 else picture

    def _unless_ignored(self, picture: np.ndarray) -> np.ndarray:
        ignored = self._fitted.compositor.ignored
        return picture if ignored is None else picture * ~resized_mask(ignored, self.size)
