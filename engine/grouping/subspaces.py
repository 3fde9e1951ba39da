"""What one person looks like in aligned pixels."""

import numpy as np
from scipy import sparse

from engine.grouping.likeness import Likeness, thinned
from engine.grouping.neighbours import CACHE_BLOCKS, Ticks, entries, membership, paired_products, row_blocks

_LEAST_UNSHARED = 1e-3  # a squared sine; keeps the cotangent of copies finite


class SubspaceLikeness(Likeness):
    """For aligned, lighting-normalised pixels, where a person's pictures span a subspace."""

    _RIDGE = 0.3  # of a picture's squared length; without it, enough members would explain anything
    _BAR = 0.1  # closeness × √border, as in `evidence`, that two parts of one person reach
    # Hard light parts a person along a thin border. Between large groups that resemble nobody else, less is enough.
    _LARGE, _ALONE, _STANDS_OUT = 6, 5, 1.6  # shots; times all their other evidence; what theirs is then multiplied by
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

    def learn_from(self, labels: np.ndarray) -> bool:
        """Strangers are more alike than by chance where the pictures share a backdrop, a frame or a style."""
        if labels.max() >= 2:
            groups = membership(labels)
            weight, cosines = (sparse.triu(groups @ each @ groups.T, 1).sum() for each in (self.graph, self._weighted))
            measured = float(cosines / (weight + 1e-9))
            self._stranger = max(self._stranger, min(measured, self._STRANGER_CEILING * self._usual))
        return False

    def evidence(self, labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        groups = membership(labels)
        sizes, (links, cosines) = (
            groups.sum(axis=1),
            (groups @ each @ groups.T for each in (self.graph, self._weighted)),
        )

        def of_pairs(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            between, floor = entries(links, first, second), _cotangent(self._stranger)
            cosine = entries(cosines, first, second) / (between + 1e-12)
            closeness = np.maximum(_cotangent(cosine) - floor, 0) / (_cotangent(self._usual) - floor)
            # The border between two parts of one person grows with the square root of their size.
            return closeness * np.sqrt(between / np.sqrt(np.minimum(sizes[first], sizes[second]))) / self._BAR

        evidence, is_large = of_pairs(first, second), sizes >= self._LARGE
        if np.count_nonzero(is_large) < 3:
            return evidence
        linked = links.tocoo()
        counted = is_large[linked.row] & is_large[linked.col] & (linked.row != linked.col)
        totals = np.bincount(linked.row[counted], of_pairs(linked.row[counted], linked.col[counted]), len(sizes))
        are_alone = evidence > self._ALONE * (np.maximum(totals[first], totals[second]) - evidence)
        return evidence * np.where(are_alone & is_large[first] & is_large[second], self._STANDS_OUT, 1)

    def fit(self, samples: np.ndarray, members: np.ndarray) -> np.ndarray:
        """The share of each sample that ridge regression on the other members explains.

        One inverse leaves out every member in turn, where scikit-learn's `Ridge` would need a fit for each.
        """
        members = thinned(members)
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
