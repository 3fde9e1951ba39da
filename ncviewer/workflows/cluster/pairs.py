"""Which two people may be one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ncviewer.workflows.cluster.decisions import Decisions
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People, Person

# Cosines between two people's mean rows of Ũ, above the usual one. Two parts of one person have about 0.3.
_WORTH_ASKING, _UNLIKE = 0.13, 0.06
_PARTNERS, _MOST_FACES = 3, 50  # of each person
_MOST_COMPARED = 60  # people, for the usual cosine
_ROWS = 1000  # people that are compared with all others at a time


@dataclass(frozen=True)
class Pair:
    first: int  # the person who stays in a merge: the named one, or else the larger
    second: int
    likeness: float


def likely_pairs(result: Grouping, people: People, decisions: Decisions) -> list[Pair]:
    """The likeliest first. Two who share a photo come last, and two with different names are not asked about."""
    persons = sorted((each for each in people.people if each.count), key=lambda each: (not each.name, -each.count))
    centres, usual, found = _centres(result, [each.faces for each in persons]), _usual_cosine(result), {}
    for start in range(0, len(persons), _ROWS):
        for one, row in enumerate(centres[start : start + _ROWS] @ centres.T - usual, start):
            row[one] = 0
            alike = np.flatnonzero(row > _WORTH_ASKING).tolist()
            alike = [each for each in alike if _are_open(persons[one], persons[each], decisions)]
            for other in sorted(alike, key=lambda each: -row[each])[:_PARTNERS]:
                found[min(one, other), max(one, other)] = float(row[other])

    def rank(pair: tuple[int, int]) -> tuple[bool, float]:
        photos = (result.faces.photo_numbers[persons[each].faces].tolist() for each in pair)
        return not set(next(photos)).isdisjoint(next(photos)), -found[pair]

    return [Pair(persons[one].id, persons[other].id, found[one, other]) for one, other in sorted(found, key=rank)]


def are_unlike(result: Grouping, persons: Sequence[Person]) -> bool:
    """Whether one of them resembles none of the others."""
    centres = _centres(result, [each.faces for each in persons if each.count])
    if len(centres) < 2:
        return False
    return bool((centres @ centres.T - np.eye(len(centres))).max(axis=1).min() < _usual_cosine(result) + _UNLIKE)


def _are_open(one: Person, other: Person, decisions: Decisions) -> bool:
    is_named_apart = one.name and other.name and one.name.casefold() != other.name.casefold()
    return not is_named_apart and (min(one.id, other.id), max(one.id, other.id)) not in decisions.apart_now


def _usual_cosine(result: Grouping) -> float:
    """Between strangers. It is not 0 in plain pixels, which all share their brightness."""
    clusters = np.unique(result.labels[result.labels >= 0])[:_MOST_COMPARED]
    centres = _centres(result, [np.flatnonzero(result.labels == each) for each in clusters])
    return float(np.median((centres @ centres.T)[np.triu_indices(len(centres), 1)])) if len(centres) > 2 else 0


def _centres(result: Grouping, groups: Sequence[np.ndarray]) -> np.ndarray:
    sums = [result.points_of(faces[:: len(faces) // _MOST_FACES + 1]).sum(axis=0) for faces in groups]
    centres = np.array(sums, np.float32).reshape(len(groups), result.points.shape[1])
    return centres / (np.linalg.norm(centres, axis=1, keepdims=True) + 1e-9)
