"""One frame's layers: its background, its mask, the cut-out, and the frame with some objects removed."""

import cv2
import numpy as np

from engine.running import lazy
from engine.video.frame import FittedFrame
from engine.video.levels import Levels
from engine.video.objects.corrections import corrected
from engine.video.objects.frame_objects import FrameObjects
from engine.video.objects.tracks import Detections
from engine.video.pictures import Size, resized, resized_mask, size_of
from engine.video.segment.confidence import Signs
from engine.video.segment.mattes import Matte, hard_matte, hardened, matte, soft_outline


class Layers:
    """Each layer is made when it is first asked for. Pictures have the footage's own depth and channels."""

    def __init__(
        self, fitted: FittedFrame, sensitivity: float, size: Size | None = None, objects: FrameObjects | None = None
    ) -> None:
        self._fitted, self._sensitivity, self.objects = fitted, sensitivity, objects
        self.white, self.is_lost = fitted.white, fitted.is_lost
        self.size = size or fitted.size

    @lazy
    def input(self) -> np.ndarray:
        frame = self._fitted
        return resized(
            frame.small if frame.full is None or self.size[0] <= frame.small.shape[1] else frame.full, self.size
        )

    @lazy
    def background(self) -> np.ndarray:
        """L. A moving camera's is the frame itself, but for where the objects are."""
        frame = self._fitted
        picture = frame.patched(self.input, self._hole) if frame.camera_moves else frame.background(self.size)
        return self._up_to_white(picture)

    @lazy
    def residual(self) -> np.ndarray:
        """E = input − background, as float32 with white at 1."""
        return cv2.addWeighted(self.input, 1 / self.white, self.background, -1 / self.white, 0, dtype=cv2.CV_32F)

    @lazy
    def mask(self) -> np.ndarray:
        """0 or 255."""
        is_as_decided = self.size == size_of(self._mask)
        return self._unless_ignored(self._mask * np.uint8(255)) if is_as_decided else hardened(self._outline)

    @lazy
    def alpha(self) -> np.ndarray:
        """float32, from 0 to 1."""
        return self._matte.alpha()

    @lazy
    def colours(self) -> np.ndarray:
        """The input with the background's share taken out of the objects' edges, and black where alpha is 0."""
        return self._up_to_white(self._matte.cut_out(times_alpha=False))

    @lazy
    def foreground(self) -> np.ndarray:
        """The cut-out on black."""
        return self._up_to_white(self._matte.cut_out(times_alpha=True))

    @lazy
    def edited(self) -> np.ndarray:
        """The input, with the removed objects taken out or blurred."""
        from engine.video.objects.removing import blurred_over

        if (objects := self.objects) is None:
            return self.input
        gone = self._mask * np.append(objects.are_removed, objects.removes_rest)[self.owners]
        staying = self._corrected - gone
        if objects.blurs:
            boxes = objects.boxes[objects.are_removed & ~objects.are_rejected]
            return blurred_over(self.input, gone, staying, boxes, objects.doubtful)
        if not gone.any():
            return self.input
        hole = self._fitted.hole_without(gone, staying, self._sensitivity)
        return self._up_to_white(self._fitted.patched(self.input, hole, staying))

    @lazy
    def owners(self) -> np.ndarray:
        """At the working size: each pixel's place among the objects, or −1."""
        assert self.objects is not None
        return self._fitted.owners(self._corrected, self.objects)

    def detections(self, within: np.ndarray | None = None, cuts: bool = True) -> Detections:
        """For linking, which comes before any decision. `within` is a mask, and `cuts` parts things that touch."""
        return self._fitted.detections(self._judged[0] if within is None else self._judged[0] & within, cuts)

    @lazy
    def activity(self) -> float:
        """The mask's share of the picture."""
        return cv2.countNonZero(self._mask) / self._mask.size

    @property
    def signs(self) -> Signs:
        """That the mask is wrong."""
        return self._judged[1]

    @lazy
    def cues(self) -> dict[str, np.ndarray]:
        """Each cue's weighted log odds at the working size, by its name. A draft has none."""
        return {} if self._fitted.is_draft else self._fitted.evidence(self._sensitivity).maps()

    @lazy
    def unsure(self) -> np.ndarray | None:
        """From 0 to 255, where the background was never well seen; None if it was everywhere."""
        if self.is_lost:
            return resized(self._hole * np.uint8(255), self.size) if self._mask.any() else None
        unsure = self._fitted.unsure(self.size)
        if unsure is not None and self._fitted.only_fills:
            return unsure * resized_mask(self._hole, self.size)
        return unsure

    @lazy
    def _hole(self) -> np.ndarray:
        hole = self._fitted.hole(self._mask, self._sensitivity)
        return hole if self._mask is self._corrected else hole * (self._mask == self._corrected)

    @lazy
    def _judged(self) -> tuple[np.ndarray, Signs]:
        return self._fitted.judge(self._sensitivity)

    @lazy
    def _corrected(self) -> np.ndarray:
        if self.objects is None or not self.objects.corrections:
            return self._judged[0]
        return corrected(
            self._judged[0], Levels(0, self.white).as_rgb_bytes(self._fitted.small), self.objects.corrections
        )

    @lazy
    def _mask(self) -> np.ndarray:
        if self.objects is None or not self.objects.are_rejected.any():
            return self._corrected
        return self._corrected * ~np.append(self.objects.are_rejected, False)[self.owners]

    @lazy
    def _outline(self) -> np.ndarray:
        return self._unless_ignored(soft_outline(self._mask, self.size))

    @lazy
    def _matte(self) -> Matte:
        frame, levels = self._fitted, self._fitted.levels
        if frame.is_draft:
            return hard_matte(self._outline, self.input)
        return matte(self._mask, frame.small, self._outline, self.input, self.background, levels.white - levels.black)

    def _up_to_white(self, picture: np.ndarray) -> np.ndarray:
        """12-bit data stays within 12 bits."""
        return np.minimum(picture, int(self.white)) if picture.dtype == np.uint16 else picture

    def _unless_ignored(self, picture: np.ndarray) -> np.ndarray:
        ignored = self._fitted.ignored
        return picture if ignored is None else picture * ~resized_mask(ignored, self.size)
