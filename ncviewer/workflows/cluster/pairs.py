"""Which two people may be one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncviewer.workflows.cluster.decisions import Decisions
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People, Person

_WORTH_ASKING = 0.06  # the chance that the two are one
_PARTNERS, _MOST_FACES = 5, 50  # of each person
_MOST_COMPARED = 60  # people, for what is usual in a run
_ROWS = 1000  # people that are compared with all others at a time
_TOGETHER = -3.0  # log odds, for two who share a photo

# The log odds that two are one, from a network's vectors, as a logistic regression on the measuring sets gave them.
# The closest faces count besides the mean, since only those of about the same age or pose join a person's two parts.
# Where people's own faces agree closely, a weak likeness means less.
_EVEN, _BY_MEAN, _BY_CLOSEST, _BY_COHESION = -3.6, 13.0, 15.0, -13.5
_CLOSEST_PAIRS = 3
_MOST_COHESION = 0.65  # a cosine, that of everyday photos; photos of one sitting must not silence every question
_MOST_ABOVE_MEAN = 0.45  # a cosine; the closest faces seldom gain more, so most pairs need no closer look

# Without such vectors: cosines between two people's mean rows of Ũ, above the usual one.
_EVEN_COSINE, _COSINE_STEP, _UNLIKE = 0.27, 0.05, 0.06


@dataclass(frozen=True)
class Pair:
    first: int  # the person who stays in a merge: the named one, or else the larger
    second: int
    chance: float  # that they are one


def likely_pairs(result: Grouping, people: People, decisions: Decisions) -> list[Pair]:
    """Those with a real chance, the likeliest first. Two with different names are not asked about."""
    persons = sorted((each for each in people.people if each.count), key=lambda each: (not each.name, -each.count))
    judge = (_ByAffinity if result.vectors is None else _ByVectors)(result, persons)
    least, found = np.log(_WORTH_ASKING / (1 - _WORTH_ASKING)), {}
    for start in range(0, len(persons), _ROWS):
        for one, row in enumerate(judge.best_odds(slice(start, start + _ROWS)), start):
            row[one] = -np.inf
            alike = np.flatnonzero(row > least).tolist()
            alike = [each for each in alike if _are_open(persons[one], persons[each], decisions)]
            for other in sorted(alike, key=lambda each: -row[each])[:_PARTNERS]:
                found[min(one, other), max(one, other)] = float(row[other])
    pairs = []
    for (one, other), best in found.items():
        odds = judge.odds(one, other, best)
        photos = (result.faces.photo_numbers[persons[each].faces] for each in (one, other))
        if odds > least and (odds := odds + _TOGETHER * bool(np.isin(*photos).any())) > least:
            pairs.append(Pair(persons[one].id, persons[other].id, float(1 / (1 + np.exp(-odds)))))
    return sorted(pairs, key=lambda each: -each.chance)


def are_unlike(result: Grouping, persons: Sequence[Person]) -> bool:
    """Whether one of them resembles none of the others."""
    centres = _centres(result, [each.faces for each in persons if each.count])
    if len(centres) < 2:
        return False
    return bool((centres @ centres.T - np.eye(len(centres))).max(axis=1).min() < _usual_cosine(result) + _UNLIKE)


class _ByAffinity:
    def __init__(self, result: Grouping, persons: Sequence[Person]) -> None:
        self._centres, self._usual = _centres(result, [each.faces for each in persons]), _usual_cosine(result)

    def best_odds(self, rows: slice) -> np.ndarray:
        """For some people against all, the most that the log odds can be."""
        return (self._centres[rows] @ self._centres.T - self._usual - _EVEN_COSINE) / _COSINE_STEP

    def odds(self, one: int, other: int, best: float) -> float:
        return best


class _ByVectors:
    def __init__(self, result: Grouping, persons: Sequence[Person]) -> None:
        assert result.vectors is not None
        self._result, self._vectors, self._persons = result, result.vectors, persons
        means = [self._rows(each.faces).mean(axis=0) for each in persons]
        self._means = np.array(means, np.float32).reshape(len(persons), self._vectors.shape[1])
        clusters = [rows for faces in _some_clusters(result) if len(rows := self._rows(faces)) > 1]
        cohesions = [(np.square(rows.sum(axis=0)).sum() / len(rows) - 1) / (len(rows) - 1) for rows in clusters]
        self._base = _EVEN + _BY_COHESION * min(float(np.median(cohesions or [1])), _MOST_COHESION)

    def best_odds(self, rows: slice) -> np.ndarray:
        means = self._means[rows] @ self._means.T
        return self._base + _BY_MEAN * means + _BY_CLOSEST * (means + _MOST_ABOVE_MEAN)

    def odds(self, one: int, other: int, best: float) -> float:
        cosines = self._rows(self._persons[one].faces) @ self._rows(self._persons[other].faces).T
        closest = np.sort(cosines, axis=None)[-_CLOSEST_PAIRS:]
        return float(self._base + _BY_MEAN * cosines.mean() + _BY_CLOSEST * closest.mean())

    def _rows(self, faces: np.ndarray) -> np.ndarray:
        """Copies count once. Someone known only from drawn faces gets a row of zeros."""
        shots = np.unique(self._result.shots[_spread(faces)])
        rows = self._vectors[shots[shots >= 0]].astype(np.float32)
        return rows if len(rows) else np.zeros((1, self._vectors.shape[1]), np.float32)


def _are_open(one: Person, other: Person, decisions: Decisions) -> bool:
    is_named_apart = one.name and other.name and one.name.casefold() != other.name.casefold()
    return not is_named_apart and (min(one.id, other.id), max(one.id, other.id)) not in decisions.apart_now


def _usual_cosine(result: Grouping) -> float:
    """Between strangers. It is not 0 in plain pixels, which all share their brightness."""
    centres = _centres(result, _some_clusters(result))
    return float(np.median((centres @ centres.T)[np.triu_indices(len(centres), 1)])) if len(centres) > 2 else 0


def _some_clusters(result: Grouping) -> list[np.ndarray]:
    labels = np.where(result.scores > result.threshold, -1, result.labels)
    return [np.flatnonzero(labels == each) for each in np.unique(labels[labels >= 0])[:_MOST_COMPARED]]


def _centres(result: Grouping, groups: Sequence[np.ndarray]) -> np.ndarray:
    sums = [result.points_of(_spread(faces)).sum(axis=0) for faces in groups]
    centres = np.array(sums, np.float32).reshape(len(groups), result.points.shape[1])
    return centres / (np.linalg.norm(centres, axis=1, keepdims=True) + 1e-9)


def _spread(faces: np.ndarray) -> np.ndarray:
    return faces[:: len(faces) // _MOST_FACES + 1]
