"""One frame's whole algorithm: arrays in, layers out. No other frame has a say, so scrubbing and export agree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import cv2
import numpy as np

from engine.running import lazy
from engine.video.fitting import Expected, Fit, Fitter
from engine.video.levels import Levels
from engine.video.mattes import Matte, hard_matte, hardened, matte, soft_outline
from engine.video.moving.joining import smoothed_over
from engine.video.moving.path import CameraPath, Subjects
from engine.video.noise import rough_mask, sensitivity_gain
from engine.video.objects.cast import Cast, find_owners
from engine.video.objects.corrections import corrected
from engine.video.pictures import Size, resized, resized_mask, size_of

GENEROUS = 35  # points of sensitivity: a hand left in the background is worse than some scenery taken from a canvas


@dataclass(frozen=True)
class Share:
    """A model's part in a frame's background. Two models share a frame where their windows overlap."""

    fitter: Fitter
    number: int  # the frame's place in the model's scene
    weight: float
    path: CameraPath | None = None  # if the camera moves

    @property
    def is_lost(self) -> bool:
        """So is a frame beyond the scene, for which it only stands in."""
        return self.path is not None and (self.number not in range(len(self.path.lost)) or self.path.lost[self.number])

    @property
    def subjects(self) -> Subjects | None:
        """They need no pose, so a lost frame has them too."""
        return self.path.subjects if self.path is not None and self.number in range(len(self.path.lost)) else None

    def fit(self, frame: np.ndarray) -> Fit:
        pose = None if self.path is None else np.eye(3) if self.is_lost else self.path.poses[self.number]
        if self.subjects:  # patching matches the light, and better
            return Fit(np.ones((2, 2, 3), np.float32), pose)
        return self.fitter.fit(self.fitter.model.levels.as_rgb_bytes(frame), self.number, pose)


class FittedFrame:
    """A frame with its background found. What follows from here is quick to do again at another sensitivity.

    `small` is the frame at the working size and `full` at its own, both in the footage's depth and channels.
    """

    def __init__(
        self,
        small: np.ndarray,
        full: np.ndarray | None,
        white: float,
        shares: Sequence[Share],
        is_empty: bool = False,
        ignored: np.ndarray | None = None,
    ) -> None:
        """`ignored` is this frame's own, at the working size, and stands in for the models'."""
        self.small, self.full, self.white, self._is_empty = small, full, white, is_empty
        shares = [each for each in shares if not each.is_lost] or shares[:1]
        self._main = main = shares[0]
        # Such a canvas holds only what its own subjects hide.
        shares = [each for each in shares if main.subjects or not each.subjects]
        self._fits = [(each.fitter, each.fit(small), each.weight) for each in shares]
        self.levels, self.size = main.fitter.model.levels, main.fitter.frame_size
        self.ignored = main.fitter.ignored if ignored is None else ignored
        if main.path is not None and main.path.overlay is not None:
            overlay = resized_mask(main.path.overlay, size_of(small))
            self.ignored = overlay if self.ignored is None else overlay | self.ignored
        self._small, self._subjects = self.levels.as_rgb_bytes(small), main.subjects

    @property
    def camera_moves(self) -> bool:
        return self._main.path is not None

    @property
    def is_lost(self) -> bool:
        return self._main.is_lost

    @property
    def is_draft(self) -> bool:
        return not self._subjects and any(fitter.model.is_draft for fitter, _, _ in self._fits)

    @property
    def has_subjects(self) -> bool:
        return self._subjects is not None

    def background(self, size: Size) -> np.ndarray:
        """The models' own."""
        return self._blend([fitter.background(fit, size) for fitter, fit, _ in self._fits])

    def hole(self, mask: np.ndarray, sensitivity: float) -> np.ndarray:
        """What a moving camera's frame takes from the canvas."""
        from engine.video.moving.patching import hole_for

        if self._subjects and mask.any():
            mask = mask | self.judge(sensitivity + GENEROUS)[0]
        hole = hole_for(mask, self._small, None if self._subjects else self._expected.background)
        return hole if self.ignored is None else hole * ~self.ignored

    def hole_without(self, gone: np.ndarray, staying: np.ndarray, sensitivity: float) -> np.ndarray:
        """What is taken from the background to remove only some of the objects."""
        from engine.video.objects.removing import hole_without

        halo = self.hole(gone, sensitivity) if self._subjects else None
        hole = hole_without(gone, staying, self._small, None if self._subjects else self._expected.background, halo)
        return hole if self.ignored is None else hole * ~self.ignored

    def sightings(self, mask: np.ndarray) -> np.ndarray:
        from engine.video.objects.sightings import sight

        return sight(mask, self._small, self._expected.background if mask.any() and not self._subjects else None)

    def owners(self, mask: np.ndarray, cast: Cast) -> np.ndarray:
        return find_owners(mask, self._small, cast)

    def patched(self, frame: np.ndarray, hole: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
        """`frame` is this one, at any size."""
        from engine.video.moving.patching import patched

        if not hole.any():
            return frame
        if self.is_lost:
            smooth = smoothed_over(frame, ~resized_mask(hole, size_of(frame), 0))
            return patched(frame, hole, smooth.__getitem__, self.levels, bends=False)
        canvases = (partial(fitter.background, fit, size_of(frame)) for fitter, fit, _ in self._fits)
        parts = [patched(frame, hole, each, self.levels, bool(self._subjects), others) for each in canvases]
        return self._blend(parts)

    def judge(self, sensitivity: float) -> tuple[np.ndarray, float]:
        """The mask, 0 or 1 at the working size; and the share of the picture that the model does not explain."""
        if self._is_empty or (self.is_lost and not self._subjects):
            return np.zeros(self._small.shape[:2], np.uint8), float(self.is_lost)
        # These are compiled, and imported late so that a draft does not wait for them.
        if self._subjects:
            from engine.video.moving.refining import subject_mask

            mask = subject_mask(self._small, self._subjects.odds(self._main.number), sensitivity)
        elif self.is_draft:
            mask = rough_mask(self._small, self._expected.background, sensitivity)
        else:
            from engine.video.masks import find_mask

            verdict = find_mask(self._small, self._expected, sensitivity)
            return verdict.mask, cv2.countNonZero(verdict.misfit) / verdict.mask.size
        return mask if self.ignored is None else mask * ~self.ignored, float(self.is_lost)

    def may_hide_something(self, change: np.ndarray, sensitivity: float) -> np.ndarray:
        """Where a `change` of brightness from this frame, in the footage's depth, is more than its tolerance."""
        expected, levels = self._expected, change * np.float32(255 / (self.levels.white - self.levels.black))
        beyond = np.square(levels) * expected.weights[..., 0] > 1 / sensitivity_gain(sensitivity)
        if expected.flutter is not None:
            from engine.video.flutter import TOSSES

            beyond &= expected.flutter != TOSSES
        return beyond if self.ignored is None else beyond & ~self.ignored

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
        return replace(parts[0], background=self._blend(backgrounds), weights=weights, ignored=self.ignored)

    def _blend(self, pictures: list[np.ndarray]) -> np.ndarray:
        blended, total = pictures[0], self._fits[0][2]
        for picture, (_, _, weight) in zip(pictures[1:], self._fits[1:], strict=True):
            total += weight
            blended = cv2.addWeighted(blended, 1 - weight / total, picture, weight / total, 0)
        return blended


class Layers:
    """Each layer is made when it is first asked for. Pictures have the footage's own depth and channels."""

    def __init__(
        self, fitted: FittedFrame, sensitivity: float, size: Size | None = None, cast: Cast | None = None
    ) -> None:
        self._fitted, self._sensitivity, self.cast = fitted, sensitivity, cast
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
        """The input, with the cast's removed objects taken out or blurred."""
        from engine.video.objects.removing import blurred_over

        if (cast := self.cast) is None:
            return self.input
        gone = self._mask * np.append(cast.are_removed, cast.removes_rest)[self.owners]
        staying = self._corrected - gone
        if cast.blurs:
            boxes = cast.boxes[cast.are_removed & ~cast.are_rejected]
            return blurred_over(self.input, gone, staying, boxes, cast.doubtful)
        if not gone.any():
            return self.input
        hole = self._fitted.hole_without(gone, staying, self._sensitivity)
        return self._up_to_white(self._fitted.patched(self.input, hole, staying))

    @lazy
    def owners(self) -> np.ndarray:
        """At the working size: each pixel's place in the cast, or −1."""
        assert self.cast is not None
        return self._fitted.owners(self._corrected, self.cast)

    @lazy
    def sightings(self) -> np.ndarray:
        """For linking, which comes before any decision."""
        return self._fitted.sightings(self._judged[0])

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
        if self.is_lost:
            return resized(self._hole * np.uint8(255), self.size) if self._mask.any() else None
        unsure = self._fitted.unsure(self.size)
        if unsure is not None and self._fitted.has_subjects:
            return unsure * resized_mask(self._hole, self.size)
        return unsure

    @lazy
    def _hole(self) -> np.ndarray:
        hole = self._fitted.hole(self._mask, self._sensitivity)
        return hole if self._mask is self._corrected else hole * (self._mask == self._corrected)

    @lazy
    def _judged(self) -> tuple[np.ndarray, float]:
        return self._fitted.judge(self._sensitivity)

    @lazy
    def _corrected(self) -> np.ndarray:
        if self.cast is None or not self.cast.corrections:
            return self._judged[0]
        return corrected(self._judged[0], Levels(0, self.white).as_rgb_bytes(self._fitted.small), self.cast.corrections)

    @lazy
    def _mask(self) -> np.ndarray:
        if self.cast is None or not self.cast.are_rejected.any():
            return self._corrected
        return self._corrected * ~np.append(self.cast.are_rejected, False)[self.owners]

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
