"""One frame's whole algorithm: arrays in, layers out. No other frame has a say, so scrubbing and export agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from engine.running import lazy
from engine.video.fitting import Expected, Fitter
from engine.video.levels import DEPTHS
from engine.video.mattes import enlarged_mask, matte
from engine.video.noise import rough_mask
from engine.video.pictures import Size, resized, resized_mask


@dataclass(frozen=True)
class Share:
    """A model's part in a frame's background. Two models share a frame where their windows overlap."""

    fitter: Fitter
    number: int  # the frame's place in the model's scene
    weight: float


class FittedFrame:
    """A frame with its background found. What follows from here is quick to do again at another sensitivity.

    `small` is the frame at the working size and `full` at its own, both in the footage's depth and channels.
    """

    def __init__(
        self, small: np.ndarray, full: np.ndarray | None, white: float, shares: Sequence[Share], is_empty: bool = False
    ) -> None:
        self.small, self.full, self.white, self._is_empty = small, full, white, is_empty
        self._fits = [
            (each.fitter, each.fitter.fit(each.fitter.model.levels.as_rgb_bytes(small), each.number), each.weight)
            for each in shares
        ]
        main = shares[0].fitter
        self.levels, self.size, self.ignored = main.model.levels, main.frame_size, main.ignored
        self._small = self.levels.as_rgb_bytes(small)

    def background(self, size: Size) -> np.ndarray:
        return self._blend([fitter.background(fit, size) for fitter, fit, _ in self._fits])

    def judge(self, sensitivity: float) -> tuple[np.ndarray, float]:
        """The mask, 0 or 1 at the working size; and the share of the picture that the model does not explain."""
        if self._is_empty:
            return np.zeros(self._small.shape[:2], np.uint8), 0
        if any(fitter.model.noise is None for fitter, _, _ in self._fits):
            mask = rough_mask(self._small, self._expected.background, sensitivity)
            return mask if self.ignored is None else mask * ~self.ignored, 0
        from engine.video.masks import find_mask  # compiled, so a draft does not wait for it

        verdict = find_mask(self._small, self._expected, sensitivity)
        return verdict.mask, cv2.countNonZero(verdict.misfit) / verdict.mask.size

    def unsure(self, size: Size) -> np.ndarray | None:
        fitter, fit, _ = self._fits[0]
        return fitter.unsure(fit, size)

    @lazy
    def _expected(self) -> Expected:
        parts, backgrounds = [], []
        for fitter, fit, _ in self._fits:
            levels = fitter.model.levels
            is_same = levels == self.levels
            parts.append(fitter.expected(fit, self._small if is_same else levels.as_rgb_bytes(self.small)))
            own = parts[-1].background
            backgrounds.append(own if is_same else self.levels.as_rgb_bytes(levels.restored(own, np.dtype("f"))))
        weights = self._blend([each.weights for each in parts])
        return replace(parts[0], background=self._blend(backgrounds), weights=weights)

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
        self.white = fitted.white
        self.size = size or fitted.size

    @lazy
    def input(self) -> np.ndarray:
        frame = self._fitted
        return resized(
            frame.small if frame.full is None or self.size[0] <= frame.small.shape[1] else frame.full, self.size
        )

    @lazy
    def background(self) -> np.ndarray:
        """L."""
        return self._up_to_white(self._fitted.background(self.size))

    @lazy
    def residual(self) -> np.ndarray:
        """E = input − background, as float32 with white at 1."""
        return cv2.addWeighted(self.input, 1 / self.white, self.background, -1 / self.white, 0, dtype=cv2.CV_32F)

    @lazy
    def mask(self) -> np.ndarray:
        """0 or 255."""
        return self._unless_ignored(enlarged_mask(self._mask, self.size))

    @lazy
    def alpha(self) -> np.ndarray:
        """float32, from 0 to 1."""
        return self._unless_ignored(self._matte[0])

    @lazy
    def colours(self) -> np.ndarray:
        """The input with the background's share taken out of the objects' edges, and black where alpha is 0."""
        return cv2.copyTo(self._up_to_white(self._matte[1]), (self.alpha > 0).view(np.uint8))

    @lazy
    def foreground(self) -> np.ndarray:
        """The cut-out on black."""
        alpha = self.alpha if self.input.ndim == 2 else cv2.cvtColor(self.alpha, cv2.COLOR_GRAY2RGB)
        return cv2.multiply(self._up_to_white(self._matte[1]), alpha, dtype=DEPTHS[self.input.dtype.char])

    @lazy
    def activity(self) -> float:
        """The mask's share of the picture."""
        return cv2.countNonZero(self._mask) / self._mask.size

    @property
    def misfit(self) -> float:
        """The share of the picture that is neither the background nor an object."""
        return self._judged[1]

    @lazy
    def unsure(self) -> np.ndarray | None:
        """From 0 to 255, where the background was never well seen; None if it was everywhere."""
        return self._fitted.unsure(self.size)

    @lazy
    def _judged(self) -> tuple[np.ndarray, float]:
        return self._fitted.judge(self._sensitivity)

    @property
    def _mask(self) -> np.ndarray:
        return self._judged[0]

    @lazy
    def _matte(self) -> tuple[np.ndarray, np.ndarray]:
        levels = self._fitted.levels
        return matte(self._mask, self.input, self.background, levels.white - levels.black)

    def _up_to_white(self, picture: np.ndarray) -> np.ndarray:
        """12-bit data stays within 12 bits."""
        return np.minimum(picture, int(self.white)) if picture.dtype == np.uint16 else picture

    def _unless_ignored(self, picture: np.ndarray) -> np.ndarray:
        ignored = self._fitted.ignored
        return picture if ignored is None else picture * ~resized_mask(ignored, self.size)
