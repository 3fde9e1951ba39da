"""What one person looks like in each kind of feature.

The affinity says which samples belong together most. It has no absolute scale, so it cannot say where to stop: a set of
one person has its strongest and weakest links too. A `Likeness` supplies that scale.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from engine.grouping.neighbours import Ticks

OUTLIER_THRESHOLD = 0.5  # a score; each likeness scales its scores to put its own bar in the middle
_MOST_MEMBERS = 300  # of one person, that a sample is compared with; the regression's cost grows with their cube
_PRIOR_MEMBERS = 3  # the usual cohesion weighs as much as this many further members


class Likeness(ABC):
    """Judges groups of `vectors`, rows of unit length that `graph` links."""

    fewest_members = 2  # shots that make a person

    def __init__(self, vectors: np.ndarray, graph: sparse.csr_array) -> None:
        self.vectors, self.graph = vectors, graph

    def prepare(self) -> Ticks[None]:
        yield

    def learn_from(self, labels: np.ndarray) -> bool:
        """Adjusts to this set, given a grouping of it. Gives whether so much has changed that it should start again."""
        return False

    @abstractmethod
    def evidence(self, labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """For each pair of groups, 1 or more if they are one person."""

    @abstractmethod
    def fit(self, samples: np.ndarray, members: np.ndarray) -> np.ndarray:
        """How well a person's `members` account for each sample, never counting the sample itself."""

    @abstractmethod
    def outlier_scores(self, fits: np.ndarray, own: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        """From 0 to 1, and above OUTLIER_THRESHOLD for a stranger.

        `own` and `rivals` are how well people's members fit their own person and the best other.
        """


def thinned(members: np.ndarray) -> np.ndarray:
    return members[:: math.ceil(len(members) / _MOST_MEMBERS)]


def cohesion_of(sums: np.ndarray, sizes: np.ndarray, usual: float) -> np.ndarray:
    """The mean cosine within each group, from the sum of its rows, drawn towards `usual` where there are few pairs."""
    measured = ((sums**2).sum(axis=-1) - sizes) / np.maximum(sizes * (sizes - 1), 1)
    trust = (sizes - 1) / (sizes - 1 + _PRIOR_MEMBERS)
    return trust * measured + (1 - trust) * usual


def closest_mean(
    vectors: np.ndarray, samples: np.ndarray, members: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each sample's mean cosine with its `count` closest members, and how many members it had to pick from."""
    others = np.maximum(len(members) - np.isin(samples, members), 1)
    closest = np.minimum(others, count)
    cosines = np.where(samples[:, None] == members, -1, vectors[samples] @ vectors[members].T)
    return np.sort(cosines, axis=1)[:, ::-1].cumsum(axis=1)[np.arange(len(samples)), closest - 1] / closest, others
