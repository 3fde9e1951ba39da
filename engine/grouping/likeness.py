"""What one person looks like in each kind of feature.

The affinity says which samples belong together most. It has no absolute scale, so it cannot say where to stop: a set of
one person has its strongest and weakest links too. A `Likeness` supplies that scale.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import sparse

from engine.grouping.neighbours import CACHE_BLOCKS, Ticks, entries, membership, paired_products, row_blocks

OUTLIER_THRESHOLD = 0.5  # a score; each likeness scales its scores to put its own bar in the middle
_MOST_MEMBERS = 300  # of one person, that a sample is compared with; the regression's cost grows with their cube
_LEAST_UNSHARED = 1e-3  # a squared sine; keeps the cotangent of copies finite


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
    _COHESION_RANGE = (0.55, 0.73)  # cosines; a mixed group must not lower its own bar, nor one sitting raise it
    _PRIOR_FACES = 3  # the usual cohesion weighs as much as this many further faces
    _CHANCE = 0.048  # a cosine for each √log n: the closest stranger's resemblance
    _LENIENCE = 0.025  # a cosine; a face joins a known person more readily than it founds a new one
    _CLOSEST_SHARE = 0.25  # of a person's faces; those in another pose or at another age say little
    _FEWEST_CLOSEST = 3  # faces, so that no single lookalike decides
    _PICKING = 0.075  # a cosine: what a stranger gains from being compared with the closest members only
    _SCORE_SLOPE = 0.8  # score a unit of cosine; a perfect match then scores about 0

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
        closest = np.minimum(others, max(self._FEWEST_CLOSEST, int(self._CLOSEST_SHARE * len(members))))
        cosines = np.where(samples[:, None] == members, -1, self.vectors[samples] @ atoms.T)
        mean = np.sort(cosines, axis=1)[:, ::-1].cumsum(axis=1)[np.arange(len(samples)), closest - 1] / closest
        cohesion = self._cohesion(atoms.sum(axis=0), np.asarray(len(members)))
        needed = self._needed(cohesion * self._USUAL_COHESION, others) - self._LENIENCE
        return mean - needed - self._PICKING * (1 - closest / others)

    def outlier_scores(self, fits: np.ndarray, own: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        return np.clip(OUTLIER_THRESHOLD - self._SCORE_SLOPE * fits, 0, 1)

    def _cohesion(self, sums: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """The mean cosine within each group, drawn towards the usual one where there are few pairs to tell."""
        measured = ((sums**2).sum(axis=-1) - sizes) / np.maximum(sizes * (sizes - 1), 1)
        trust = (sizes - 1) / (sizes - 1 + self._PRIOR_FACES)
        return np.clip(trust * measured + (1 - trust) * self._USUAL_COHESION, *self._COHESION_RANGE)

    def _needed(self, cohesions: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        # The best of many chance resemblances grows as √log n, and averaging over pairs wears it down.
        chance = self._CHANCE * math.sqrt(math.log(len(self.vectors) + 1))
        return self._SHARE * np.sqrt(cohesions) + chance / np.sqrt(pairs)


class SubspaceLikeness(Likeness):
    """For aligned, lighting-normalised pixels, where a person's pictures span a subspace."""

    _RIDGE = 0.3  # of a picture's squared length; without it, enough members would explain anything
    _BAR = 0.1  # closeness × √border, as in `evidence`, that two parts of one person reach
    _USUAL_MARGIN = 0.25  # a cosine above the strangers'; closeness is divided by this gap, so it must not vanish
    _MOST_USUAL = 0.9  # a cosine; near-copies must not set what is asked of different photos
    _STRANGER_CEILING = 0.6  # of what members reach; in a first grouping, some "strangers" are one person
    _STRANGER_SHARE = 0.2  # of what a typical picture's person explains of it; a stranger gets less
    _LEAST_TYPICAL_FIT = 0.1  # a share explained; where nothing fits well, the bar must not fall to nothing
    _RIVAL_MARGIN = 1.5  # times what a close rival explains, since a stranger may be closer still
    _RIVAL_PERCENTILE, _OWN_PERCENTILE = 90, 2  # a close rival and a poor member, but not the odd extreme

    def __init__(self, vectors: np.ndarray, graph: sparse.csr_array, stranger_cosine: float) -> None:
        super().__init__(vectors, graph)
        self._stranger = stranger_cosine

    def prepare(self) -> Ticks[None]:
        edges = sparse.triu(self.graph, 1).tocoo()
        cosines = np.empty(edges.nnz, np.float32)
        for some in row_blocks(edges.nnz, self.vectors.shape[1] // CACHE_BLOCKS):
            cosines[some] = np.abs(paired_products(self.vectors, edges.row[some], edges.col[some]))
            yield
        upper = sparse.csr_array((cosines, (edges.row, edges.col)), shape=self.graph.shape)
        both_ways = (upper + upper.T).tocsr()
        self._weighted = both_ways * self.graph
        closest = both_ways.max(axis=1).toarray()
        self._usual = float(np.clip(np.median(closest), self._stranger + self._USUAL_MARGIN, self._MOST_USUAL))

    def learn_from(self, labels: np.ndarray) -> None:
        """Strangers are more alike than by chance where the pictures share a backdrop, a frame or a style."""
        if labels.max() >= 2:
            groups = membership(labels)
            weight, cosines = (sparse.triu(groups @ each @ groups.T, 1).sum() for each in (self.graph, self._weighted))
            measured = float(cosines / (weight + 1e-9))
            self._stranger = max(self._stranger, min(measured, self._STRANGER_CEILING * self._usual))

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
        """The share of each sample that ridge regression on the other members explains.

        One inverse leaves out every member in turn, where scikit-learn's `Ridge` would need a fit for each.
        """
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
        bar = self._STRANGER_SHARE * (max(float(np.median(own)), self._LEAST_TYPICAL_FIT) if len(own) else 1.0)
        if len(own):
            # Where people explain much of each other, the bar rises above that, but stays well below their own.
            above_rivals = self._RIVAL_MARGIN * float(np.percentile(np.maximum(rivals, 0), self._RIVAL_PERCENTILE))
            below_own = self._STRANGER_CEILING * float(np.percentile(own, self._OWN_PERCENTILE))
            bar = max(bar, min(above_rivals, below_own))
        return bar / (bar + np.maximum(fits, 0))


def _cotangent(cosine: np.ndarray | float) -> np.ndarray:
    """What two vectors share over what they do not. Unlike the cosine, it does not level off in clean data."""
    return cosine / np.sqrt(np.maximum(1 - np.square(cosine), _LEAST_UNSHARED))


def _thinned(members: np.ndarray) -> np.ndarray:
    return members[:: math.ceil(len(members) / _MOST_MEMBERS)]
