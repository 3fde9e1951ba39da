"""What one person looks like to a recognition network."""

import math

import numpy as np
from scipy import sparse

from engine.grouping.affinity import unit_rows
from engine.grouping.likeness import OUTLIER_THRESHOLD, Likeness, closest_mean, cohesion_of, thinned
from engine.grouping.neighbours import membership, paired_products, renumbered

# The network gives hubcaps, blurs and backs of heads much the same numbers. What is less surely a face than this may
# join a person, but never founds or shapes one.
SURE = 0.5


class EmbeddingLikeness(Likeness):
    """For a recognition network's embeddings, where the mean cosine between two sets of faces has a fixed meaning."""

    _USUAL_COHESION = 0.65  # the mean cosine between everyday photos of one person
    _SHARE = 0.55  # of their cohesion, that two groups of one person reach with each other
    _COHESION_RANGE = (0.55, 0.73)  # cosines; a mixed group must not lower its own bar, nor one sitting raise it
    _CHANCE = 0.048  # a cosine for each √log n: the closest stranger's resemblance
    _LENIENCE = 0.025  # a cosine; a face joins a known person more readily than it founds a new one
    _CLOSEST_SHARE = 0.25  # of a person's faces; those in another pose or at another age say little
    _FEWEST_CLOSEST = 3  # faces, so that no single lookalike decides
    _PICKING = 0.075  # a cosine: what a stranger gains from being compared with the closest members only
    _UNSURE = 0.05  # a cosine; so much more is asked of what is surely no face, and less as it nears `SURE`
    _SCORE_SLOPE = 0.8  # score a unit of cosine; a perfect match then scores about 0

    # Small children all look somewhat alike to the network, and so do profiles. What many people share is damped.
    _COUNTED_FACES = 8  # a person with more weighs no more, so that nothing is learnt from one person's faces
    _OWN, _NOISE = 1.0, 0.01  # a direction is shared beyond this many times a person's weight, plus this
    _DAMPING = 70  # a shared direction is divided by the root of 1 plus this times its excess
    _EASING = 1.9  # strangers are then less alike, so the bar falls: by this times the share of the length taken
    _MOST_EASED = 0.4  # of the bar
    _WARY = 1.2  # times the bar, until that is learnt: children who are joined would count as one person
    _PROFILE = 0.25  # so much less is asked of a full profile, whose cosines are lower with everybody

    # The bars above were set on a few hundred people. In a crowd, a match is likelier to be a stranger's.
    _FEW_STRANGERS = 100  # people seen once, up to which the bars above hold
    _CROWDING = 0.008  # a cosine, by which the bar rises when there are e times as many

    def __init__(
        self, vectors: np.ndarray, graph: sparse.csr_array, sideways: np.ndarray, sureness: np.ndarray
    ) -> None:
        """`sideways` is 0 for a face seen from the front, and 1 for a profile."""
        super().__init__(vectors, graph)
        self._sideways, self._sureness = sideways, sureness
        self._eased: float | None = None
        self._strangers = 0

    def learn_from(self, labels: np.ndarray) -> bool:
        if self._eased is not None:
            return False
        people = renumbered(np.where(labels < 0, len(labels) + np.arange(len(labels)), labels))
        sizes = np.bincount(people)
        # Many poor faces of one person must not pass for many people who look alike.
        is_counted = np.bincount(people, (labels >= 0) | (self._sureness >= SURE)) > 0
        self._strangers = int(np.count_nonzero(is_counted & (sizes == 1)))
        weights = np.minimum(sizes, self._COUNTED_FACES) * is_counted
        shares = weights / max(weights.sum(), 1)
        strengths, directions = np.linalg.eigh(self.vectors.T * (shares / sizes)[people] @ self.vectors)
        excess = np.maximum(strengths - self._OWN * shares.max() - self._NOISE, 0)
        damped = self.vectors @ (directions / np.sqrt(1 + self._DAMPING * excess)).astype(np.float32)
        self._eased = min(self._EASING * float(1 - np.square(damped).sum(axis=1).mean()), self._MOST_EASED)
        self.vectors = unit_rows(damped)
        return True

    def evidence(self, labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        groups = membership(labels)
        sums, sizes = groups @ self.vectors, groups.sum(axis=1)
        cohesion = self._cohesion(sums, sizes)
        pairs = sizes[first] * sizes[second]
        needed = self._needed(cohesion[first] * cohesion[second], pairs)
        # Two profiles are as alike as two frontal faces, and more so by chance.
        sideways = groups @ self._sideways / np.maximum(sizes, 1)
        needed *= 1 - self._PROFILE * np.abs(sideways[first] - sideways[second])
        return paired_products(sums, first, second) / pairs / needed

    def fit(self, samples: np.ndarray, members: np.ndarray) -> np.ndarray:
        """The mean cosine with the closest quarter of the members, less what a stranger might reach."""
        members = thinned(members)
        closest = max(self._FEWEST_CLOSEST, int(self._CLOSEST_SHARE * len(members)))
        mean, others = closest_mean(self.vectors, samples, members, closest)
        cohesion = self._cohesion(self.vectors[members].sum(axis=0), np.asarray(len(members)))
        needed = self._needed(cohesion * self._USUAL_COHESION, others) - self._LENIENCE
        needed *= 1 - self._PROFILE * np.maximum(self._sideways[samples] - self._sideways[members].mean(), 0)
        needed += self._UNSURE * np.maximum(1 - self._sureness[samples] / SURE, 0)
        return mean - needed - self._PICKING * np.maximum(1 - closest / others, 0)

    def outlier_scores(self, fits: np.ndarray, own: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        return np.clip(OUTLIER_THRESHOLD - self._SCORE_SLOPE * fits, 0, 1)

    def _cohesion(self, sums: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        return np.clip(cohesion_of(sums, sizes, self._USUAL_COHESION), *self._COHESION_RANGE)

    def _needed(self, cohesions: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        # The best of many chance resemblances grows as √log n, and averaging over pairs wears it down.
        chance = self._CHANCE * math.sqrt(math.log(len(self.vectors) + 1))
        share = self._SHARE * (self._WARY if self._eased is None else 1 - self._eased)
        crowding = self._CROWDING * math.log(max(self._strangers / self._FEW_STRANGERS, 1))
        return share * np.sqrt(cohesions) + chance / np.sqrt(pairs) + crowding
