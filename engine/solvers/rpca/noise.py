"""Dense noise (stable principal component pursuit): its weight, and its level by a trial run on a sample.

A run without noise passes through ever larger ranks. The one that describes the sample in the fewest bits has taken
the structure into L and none of the noise, so the noise is the bulk of what it leaves over.
"""

import math
from collections.abc import Callable, Generator

import numpy as np

from engine.solvers.steps import Step

_SAMPLE_SHAPE = (2000, 400)  # enough for a level to a few percent, and for ranks up to about a hundred
_FINEST = 3e-4  # of the entries' size; the trial's tolerance hides noise below that
_BIN_GROWTH = 1.25  # of the histogram of what is left over
_BULK = 4  # standard deviations; compressed video's noise has heavy tails, which 3 would leave to E
_MEDIAN_TO_DEVIATION = 1.4826  # for a normal distribution
_SETTLING_ROUNDS = 20  # of sigma clipping; it settles in fewer
_FEWEST_LEVELS = 30  # with fewer distinct values, as in a table of ratings, the gaps between them are no rounding
_LEAST_ERROR = 3  # standard deviations; normal noise then leaves 0.3% of its entries to E
_LAM_WITH_NOISE = 1.4  # 1.6 gave false components with a fifth of errors, and 1 lost true ones

Trial = Callable[[np.ndarray, np.ndarray | None], Generator[Step, None, object]]


def estimate_noise(data: np.ndarray, known: np.ndarray | None, trial: Trial) -> float:
    """The standard deviation, or 0 if there is none to speak of. `trial` solves a matrix with its mask."""
    random = np.random.default_rng(0)
    rows = np.arange(len(data)) if known is None else np.flatnonzero(known.any(axis=1))
    rows = random.permutation(rows)[: _SAMPLE_SHAPE[0]]
    columns = np.arange(data.shape[1]) if known is None else np.flatnonzero(known[rows].any(axis=0))
    part = np.ix_(rows, random.permutation(columns)[: _SAMPLE_SHAPE[1]])
    sample, seen = data[part], None if known is None else known[part]
    values = (sample if seen is None else sample[seen]).astype(float).ravel()
    if not values.any():
        return 0.0
    finest, step_size = _FINEST * math.sqrt(np.mean(values**2)), _rounding_step(values)
    fewest, best = math.inf, values
    for step in trial(sample, seen):
        left_over = np.abs(sample - step.left @ step.right)
        left_over = left_over.ravel() if seen is None else left_over[seen]
        # The Bayesian information criterion, for each entry.
        parameters = step.iteration.rank * (sum(sample.shape) - step.iteration.rank)
        length = parameters * math.log(len(values)) / 2 / len(values)
        if length > fewest:
            break
        length += _entropy(left_over / max(finest, step_size))
        if length < fewest:
            fewest, best = length, left_over
    level = _bulk_deviation(best)
    return 0.0 if level < finest else max(level, step_size / math.sqrt(12))


def most_lam(shape: tuple[int, ...], strength: float) -> float:
    """With noise, the part of each error that E leaves acts as more noise. Above this λ, L would take it up."""
    return _LAM_WITH_NOISE * strength / (math.sqrt(shape[0]) + math.sqrt(shape[1]))


def noise_weight(level: float, shape: tuple[int, ...], lam: float, strength: float) -> float:
    """τ, for noise that costs ‖N‖²/2τ. L takes what exceeds τ·`strength`, and E what exceeds τλ: neither the noise."""
    largest_component = level * (math.sqrt(shape[0]) + math.sqrt(shape[1]))
    return max(_LEAST_ERROR * level / lam, largest_component / strength)


def _rounding_step(values: np.ndarray) -> float:
    """The usual gap between distinct values: one level, for pixels, and next to nothing for unrounded numbers."""
    gaps = np.diff(np.unique(values))
    return float(np.median(gaps)) if len(gaps) >= _FEWEST_LEVELS else 0.0


def _entropy(sizes: np.ndarray) -> float:
    """In nats an entry, when sizes that differ by less than 1 need not be told apart."""
    bins = (np.log1p(sizes * (_BIN_GROWTH - 1)) / math.log(_BIN_GROWTH)).astype(np.intp)
    shares = np.bincount(bins) / len(bins)
    used = np.flatnonzero(shares)
    return float(shares[used] @ (used * math.log(_BIN_GROWTH) - np.log(shares[used])))


def _bulk_deviation(sizes: np.ndarray) -> float:
    """Sigma clipping. It starts from the median, so that many gross errors do not pass for the bulk."""
    ordered = np.sort(sizes).astype(float)
    squares, level = np.cumsum(ordered**2), _MEDIAN_TO_DEVIATION * ordered[len(ordered) // 2]
    for _ in range(_SETTLING_ROUNDS):
        count = np.searchsorted(ordered, _BULK * level, "right")
        level = math.sqrt(squares[count - 1] / count)
    return float(level)
