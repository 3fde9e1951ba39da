"""Takes shadows, glare and occlusions out of aligned pictures: each is a column of one robust PCA."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.restoration.levels import Levels
from engine.restoration.reports import Report
from engine.running import relay
from engine.solvers import ProblemError, Step, lift_rows, robust_pca_steps

_SOLVED_ENTRIES = 12_000_000  # 48 MB of float32, of which the solver holds a few copies
_BLOCK_ENTRIES = 400_000  # lifted between two chances to pause


@dataclass(frozen=True)
class StackStep:
    step: Step
    first: np.ndarray  # the first picture so far, on the grid that is solved


def stack_steps(
    pictures: Sequence[np.ndarray], gaps: Sequence[np.ndarray | None], white: float, **solver: Any
) -> Generator[StackStep | int, None, tuple[np.ndarray, Report]]:
    """Keeps what aligned pictures share.

    Parameters
    ----------
    pictures : n arrays of (height, width) or (height, width, channels)
        All of one shape and type.
    gaps : n of (height, width) bool, or None
        Each picture's unobserved pixels.
    white : float
        The value of full brightness, which the solver sees as 1.
    **solver
        Keywords of `robust_pca`.

    Yields
    ------
    StackStep or int
        The solver's steps, and then the number of rows lifted.

    Returns
    -------
    restored : (n, height, width) or (n, height, width, channels) array
        L, at the pictures' depth.
    report : Report

    Raises
    ------
    ProblemError
        If no pixel of the grid is observed.

    Notes
    -----
    1. Take an even grid of pixels, as fine as the memory bound allows. For a small stack that is all of them.
    2. Solve robust PCA [1]_ on the grid, with a picture a column.
    3. Lift the result to every pixel, a strip at a time, with the components held fixed.

    References
    ----------
    .. [1] E. J. Candès, X. Li, Y. Ma and J. Wright, "Robust Principal Component Analysis?", Journal of the ACM 58(3),
           2011.
    """
    first, count = pictures[0], len(pictures)
    levels = Levels.up_to(white, first.dtype)

    def columns(area: tuple[slice, ...]) -> tuple[np.ndarray, np.ndarray | None]:
        """That area of every picture as a matrix, and which of its entries are known."""
        values = np.stack([np.atleast_3d(each[area]) for each in pictures], axis=-1)
        matrix = levels.to_unit(values).reshape(-1, count)
        if all(gap is None for gap in gaps):
            return matrix, None
        known = np.ones(values.shape, bool)
        for index, gap in enumerate(gaps):
            if gap is not None:
                known[gap[area], :, index] = False
        return matrix, known.reshape(-1, count)

    def as_pictures(matrix: np.ndarray, area: tuple[slice, ...]) -> np.ndarray:
        return levels.from_unit(matrix.T).reshape(-1, *first[area].shape)

    def with_first(step: Step) -> StackStep:
        return StackStep(step, as_pictures(step.left @ step.right[:, :1], grid)[0])

    stride = math.ceil(math.sqrt(first.size * count / _SOLVED_ENTRIES))
    grid = (slice(None, None, stride),) * 2
    matrix, known = columns(grid)
    if known is not None and not known.any():
        raise ProblemError("The pictures are wholly transparent, so nothing is known.")
    # Only L is used, and the tail of weak components would bring the damage back into it.
    result = yield from relay(robust_pca_steps(matrix, observed=known, shortcut=True, **solver), with_first)
    report = Report(result.history, result.spectrum, result.converged)
    if stride == 1:
        return np.ascontiguousarray(as_pictures(result.left @ result.right, grid)), report

    restored = np.empty((count, *first.shape), first.dtype)
    rows = max(_BLOCK_ENTRIES // (first[0].size * count), 1)
    for top in range(0, len(first), rows):
        strip = (slice(top, top + rows),)
        restored[:, strip[0]] = as_pictures(lift_rows(*columns(strip), result.left, result.right), strip)
        yield top
    return restored, report
