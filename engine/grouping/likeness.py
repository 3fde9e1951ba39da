"""What one person looks like in each kind of feature.

The affinity says which samples belong together most. It has no absolute scale, so it cannot say where to stop: a set of
one person has its strongest and weakest links too. A `Likeness` supplies that scale.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from engine.grouping.neighbours import Ticks, entries, membership, paired_products, row_blocks

OUTLIER_THRESHOLD = 0.5
_MOST_MEMBERS = 300  # of one person, that a sample is compared with


class Likeness(ABC):
    """Judges groups of `vectors`, rows of unit length that `graph` links."""

    def __init__(self, vectors: np.ndarray, graph: sparse.csr_array) -> None:
        self.vectors, self.graph = vectors, graph

    def prepare(self) -> Ticks[None]:
        yield

    def learn_from(self, labels: np.ndarray) -> None:  # noqa: B027
        """Adjusts to this set, given a first grouping of it."""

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


class EmbeddingLikeness(Likeness):
    """For a recognition network's embeddings, where the mean cosine between two sets of faces has a fixed meaning."""

    _USUAL_COHESION = 0.65  # the mean cosine between everyday photos of one person
    _SHARE = 0.55  # of their cohesion, that two groups of one person reach with each other
    _LENIENCE = 0.025  # a face joins a known person more readily than it founds a new one
    _PICKING = 0.075  # what a stranger gains from being compared with the closest members only

    def evidence(self, labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        groups = membership(labels)
        sums, sizes = groups @ self.vectors, groups.sum(axis=1)
        cohesion = self._cohesion(sums, sizes)
        pairs = sizes[first] * sizes[second]
        needed = self._needed(cohesion[first] * cohesion[second], pairs)
        return paired_products(sums, first, second) / pairs / needed

    def fit(self, samples: np.ndarray, members: np.ndarray) -> np.ndarray:
        """The mean cosine with the closest quarter of the members, less what a stranger might reach."""
        members = _thinned(members)
        atoms = self.vectors[members]
        others = np.maximum(len(members) - np.isin(samples, members), 1)
        closest = np.minimum(others, max(3, len(members) // 4))
        cosines = np.where(samples[:, None] == members, -1, self.vectors[samples] @ atoms.T)
        mean = np.sort(cosines, axis=1)[:, ::-1].cumsum(axis=1)[np.arange(len(samples)), closest - 1] / closest
        cohesion = self._cohesion(atoms.sum(axis=0), np.asarray(len(members)))
        needed = self._needed(cohesion * self._USUAL_COHESION, others) - self._LENIENCE
        return mean - needed - self._PICKING * (1 - closest / others)

    def outlier_scores(self, fits: np.ndarray, own: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        return np.clip(OUTLIER_THRESHOLD - 0.8 * fits, 0, 1)

    def _cohesion(self, sums: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The mean cosine within each group, drawn towards the usual one where there are few pairs to tell."""
        measured = ((sums**2).sum(axis=-1) - sizes) / np.maximum(sizes * (sizes - 1), 1)
        trust = (sizes - 1) / (sizes + 2)
        return np.clip(trust * measured + (1 - trust) * self._USUAL_COHESION, 0.55, 0.73)

    def _needed(self, cohesions: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        # The best of many chance resemblances grows as √log n, and averaging over pairs wears it down.
        chance = 0.048 * math.sqrt(math.log(len(self.vectors) + 1))
        return self._SHARE * np.sqrt(cohesions) + chance / np.sqrt(pairs)


class SubspaceLikeness(Likeness):
    """For aligned, lighting-normalised pixels, where a person's pictures span a subspace."""

    _RIDGE = 0.3
    _STRANGER_SHARE = 0.2  # of what a typical picture's person explains of it
    _BAR = 0.1  # closeness × √border, as in `evidence`, that two parts of one person reach

    def __init__(self, vectors: np.ndarray, graph: sparse.csr_array, stranger_cosine: float = 0.1) -> None:
        super().__init__(vectors, graph)
        self._stranger = stranger_cosine

    def prepare(self) -> Ticks[None]:
        edges = sparse.triu(self.graph, 1).tocoo()
        cosines = np.empty(edges.nnz, np.float32)
        for some in row_blocks(edges.nnz, self.vectors.shape[1] // 16):
            cosines[some] = np.abs(paired_products(self.vectors, edges.row[some], edges.col[some]))
            yield
        upper = sparse.csr_array((cosines, (edges.row, edges.col)), shape=self.graph.shape)
        both_ways = (upper + upper.T).tocsr()
        self._weighted = both_ways * self.graph
        closest = both_ways.max(axis=1).toarray()
        self._usual = float(np.clip(np.median(closest), self._stranger + 0.25, 0.9))

    def learn_from(self, labels: np.ndarray) -> None:
        """Strangers are more alike than by chance where the pictures share a backdrop, a frame or a style."""
        if labels.max() >= 2:
            groups = membership(labels)
            weight, cosines = (sparse.triu(groups @ each @ groups.T, 1).sum() for each in (self.graph, self._weighted))
            self._stranger = max(self._stranger, min(float(cosines / (weight + 1e-9)), 0.6 * self._usual))

    def evidence(self, labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        groups = membership(labels)
        between = entries(groups @ self.graph @ groups.T, first, second)
        cosine = entries(groups @ self._weighted @ groups.T, first, second) / (between + 1e-12)
        floor = _cotangent(self._stranger)
        closeness = np.maximum(_cotangent(cosine) - floor, 0) / (_cotangent(self._usual) - floor)
        sizes = groups.sum(axis=1)
        smaller = np.minimum(sizes[first], sizes[second])
        # The border between two parts of one person grows with the square root of their size.
        return closeness * np.sqrt(between / np.sqrt(smaller)) / self._BAR

    def fit(self, samples: np.ndarray, members: np.ndarray) -> np.ndarray:
        """The share of each sample that ridge regression on the other members explains."""
        members = _thinned(members)
        atoms = self.vectors[members]
        inverse = np.linalg.inv(atoms @ atoms.T + self._RIDGE * np.eye(len(members), dtype=np.float32))
        explained = np.empty(len(samples), np.float32)
        inside = np.isin(samples, members)
        explained[inside] = 1 + self._RIDGE - 1 / inverse.diagonal()[np.searchsorted(members, samples[inside])]
        outside = np.flatnonzero(~inside)
        for rows in row_blocks(len(outside), atoms.shape[1]):
            products = self.vectors[samples[outside[rows]]] @ atoms.T
            explained[outside[rows]] = (products @ inverse * products).sum(axis=1)
        return explained

    def outlier_scores(self, fits: np.ndarray, own: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        bar = self._STRANGER_SHARE * (max(float(np.median(own)), 0.1) if len(own) else 1.0)
        if len(own):
            # Where people explain much of each other, the bar rises above that, but stays well below their own.
            above_rivals = 1.5 * float(np.percentile(np.maximum(rivals, 0), 90))
            bar = max(bar, min(above_rivals, 0.6 * float(np.percentile(own, 2))))
        return bar / (bar + np.maximum(fits, 0))


def _cotangent(cosine: np.ndarray | float) -> np.ndarray:
    """What two vectors share over what they do not. Unlike the cosine, it does not level off in clean data."""
    return cosine / np.sqrt(np.maximum(1 - np.square(cosine), 1e-3))


def _thinned(members: np.ndarray) -> np.ndarray:
    return members[:: math.ceil(len(members) / _MOST_MEMBERS)]
