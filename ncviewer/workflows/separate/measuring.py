"""What a pass through the frames learns: their activity, and perhaps their objects."""

from dataclasses import replace

import numpy as np

from ncviewer.media.footage import Footage
from ncviewer.media.recordings.clock import clock_of
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.doubts import measured
from ncviewer.workflows.separate.objects.linking import Linker, timeline_of
from ncviewer.workflows.separate.objects.review import Setup
from ncviewer.workflows.separate.rendering import Rendered
from ncviewer.workflows.separate.separation import Separation


class Measurements:
    def __init__(self, count: int, links: Setup | None = None) -> None:
        """`links` is the request's."""
        (self.activity, self.doubt), self.done = np.zeros((2, count), np.float32), 0
        self._setup, self._linker = links, links and Linker(links)

    def add(self, frame: Rendered) -> None:
        self.activity[self.done], self.doubt[self.done] = frame.activity, frame.doubt
        self.done += 1
        if self._linker and frame.detections:
            self._linker.add(frame.detections)

    def kept_in(self, separation: Separation, footage: Footage) -> Work[Separation]:
        """Once every frame is added."""
        separation = measured(separation, self.activity, self.doubt)
        if not (self._linker and self._setup):
            return separation
        linking = self._linker.tracks(timeline_of(separation, clock_of(footage)))
        tracks = yield from during(Progress("Linking objects"), linking)
        return replace(separation, tracks=tracks, setup=self._setup, apparent_count=self._linker.apparent_count)
