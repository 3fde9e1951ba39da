"""Estimates how much of a mask is wrong, from how decided its cues are and how far they agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np

from engine.video.cues.fitted import ERROR_RATES
from engine.video.cues.stored import StoredCue

if TYPE_CHECKING:
    from engine.video.segment.summing import Evidence

UNDECIDED = -1, 2  # log odds
PLAINLY = 150  # the residual's measure, which is nearly three tolerances
SMALL_SUBJECT = 0.01  # of the picture: what an empty mask may lack, and less where more cues have looked
DOUBTFUL = 0.75  # a lower confidence gets a warning
NEARBY = 25  # frames: a thing that is just coming into view is judged against what is found around then
STRETCH = 250  # frames that are judged together
NEGLIGIBLE = 0.001  # of the picture. It counts as found in every frame, so that a few odd pixels raise no doubt.


@dataclass(frozen=True)
class Signs:
    """Shares of the picture."""

    undecided: float = 0  # the cues' sum is near even
    overruled: float = 0  # it plainly differs from a calm background, and is not in the mask
    unseen: float = 0  # the background was never well seen
    disputed: float = 0  # it is in the mask, times how little a stored cue's own parts agree
    unjudged: float = 0  # no cue could speak

    @property
    def doubt(self) -> float:
        """The share of the picture that is likely to be wrong."""
        return sum(ERROR_RATES[name] * share for name, share in vars(self).items())


def signs_of_error(
    mask: np.ndarray,
    odds: np.ndarray,
    evidence: "Evidence",
    unseen: np.ndarray | None,
    stored: Sequence[tuple[StoredCue, int]],
) -> Signs:
    found, overruled = evidence.candidates, 0.0
    if found is not None:
        is_plain = (found.at(found.residual) > PLAINLY) & np.isfinite(found.at(odds))
        overruled = float(np.sum(255 - found.at(found.expected.dynamic)[is_plain > found.at(mask)])) / 255
    # A cue's own doubts count by its weight squared, as a variance does.
    disputes = [(float(cue.weights[number]) ** 2, 1 - float(cue.agreements[number])) for cue, number in stored]
    total = evidence.trust**2 + sum(weight for weight, _ in disputes) or 1
    area = cv2.countNonZero(mask) / mask.size
    return Signs(
        cv2.countNonZero(cv2.inRange(odds, *map(np.array, UNDECIDED))) / mask.size,
        evidence.trust**2 / total * overruled / mask.size,
        0 if unseen is None else evidence.trust**2 / total * cv2.mean(unseen)[0] / 255,
        sum(weight / total * dispute * max(area, SMALL_SUBJECT / total) for weight, dispute in disputes),
    )


def confidence(activity: Any, doubt: Any) -> Any:
    """The F-measure to expect, from the mask's share of the picture and the doubt: of a frame, or a stretch's means."""
    return (activity + NEGLIGIBLE) / (activity + NEGLIGIBLE + doubt / 2)


def nearby_activity(activity: np.ndarray, position: int) -> float:
    near = activity[max(position - NEARBY // 2, 0) : position + NEARBY // 2 + 1]
    return float(near.mean()) if len(near) else 0.0


def confidences(activity: np.ndarray, doubt: np.ndarray) -> np.ndarray:
    """For consecutive frames."""
    if not len(activity):
        return activity
    return confidence(np.maximum(activity, cv2.blur(activity[None], (NEARBY, 1))[0]), doubt)


def lowest_confidence(positions: np.ndarray, activity: np.ndarray, doubt: np.ndarray) -> float:
    """Of any stretch of the frames at these rising `positions`."""
    count = min(int(positions[-1] - positions[0]) // STRETCH + 1, -(-len(positions) // NEARBY))
    parts = zip(np.array_split(activity, count), np.array_split(doubt, count), strict=True)
    return float(min(confidence(found.mean(), wrong.mean()) for found, wrong in parts))
