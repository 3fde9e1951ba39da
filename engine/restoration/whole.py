"""The paper's model of a picture: it is the matrix, with its channels side by side."""

from collections.abc import Generator
from typing import Any

import numpy as np

from engine.restoration.levels import Levels
from engine.restoration.reports import Report
from engine.running import relay
from engine.solvers import Step, complete_matrix_steps, robust_pca_steps

_FILL_TOL = 5e-3  # a relative misfit; a tighter fit to the known pixels no longer changes the others


def whole_picture_steps(
    picture: np.ndarray, missing: np.ndarray | None, white: float, **solver: Any
) -> Generator[Step, None, Report]:
    """Restores a picture in place, as one matrix of low rank.

    Parameters
    ----------
    picture : (height, width, channels) array
        At each yield it holds the estimate so far.
    missing : (height, width) bool, or None
        The pixels to fill by matrix completion (69). With None, robust PCA (14) takes out sparse noise instead.
    white : float
        The value of full brightness, which the solver sees as 1.
    **solver
        Keywords of `complete_matrix` or `robust_pca`.

    Notes
    -----
    Known pixels, and those where E is zero, keep their exact values.
    """
    levels, original = Levels.up_to(white, picture.dtype), picture.copy()
    matrix = levels.to_unit(picture).reshape(len(picture), -1)
    replaced = np.broadcast_to(True if missing is None else missing[..., None], picture.shape)

    def write(step: Step) -> Step:
        np.copyto(picture, levels.from_unit(step.left @ step.right).reshape(picture.shape), where=replaced)
        return step

    if missing is not None:
        solver.setdefault("tol", _FILL_TOL)
        filled = yield from relay(complete_matrix_steps(matrix, ~replaced.reshape(matrix.shape), **solver), write)
        return Report(filled.history, filled.spectrum, filled.converged)
    # What is wanted is L, and a photo's tail of weak components holds much of the noise.
    split = yield from relay(robust_pca_steps(matrix, shortcut=True, **solver), write)
    denoised = levels.from_unit(matrix - split.sparse).reshape(picture.shape)
    picture[:] = np.where(split.sparse.reshape(picture.shape) == 0, original, denoised)
    return Report(split.history, split.spectrum, split.converged)
