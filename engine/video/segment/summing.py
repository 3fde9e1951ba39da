"""Adds up a frame's cues, each times its weight, into one map of log odds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.video.cues.curves import summed_odds
from engine.video.cues.residual import Candidates
from engine.video.cues.stored import MOST_ODDS, StoredCue
from engine.video.cues.table import FRAME_CUES
from engine.video.filters import links, spread_within_edges
from engine.video.pictures import box_around, resized, size_of

SNAP = 2.5  # pixels of a stored map, by which its outline may move to meet an edge of the frame
SWING = 0.9  # of `MOST_ODDS`: how far the ends of the sensitivity move a stored cue's odds


@dataclass(frozen=True)
class Evidence:
    """Each cue's weighted log odds. Those against the background are known only at the candidates."""

    shape: tuple[int, ...]
    candidates: Candidates | None
    trust: float
    at_candidates: dict[str, np.ndarray]
    stored: dict[str, np.ndarray]

    def total(self) -> np.ndarray:
        return self._on_frame(list(self.at_candidates.values()), -MOST_ODDS * self.trust, list(self.stored.values()))

    def maps(self) -> dict[str, np.ndarray]:
        """They add up to the total. Away from the candidates, the first speaks alone."""
        elsewhere = [-MOST_ODDS * self.trust, *[0] * len(self.at_candidates)]
        pairs = zip(self.at_candidates.items(), elsewhere, strict=False)
        return {name: self._on_frame([odds], rest, []) for (name, odds), rest in pairs} | self.stored

    def _on_frame(self, at_candidates: list[np.ndarray], elsewhere: float, maps: list[np.ndarray]) -> np.ndarray:
        total = np.full(self.shape, elsewhere, np.float32)
        if self.candidates is not None:
            total.ravel()[self.candidates.points] = sum(at_candidates)
        return sum(maps, total)


def gather_evidence(
    frame: np.ndarray,
    candidates: Candidates | None,
    trust: float,
    stored: Sequence[tuple[StoredCue, int]],
    sensitivity: float,
) -> Evidence:
    """`frame` is 8-bit RGB. `trust` weighs the cues at the `candidates`; each stored cue comes with a frame number."""
    at_candidates = {}
    if candidates is not None:
        for name, measures in FRAME_CUES.items():
            odds = summed_odds(measures(candidates)) if len(candidates.points) else np.zeros(0, np.float32)
            at_candidates[name] = odds * np.float32(trust)
    shift = SWING * MOST_ODDS * min(sensitivity / 50 - 1, 1)
    maps = {
        cue.name: _enlarged(cue.odds(number) + np.float32(shift), frame) * cue.weights[number] for cue, number in stored
    }
    return Evidence(frame.shape[:2], candidates, trust, at_candidates, maps)


def _enlarged(odds: np.ndarray, frame: np.ndarray) -> np.ndarray:
    reach, odds = SNAP * len(frame) / len(odds), resized(odds, size_of(frame))
    if (around := box_around(odds > 0, round(2 * reach))) and min(odds.shape) > 1:
        odds[around] = spread_within_edges(np.ascontiguousarray(odds[around]), *links(frame[around], reach))
    return odds
