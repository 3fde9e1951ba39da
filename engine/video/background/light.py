"""Finds a frame's light from a few of its pixels, in such a way that objects have no say."""

import numpy as np

from engine.video.levels import FLARE

# Components that every model has, for exposure and flare that the sample missed. Each is as large as is usual.
USUAL_GAIN, USUAL_FLARE = 0.05, 2.0
ROUNDS = 5  # of reweighting, each with less say for the objects
RIDGE = 10  # holds a coefficient near its start where few points speak of it
ROUNDING = 1.5  # levels of noise that every pixel has
LEAST_ERROR = 1.5  # in squared noise, summed over the channels: the scale of the errors is never taken as less
LEEWAY = 8  # times that scale, at which a point has a quarter of its say
CLOSE = 12  # in the same units: a point that the light explains
# A fit needs no second opinion if it explains most points, half of them beyond chance; or nearly all of them.
MOSTLY, WHOLLY = 0.6, 0.93
RAW = 0.1  # the weight of what may be chance, which is all that there is in a plain scene
FREE_TO_BEND = 0.03  # the share of points by which the unbounded fit must win, since it may follow the objects
# The exposures that are searched, each with the level that the picture fades towards: black, or white.
_GAINS = np.concatenate([np.geomspace(0.25, 3, 51), np.linspace(0, 0.24, 13), np.linspace(0, 0.96, 33)])
_VEILS = np.append(np.zeros(64), np.full(33, 255.0))
DARK = 0.02  # added to a gain, so that black is a finite number of stops away
FAR_EXPOSURE = 0.03  # the share of points that an exposure must explain for each stop or so that it is from the usual
LEAST_VOTE = 0.2
PLAIN = 2  # levels a pixel: a point in less texture than this counts for less, since any plain thing could match it


class LightFitter:
    """`plate` (points×3, plus `FLARE`), `basis` (components×points×3), `noise` and `texture` are taken at the points.

    The last four components are a gain for each channel and a flare.
    """

    def __init__(self, plate: np.ndarray, basis: np.ndarray, noise: np.ndarray, texture: np.ndarray) -> None:
        self._plate = plate.T.ravel()
        self._design = np.ascontiguousarray(basis.transpose(0, 2, 1).reshape(len(basis), -1) * self._plate)
        self._trust = 1 / (noise + ROUNDING) ** 2
        self._votes = LEAST_VOTE + texture / (texture + PLAIN)
        self._shuffled = np.random.default_rng(0).permutation(len(plate))
        self._starts = np.zeros((len(_GAINS), len(basis)), np.float32)
        self._starts[:, -4:-1] = (_GAINS[:, None] - 1) / USUAL_GAIN
        self._starts[:, -1] = (1 - _GAINS) * (_VEILS + FLARE) / USUAL_FLARE

    def coefficients(self, values: np.ndarray, seen: np.ndarray | None = None) -> np.ndarray:
        """`values` (points×3) are the frame's, and `seen` says which points lie within it."""
        change = self._change(values)
        trust, votes = (each if seen is None else each * seen for each in (self._trust, self._votes))
        votes = votes / max(votes.sum(), 1)
        usual = self._refined(change, trust, np.zeros(len(self._design), np.float32))
        explained, beyond_chance = self._explained(change, usual[None]) @ votes
        if explained > WHOLLY or (explained > MOSTLY and beyond_chance > MOSTLY / 2):
            return usual
        # Most of the frame is covered, or its exposure is far from the usual. Either way the majority misleads.
        start = self._starts[self._best(change, self._starts, votes, FAR_EXPOSURE * np.abs(np.log(_GAINS + DARK)))]
        both = np.stack([usual, self._refined(change, trust, start, 2 * LEAST_ERROR)])
        return both[self._best(change, both, votes, np.array([FREE_TO_BEND, 0]))]

    def rough_coefficients(self, values: np.ndarray, seen: np.ndarray | None = None) -> np.ndarray:
        """For drafts, with no compiled code: least squares over the points that the median exposure explains."""
        change, start = self._change(values), np.zeros(len(self._design), np.float32)
        start[-4:-1] = np.median((change / self._plate).reshape(3, -1), axis=1) / USUAL_GAIN
        change -= start @ self._design
        errors = np.square(change).reshape(3, -1).sum(axis=0) * self._trust
        weights = self._trust / np.square(1 + errors / (LEEWAY * max(np.quantile(errors, 1 / 3), LEAST_ERROR)))
        weighted = self._design * np.tile(weights if seen is None else weights * seen, 3)
        found = np.linalg.solve(weighted @ self._design.T + RIDGE * np.eye(len(start)), weighted @ change)
        return start + found.astype(np.float32)

    @property
    def reaches(self) -> np.ndarray:
        """The levels by which each component changes the picture, where it does so most."""
        return np.maximum(np.quantile(np.abs(self._design), 0.99, axis=1), 1e-3)

    def _change(self, values: np.ndarray) -> np.ndarray:
        return values.T.ravel() + np.float32(FLARE) - self._plate

    def _best(self, change: np.ndarray, candidates: np.ndarray, votes: np.ndarray, penalties: np.ndarray) -> int:
        explained, beyond_chance = self._explained(change, candidates) @ votes
        return int(np.argmax(explained if explained.max() > WHOLLY else beyond_chance + RAW * explained - penalties))

    def _explained(self, change: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        """2×candidates×points: how well each is explained, from 0 to 1; and how much better than by another's place.

        A light that flattens the scene explains any plain thing in front of it, but at every place alike.
        """
        from engine.video.background.light_kernels import explained

        return explained(candidates @ self._design, change, self._plate, self._trust, self._shuffled)

    def _refined(self, change: np.ndarray, trust: np.ndarray, start: np.ndarray, scale: float = 1e9) -> np.ndarray:
        from engine.video.background.light_kernels import refined

        design, change = self._design.reshape(len(start), 3, -1), change - start @ self._design
        return start + refined(design, change.reshape(3, -1), self._trust, trust, scale)
