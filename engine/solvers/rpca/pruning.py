"""The sparsest E that meets the tolerance for a given L: all of D − L but its smallest entries.

Any L meets any tolerance that way, with an E that is dense enough. So a run may end like this only when the result is
no denser than the iteration's own E.
"""

import numpy as np

from engine.solvers.rpca.sweeps import Factors, Sweeps, Totals

_SAMPLED_ENTRIES = 200_000  # they give a share of non-zeros to about a point
_STEP = 1.02  # between the levels that are tried
_LARGEST = 1e4  # times the least level; one entry of that size fills the sample's share of the gap
_SAFETY = 0.95  # of the allowed gap, so that what holds for the sample nearly always holds for the whole


def pruning_level(sweeps: Sweeps, factors: Factors, mu: float, relaxation: float, allowed_gap: float) -> float | None:
    """The size up to which entries of D − L can be dropped, or None if it is too early."""
    left, right = factors
    count = min(-(-_SAMPLED_ENTRIES // right.shape[1]), len(left))
    rows = np.sort(np.random.default_rng(0).choice(len(left), count, replace=False))
    left_over, error_count = sweeps.try_rows(rows, factors, mu, relaxation)
    # At this level, all entries together would just fill the gap.
    least = allowed_gap / np.sqrt(len(left) * right.shape[1])
    sizes = np.abs(left_over.ravel()) / left_over.dtype.type(least)
    steps = (np.log(np.clip(sizes, 1 / _STEP, _LARGEST)) / np.float32(np.log(_STEP)) + 2).astype(np.intp)
    filled = np.cumsum(np.bincount(steps, np.square(np.minimum(sizes, _LARGEST)))) / sizes.size
    kept_from = int(np.searchsorted(filled, _SAFETY**2))
    return least * _STEP ** (kept_from - 2) if np.count_nonzero(steps >= kept_from) <= error_count else None


def prune(sweeps: Sweeps, factors: Factors, level: float, allowed_gap: float) -> Totals:
    while (totals := sweeps.prune(factors, level)).gap > allowed_gap:
        level *= _SAFETY * allowed_gap / totals.gap
    return totals
