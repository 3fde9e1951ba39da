"""Gives each sample the person who accounts for it best, and an outlier score for how badly."""

import numpy as np
from scipy import sparse

from engine.grouping.affinity import unit_rows
from engine.grouping.likeness import OUTLIER_THRESHOLD, Likeness
from engine.grouping.neighbours import Ticks, members_by_label, membership, row_blocks
from engine.grouping.side_information import SideInformation

_SHORTLIST = 3  # people with the closest centres; trying everybody would cost samples × people fits
_DOUBTFUL = OUTLIER_THRESHOLD + 0.01  # a score that is flagged, but comes last in the review
_UNMISTAKABLE = 0.25  # a score that lets a person appear twice in one photo


def nearest_people(
    labels: np.ndarray, points: np.ndarray, likeness: Likeness, known: SideInformation
) -> Ticks[tuple[np.ndarray, np.ndarray]]:
    """Each sample's nearest person and its score. `labels` gives the people's members, and −1 for the rest."""
    count = labels.max() + 1
    candidates = yield from _shortlists(labels, points, likeness.graph)
    linked = known.must_link >= 0
    candidates[linked] = labels[linked, None]
    candidates[:, 1:][candidates[:, 1:] == candidates[:, :1]] = -1

    fits = np.full(candidates.shape, -np.inf, np.float32)
    people = members_by_label(labels, count)
    for members, places in zip(people, members_by_label(candidates.ravel(), count), strict=True):
        fits.flat[places] = likeness.fit(places // candidates.shape[1], members)
        yield
    fits /= known.clarity[:, None]
    alone = (labels >= 0) & (np.array([len(members) for members in people])[labels] == 1)
    in_company = fits[(labels >= 0) & ~alone]
    scores = likeness.outlier_scores(fits, in_company[:, 0], in_company[:, 1:].max(axis=1))
    scores[alone, 0] = 0  # someone known from one photo is that photo
    scores[candidates < 0] = np.inf
    _part_companions(candidates, scores, known)
    best = scores.argmin(axis=1)
    rows = np.arange(len(labels))
    return candidates[rows, best], scores[rows, best]


def _shortlists(labels: np.ndarray, points: np.ndarray, graph: sparse.csr_array) -> Ticks[np.ndarray]:
    """The sample's own person, the one with most of its affinity, and those with the closest centres."""
    groups = membership(labels)
    centres = unit_rows(groups @ points)
    length = min(_SHORTLIST, len(centres))
    closest = np.empty((len(points), length), int)
    favourite, ties = np.empty(len(points), int), (graph @ groups.T).tocsr()
    for rows in row_blocks(len(points), len(centres)):
        favourite[rows] = ties[rows].toarray().argmax(axis=1)
        closest[rows] = np.argpartition(points[rows] @ centres.T, -length, axis=1)[:, -length:]
        yield
    closest[closest == favourite[:, None]] = -1
    return np.column_stack([labels, favourite, closest])


def _part_companions(candidates: np.ndarray, scores: np.ndarray, known: SideInformation) -> None:
    """Of two faces in one photo that claim one person, the worse fit becomes doubtful for that person."""
    rows, best = np.arange(len(scores)), scores.argmin(axis=1)
    person, score = candidates[rows, best], scores[rows, best]
    one, other = known.together.nonzero()
    loses = (person[one] == person[other]) & (score[one] > score[other]) & (score[one] > _UNMISTAKABLE)
    losers = one[loses & (known.must_link[one] < 0)]
    scores[losers, best[losers]] = np.maximum(score[losers], _DOUBTFUL)
