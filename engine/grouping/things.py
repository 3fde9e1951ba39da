"""What one kind of thing looks like to a network that describes whole pictures."""

import numpy as np

from engine.grouping.likeness import OUTLIER_THRESHOLD, Likeness, closest_mean, cohesion_of, thinned
from engine.grouping.neighbours import entries, membership, paired_products


class ThingLikeness(Likeness):
    """Unrelated pictures have a cosine near 0, but kinds differ in cohesion far more than people do.

    Chairs resemble each other less than a saxophone resembles a tuba. So two groups are one kind if the mean cosine
    between them is not far below the mean cosine within them. Two loose kinds, such as cougars and
    kangaroos, can pass that test. So if their links mostly stay within them, enough must also run between them.
    """

    fewest_members = 3  # among many unrelated pictures, two often happen to show related things

    _USUAL_COHESION, _COHESION_RANGE = 0.5, (0.3, 0.8)  # cosines; a mixed group must not lower its own bar
    _GAP = 0.17  # a cosine, by which two parts of one kind may fall short of their cohesion
    _CHANCE = 0.1  # a cosine; so much more is asked of a single pair, and less as there are more pairs
    _OPEN = 0.4  # of a group's links leave it, if it is small or a piece of a large kind; its borders then say nothing
    _BORDER = 0.35  # links across a border, for the root of the smaller side's size, that two parts of one kind reach
    _CLOSEST = 6  # members that a picture is compared with; fewer would let two strays vouch for a third
    _FIT, _FIT_SHARE = 0.15, 0.25  # a member reaches this cosine with them, plus this share of the cohesion
    _SCORE_SLOPE = 0.8  # score a unit of cosine

    def evidence(self, labels: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        groups = membership(labels)
        sums, sizes = groups @ self.vectors, groups.sum(axis=1)
        cohesion, pairs = self._cohesion(sums, sizes), sizes[first] * sizes[second]
        needed = np.sqrt(cohesion[first] * cohesion[second]) - self._GAP + self._CHANCE / np.sqrt(pairs)
        links = groups @ self.graph @ groups.T
        border = entries(links, first, second) / np.sqrt(np.minimum(sizes[first], sizes[second])) / self._BORDER
        is_open = links.diagonal() <= (1 - self._OPEN) * (groups @ self.graph.sum(axis=1))
        border[is_open[first] | is_open[second]] = np.inf
        return np.minimum(paired_products(sums, first, second) / pairs / needed, border)

    def fit(self, samples: np.ndarray, members: np.ndarray) -> np.ndarray:
        """The mean cosine with the closest members, less what a stray might reach."""
        members = thinned(members)
        mean, others = closest_mean(self.vectors, samples, members, self._CLOSEST)
        cohesion = self._cohesion(self.vectors[members].sum(axis=0), np.asarray(len(members)))
        return mean - self._FIT - self._FIT_SHARE * cohesion - self._CHANCE / others

    def outlier_scores(self, fits: np.ndarray, own: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        return np.clip(OUTLIER_THRESHOLD - self._SCORE_SLOPE * fits, 0, 1)

    def _cohesion(self, sums: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        return np.clip(cohesion_of(sums, sizes, self._USUAL_COHESION), *self._COHESION_RANGE)
