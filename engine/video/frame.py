"""A frame with its background found. No other frame has a say from here on, so scrubbing and export agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import cv2
import numpy as np

from engine.running import lazy
from engine.video.background.fitting import Fit, Fitter
from engine.video.camera.path import CameraPath
from engine.video.cues.expected import Expected, rough_mask, sensitivity_gain
from engine.video.cues.stored import StoredCue
from engine.video.filling.joining import smoothed_over
from engine.video.objects.frame_objects import FrameObjects, find_owners
from engine.video.objects.tracks import Detections
from engine.video.pictures import Size, resized_mask, size_of
from engine.video.segment.confidence import Signs, signs_of_error

if TYPE_CHECKING:
    from engine.video.cues.residual import Candidates
    from engine.video.segment.summing import Evidence

GENEROUS = 35  # points of sensitivity: a hand left in the background is worse than some scenery taken from a canvas
NOTICED = 2  # tolerances: a smaller change makes no object


@dataclass(frozen=True)
class Share:
    """A scene's part in a frame. Two scenes share a frame where their windows overlap."""

    fitter: Fitter
    number: int  # the frame's place in the scene
    weight: float
    path: CameraPath | None = None  # if the camera moves
    trust: float = 1.0  # the weight of the cues that rest on the background
    cues: tuple[StoredCue, ...] = ()

    @property
    def is_lost(self) -> bool:
        """So is a frame beyond the scene, for which it only stands in."""
        return self.path is not None and (self.number not in range(len(self.path.lost)) or self.path.lost[self.number])

    @property
    def only_fills(self) -> bool:
        """Whether its canvas holds no more than what the objects hide."""
        return bool(self.cues) and self.fitter.model.is_draft

    @property
    def stored(self) -> list[tuple[StoredCue, int]]:
        """The cues that have a say in this frame, each with the frame's place in it."""
        return [(cue, self.number) for cue in self.cues if cue.speaks_at(self.number)]

    def fit(self, frame: np.ndarray) -> Fit:
        pose = None if self.path is None else np.eye(3) if self.is_lost else self.path.poses[self.number]
        if self.only_fills:  # patching matches the light, and better
            return Fit(np.ones((2, 2, 3), np.float32), pose)
        return self.fitter.fit(self.fitter.model.levels.as_rgb_bytes(frame), self.number, pose)


class FittedFrame:
    """What follows from here is quick to do again at another sensitivity.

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
        shares = [each for each in shares if main.only_fills or not each.only_fills]
        self._fits = [(each.fitter, each.fit(small), each.weight) for each in shares]
        self.levels, self.size = main.fitter.model.levels, main.fitter.frame_size
        self.camera_moves, self.is_lost, self.only_fills = main.path is not None, main.is_lost, main.only_fills
        self.is_draft = not main.only_fills and any(each.fitter.model.is_draft for each in shares)
        self.trust = 0 if self.is_lost or self.is_draft else main.trust
        self.ignored = main.fitter.ignored if ignored is None else ignored
        if main.path is not None and main.path.overlay is not None:
            overlay = resized_mask(main.path.overlay, size_of(small))
            self.ignored = overlay if self.ignored is None else overlay | self.ignored
        self.picture = self.levels.as_rgb_bytes(small)  # what the cues see

    def candidates(self, sensitivity: float) -> "Candidates | None":
        """None if the cues that rest on the background have no weight."""
        from engine.video.cues.residual import Candidates  # compiled, and imported late so that a draft does not wait

        return Candidates(self.picture, self._expected, sensitivity) if self.trust else None

    def evidence(self, sensitivity: float) -> "Evidence":
        from engine.video.segment.summing import gather_evidence

        return gather_evidence(self.picture, self.candidates(sensitivity), self.trust, self._main.stored, sensitivity)

    def judge(self, sensitivity: float) -> tuple[np.ndarray, Signs]:
        """The mask, 0 or 1 at the working size, and the signs that it is wrong."""
        if self._is_empty or (self.is_lost and not self._main.stored):
            return np.zeros(self.picture.shape[:2], np.uint8), Signs(unjudged=float(not self._is_empty))
        if self.is_draft:
            return self._watched(rough_mask(self.picture, self._expected.background, sensitivity)), Signs()
        from engine.video.segment.masks import find_mask

        evidence = self.evidence(sensitivity)
        odds = evidence.total()
        if self.ignored is not None:
            odds[self.ignored] = -np.inf
        mask = self._watched(find_mask(self.picture, odds))
        unseen = None if self.only_fills else self.unsure(size_of(mask))
        return mask, signs_of_error(mask, odds, evidence, unseen, self._main.stored)

    def may_hide_something(self, change: np.ndarray, sensitivity: float) -> np.ndarray:
        """Where a `change` of brightness from this frame, in the footage's depth, is enough for an object."""
        levels = change * np.float32(255 / (self.levels.white - self.levels.black))
        squares = np.square(levels) * self._expected.precision[..., 0] * sensitivity_gain(sensitivity)
        return self._watched(squares > NOTICED**2)

    def background(self, size: Size) -> np.ndarray:
        """The models' own."""
        return self._blend([fitter.background(fit, size) for fitter, fit, _ in self._fits])

    def unsure(self, size: Size) -> np.ndarray | None:
        fitter, fit, _ = self._fits[0]
        return fitter.unsure(fit, size)

    def hole(self, mask: np.ndarray, sensitivity: float) -> np.ndarray:
        """What a moving camera's frame takes from the canvas."""
        from engine.video.filling.patching import hole_for

        if self.only_fills and mask.any():
            mask = mask | self.judge(sensitivity + GENEROUS)[0]
        return self._watched(hole_for(mask, self.picture, self._canvas))

    def hole_without(self, gone: np.ndarray, staying: np.ndarray, sensitivity: float) -> np.ndarray:
        """What is taken from the background to remove only some of the objects."""
        from engine.video.objects.removing import hole_without

        halo = self.hole(gone, sensitivity) if self.only_fills else None
        return self._watched(hole_without(gone, staying, self.picture, self._canvas, halo))

    def patched(self, frame: np.ndarray, hole: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
        """`frame` is this one, at any size."""
        from engine.video.filling.patching import patched

        if not hole.any():
            return frame
        if self.is_lost:
            smooth = smoothed_over(frame, ~resized_mask(hole, size_of(frame), 0))
            return patched(frame, hole, smooth.__getitem__, self.levels, bends=False)
        canvases = (partial(fitter.background, fit, size_of(frame)) for fitter, fit, _ in self._fits)
        return self._blend([patched(frame, hole, each, self.levels, self.only_fills, others) for each in canvases])

    def detections(self, mask: np.ndarray, cuts: bool) -> Detections:
        from engine.video.objects.detections import detect

        return detect(mask, self.picture, self._canvas if mask.any() else None, cuts)

    def owners(self, mask: np.ndarray, objects: FrameObjects) -> np.ndarray:
        return find_owners(mask, self.picture, objects)

    @property
    def _canvas(self) -> np.ndarray | None:
        """The background at the working size, if there is one all over."""
        return None if self.only_fills else self._expected.background

    @lazy
    def _expected(self) -> Expected:
        """By the scene with the largest share alone: two may disagree, and a blend of them would fit no frame."""
        fitter, fit, _ = self._fits[0]
        return fitter.expected(fit, self.picture)

    def _watched(self, mask: np.ndarray) -> np.ndarray:
        return mask if self.ignored is None else mask * ~self.ignored

    def _blend(self, pictures: list[np.ndarray]) -> np.ndarray:
        blended, total = pictures[0], self._fits[0][2]
        for picture, (_, _, weight) in zip(pictures[1:], self._fits[1:], strict=True):
            total += weight
            blended = cv2.addWeighted(blended, 1 - weight / total, picture, weight / total, 0)
        return blended
