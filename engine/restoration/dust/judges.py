"""Turns a suspect's traits into the log odds that it is dust, by a logistic model with one hidden layer.

The traits interact: a high contrast counts only with a small spread, and so on. `python -m benchmarks.dust_judges`
fits the weights, and must be run whenever a trait changes.
"""

import numpy as np

from engine.restoration.dust.suspects import Traits
from engine.restoration.dust.weights import WEIGHTS

BIASES, OUTPUT = "hidden biases", "output weights and bias"  # rows that belong to no trait
USUAL_LOOKS, COVARIANCE = "mean looks of dust", "their covariance"
# The traits that the dust on one print has in common, since it has one shade and went through one scanner.
LOOKS = {
    "speck": ("opacity", "top", "area", "elongation", "raggedness", "flatness", "skirt"),
    "hair": ("opacity", "shoulder", "unevenness", "wobble"),
}
_USUAL_WEIGHT = 6  # suspects' worth of dust in general, among those that show a print's own
_TAILS = 5  # degrees of freedom of Student's t; the surest suspects are more alike than all the dust is


def log_odds(kind: str, traits: Traits) -> np.ndarray:
    weights = WEIGHTS[kind]
    hidden = np.column_stack(list(traits.values())) @ np.array([weights[name] for name in traits]) + weights[BIASES]
    return np.maximum(hidden, 0) @ weights[OUTPUT][:-1] + weights[OUTPUT][-1]


def kinship(kind: str, looks: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Log odds to add: how much likelier each row of `looks` is among this print's dust than among dust in general."""
    mean = np.array(WEIGHTS[kind][USUAL_LOOKS])
    covariance = np.reshape(WEIGHTS[kind][COVARIANCE], (len(mean), len(mean)))
    count = chances.sum() + _USUAL_WEIGHT
    own_mean = (chances @ looks + _USUAL_WEIGHT * mean) / count
    own_covariance = ((looks - own_mean).T * chances @ (looks - own_mean) + _USUAL_WEIGHT * covariance) / count
    return _log_density(looks - own_mean, own_covariance) - _log_density(looks - mean, covariance)


def _log_density(offsets: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    distances = np.einsum("ij,ji->i", offsets, np.linalg.solve(covariance, offsets.T))
    return -(np.linalg.slogdet(covariance)[1] + (_TAILS + len(covariance)) * np.log1p(distances / _TAILS)) / 2
