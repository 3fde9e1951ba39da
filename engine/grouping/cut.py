"""The two-way normalised cut of an affinity matrix, in the manner of Ng, Jordan and Weiss."""

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from engine.grouping.affinity import unit_rows
from engine.running import single_threaded_blas


def normalised_cut(affinity: np.ndarray) -> np.ndarray:
    """0 or 1 for each of two or more samples, from a symmetric, nonnegative affinity. Nothing is random."""
    # These are slow to import, and the face must not wait for them.
    from scipy.linalg import qr
    from sklearn import config_context
    from sklearn.cluster import KMeans

    vectors = _spectral_embedding(affinity)
    points = unit_rows(vectors)
    most_unlike = qr(vectors.T, mode="r", pivoting=True)[1][:2]
    # KMeans sets and restores the process's BLAS limit, which would otherwise race with another thread's.
    with (
        single_threaded_blas(),
        _openmp().limit(limits=1),
        config_context(assume_finite=True, skip_parameter_validation=True),
    ):
        return KMeans(2, init=points[most_unlike], n_init=1, tol=0).fit(points).labels_


@cache
def _openmp() -> ThreadpoolController:
    """There are thousands of small cuts, and waking threads for each doubles their time."""
    return ThreadpoolController().select(user_api="openmp")


def _spectral_embedding(affinity: np.ndarray) -> np.ndarray:
    """The two leading eigenvectors of D^-½·W·D^-½, as columns.

    scikit-learn's spectral embedding drops W's diagonal, and with it the face sets are sorted less accurately.
    """
    degrees = affinity.sum(axis=1)
    scale = 1 / np.sqrt(np.where(degrees > 0, degrees, np.inf))
    # NumPy's routine lets other threads run meanwhile, which SciPy's partial one does not.
    return np.linalg.eigh(affinity * scale * scale[:, None])[1][:, :-3:-1]
