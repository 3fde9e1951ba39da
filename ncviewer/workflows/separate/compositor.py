"""Hands a frame to the engine, with the models that cover it and what a person marked."""

import threading

from engine.video import FittedFrame, Fitter, Share
from ncviewer.workflows.separate.camera import ignored_at
from ncviewer.workflows.separate.selection import Frame
from ncviewer.workflows.separate.separation import Scene, Separation
from ncviewer.workflows.separate.spill import release

_READY_SCENES = 3  # two that overlap, and one for a thread that is ahead


class Compositor:
    """Keeps the scenes in use ready. Threads may share one."""

    def __init__(self, separation: Separation, white: float) -> None:
        self._separation, self._white = separation, white
        self._empty_frames = frozenset(separation.hints.empty_frames)
        self._fitters: dict[int, Fitter] = {}  # by the plate, which scenes may share
        self._lock = threading.Lock()

    def serves(self, separation: Separation) -> bool:
        """True too for a later preview that only has more of the activity."""
        return separation.scenes is self._separation.scenes and separation.hints is self._separation.hints

    def fit(self, frame: Frame) -> FittedFrame:
        shares = [
            Share(self._fitter(scene), frame.position - scene.start, weight, scene.path, scene.trust, scene.cues)
            for scene, weight in self._separation.scenes_at(frame.position)
        ]
        is_empty = self._separation.selection.frame_numbers[frame.position] in self._empty_frames
        ignored = ignored_at(self._separation, self._separation.hints, frame.position, frame.small.shape[1::-1])
        return FittedFrame(frame.small, frame.full, self._white, shares, is_empty, ignored)

    def _fitter(self, scene: Scene) -> Fitter:
        with self._lock:
            separation = self._separation
            ignored = separation.hints.ignored if separation.camera is None and scene.path is None else None
            fitter = self._fitters.pop(id(scene.model.plate), None) or Fitter(
                scene.model, separation.selection.size, separation.selection.working_size, ignored
            )
            self._fitters[id(scene.model.plate)] = fitter
            if len(self._fitters) > _READY_SCENES:
                release(self._fitters.pop(next(iter(self._fitters))).model)
            return fitter
