"""Which faces are worth a question, and which outliers are only strangers and bystanders."""

import numpy as np

from engine.grouping import OUTLIER_THRESHOLD

_NEAR = 0.12  # of score; hardly any member lies further than this above the threshold
_BACKGROUND = 0.06  # of score, that is added for a face far smaller than its photo's largest
# Members' scores tail off across the threshold. So the more of them lie just below it, the more lie just above.
_TAIL = 0.05  # of score below the threshold
_FEWEST_ASKED = 3  # shots; one more is asked about for each member in that tail
# Different babies can pass for one person, but they then agree far less than one person's faces do.
_LOOSE_COHESION, _LOOSE_SCORE = 0.36, 0.38  # a mean cosine below this, and a mean score above this


def remoteness(scores: np.ndarray, boxes: np.ndarray, photo_numbers: np.ndarray) -> np.ndarray:
    """For each face, a number that grows as its chance of belonging to a known person falls."""
    widest = np.ones(photo_numbers.max() + 1)
    np.maximum.at(widest, photo_numbers, boxes[:, 2])
    return scores + _BACKGROUND * (1 - boxes[:, 2] / widest[photo_numbers])


def worth_asking(scores: np.ndarray, remote: np.ndarray, shots: np.ndarray) -> np.ndarray:
    """True for each face that has a real chance. It rests on the run alone, so answering brings no new questions."""
    fits = scores <= OUTLIER_THRESHOLD
    tail = len(np.unique(shots[fits & (scores > OUTLIER_THRESHOLD - _TAIL)]))
    near = np.flatnonzero(~fits & (remote < OUTLIER_THRESHOLD + _NEAR))
    in_order = list(dict.fromkeys(shots[near[np.argsort(remote[near], kind="stable")]].tolist()))
    return fits | np.isin(shots, in_order[: _FEWEST_ASKED + tail])


def in_loose_clusters(labels: np.ndarray, scores: np.ndarray, shots: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """True for the members of each cluster that may well be several people. `vectors` has a row a shot."""
    is_member = (labels >= 0) & (scores <= OUTLIER_THRESHOLD)
    counted = np.flatnonzero(is_member)[np.unique(shots[is_member], return_index=True)[1]]  # copies count once
    sizes = np.bincount(labels[counted], minlength=labels.max() + 1)
    poor = np.bincount(labels[counted], scores[counted], len(sizes)) > _LOOSE_SCORE * sizes
    counted = counted[poor[labels[counted]]]
    sums = np.zeros((len(sizes), vectors.shape[1]))
    np.add.at(sums, labels[counted], vectors[shots[counted]])
    is_loose = poor & (sizes > 1) & (np.square(sums).sum(axis=1) - sizes < _LOOSE_COHESION * sizes * (sizes - 1))
    return is_member & is_loose[labels]
