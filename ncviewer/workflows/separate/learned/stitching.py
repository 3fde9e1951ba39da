"""Cuts footage into parts for the networks, and puts the cues of those parts together again."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.video import LEARNED, StoredCue
from ncviewer.workflows.separate.separation import Scene, Separation
from ncviewer.workflows.separate.spill import Spill

PART = 120  # frames that are refined together, which bounds the memory
FADE = 12  # frames over which the cue's weight falls, beside a part that is not refined
PARTS_IN_MEMORY = 10


class Stitcher:
    def __init__(self, separation: Separation) -> None:
        self._view_edges = 0, *separation.cuts, separation.selection.count
        self._cues: dict[range, StoredCue] = {}
        self._spill = Spill()
        self.parts: list[range] = []
        for start, stop in pairwise(self._view_edges):
            edges = np.linspace(start, stop, -(-(stop - start) // PART) + 1).astype(int).tolist()
            self.parts += map(range, edges, edges[1:])

    @property
    def is_empty(self) -> bool:
        return not self._cues

    def add(self, part: range, cue: StoredCue) -> None:
        self._cues[part] = self._kept(cue)

    def over(self, span: range) -> StoredCue | None:
        """None if no frame of it was refined."""
        parts = [each for each in self.parts if each.start < span.stop and span.start < each.stop]
        if self._cues.keys().isdisjoint(parts):
            return None
        return StoredCue.joined(list(map(self._faded, parts)))[span.start - parts[0].start : span.stop - parts[0].start]

    def added_to(self, scenes: Sequence[Scene]) -> tuple[Scene, ...]:
        pairs = ((scene, self.over(scene.span)) for scene in scenes)
        return tuple(replace(scene, cues=(*scene.cues, self._kept(cue))) if cue else scene for scene, cue in pairs)

    def _faded(self, part: range) -> StoredCue:
        """So that the masks do not jump where the refinement begins or ends within a view."""
        if part not in self._cues:
            return StoredCue.silent(LEARNED, len(part))
        rise, cue = np.minimum(np.arange(1, len(part) + 1) / FADE, 1), self._cues[part]
        if part.start not in (*self._view_edges, *(each.stop for each in self._cues)):
            cue = cue.times(rise)
        if part.stop not in (*self._view_edges, *(each.start for each in self._cues)):
            cue = cue.times(rise[::-1])
        return cue

    def _kept(self, cue: StoredCue) -> StoredCue:
        return cue if len(self._cues) < PARTS_IN_MEMORY else self._spill.stored(cue)
