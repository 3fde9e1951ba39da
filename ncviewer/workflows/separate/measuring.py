"""What a pass through the frames learns: their activity, and perhaps their objects."""

from dataclasses import replace

import numpy as np

from engine.video import DetectionLog
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.doubts import measured
from ncviewer.workflows.separate.rendering import Rendered
from ncviewer.workflows.separate.separation import Separation

LONGEST_HIDDEN = 2.5, 25  # an object may be hidden for so many seconds, or frames if that is more


class Measurements:
    def __init__(self, count: int) -> None:
        (self.activity, self.doubt), self.done = np.zeros((2, count), np.float32), 0
        self._detections: DetectionLog | None = None

    def add(self, frame: Rendered) -> None:
        self.activity[self.done], self.doubt[self.done] = frame.activity, frame.doubt
        self.done += 1
        if frame.detections is not None:
            self._detections = self._detections or DetectionLog()
            self._detections.add(frame.detections)

    def kept_in(self, separation: Separation, footage: Footage) -> Work[Separation]:
        """Once every frame is added."""
        separation, selection = measured(separation, self.activity, self.doubt), separation.selection
        if self._detections is None:
            return separation
        gap = max(round(LONGEST_HIDDEN[0] * footage.frame_rate / selection.step), LONGEST_HIDDEN[1])
        linking = self._detections.linked(int(np.prod(selection.working_size)), gap, separation.cuts)
        return replace(separation, tracks=(yield from during(Progress("Linking objects"), linking)))
