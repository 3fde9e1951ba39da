"""The learned cue of consecutive frames: the networks' outlines as log odds, weighed by how steady they are."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from engine.running import collected, relay
from engine.solvers import LowRankRepresentationResult
from engine.video.cues.names import LEARNED
from engine.video.cues.stored import MOST_ODDS, StoredCue, packed
from engine.video.learned.judged import Judged
from engine.video.learned.keys import Looking, outlines
from engine.video.learned.networks import Networks
from engine.video.pictures import SQUARE

WEIGHT = 1, 4  # the least, at which the quick cues hold their own, and the most, at which they only break ties
UNOUTLINED = 0.1  # of the quick masks outside the outlines counts as wavering, in case the networks found nothing
WRONG = 2.2  # times the square of the share that wavers is about the share that is wrong
TINY = 1 / 800  # of the picture: a thing no larger than a patch may escape the networks


@dataclass(frozen=True)
class LearnedCue:
    cue: StoredCue
    scenery: LowRankRepresentationResult
    unfound: float  # the share of the outlines that the quick cues had missed


def learned_cue(
    judged: Judged, networks: Networks, solver_arguments: dict[str, Any]
) -> Generator[Looking, None, LearnedCue]:
    chances, scenery = yield from outlines(judged, networks, solver_arguments)
    # Mean pixels a frame. Where neighbouring key frames or the segmenter's masks disagree, the chance is near a half.
    outlined, found, both, undecided = np.mean(
        [
            [chance.sum(), mask.sum(), (chance * mask).sum(), (chance * (1 - chance)).sum()]
            for chance, mask in zip(chances, judged.found, strict=True)
        ],
        axis=0,
    )
    unoutlined, quick_error = UNOUTLINED * (found - both), 1 - judged.confidence
    wavering = (undecided + unoutlined) / (outlined + unoutlined + 1)

    def pack(number: int) -> np.ndarray:
        least = _least_odds(judged.found[number], judged.sure[number], chances[number], quick_error)
        return packed(np.maximum(MOST_ODDS * (2 * chances[number] - 1), least))

    files = yield from relay(collected(pack, range(len(chances))), lambda _: Looking(1))
    weight = np.clip(WEIGHT[1] * quick_error / (wavering + 1e-6), *WEIGHT)
    cue = StoredCue.of(LEARNED, files, weight, max(1 - WRONG * wavering**2, 0))
    return LearnedCue(cue, scenery, float((outlined - both) / (outlined + TINY * chances[0].size)))


def _least_odds(found: np.ndarray, sure: np.ndarray, chance: np.ndarray, quick_error: float) -> np.ndarray:
    """The networks may trim a thing, but they may not erase a sure one that they do not know, nor weigh a tiny one."""
    labels: np.ndarray = cv2.connectedComponents(cv2.dilate((found > 0).view(np.uint8), SQUARE))[1]
    areas, surely, outlined = (np.bincount(labels.ravel(), (found * each).ravel()) for each in (1, sure, chance))
    least = np.where(areas < TINY * found.size, -MOST_ODDS * quick_error**2, -MOST_ODDS)
    least[(surely > areas / 2) & (outlined < areas / 2)] = 0
    least[0] = -MOST_ODDS
    return least[labels]
