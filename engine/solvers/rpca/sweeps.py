"""The solver's state, and passes over it on all cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.running import core_count
from engine.solvers.rpca.kernels import advance_rows, sketch_rows, unpack_rows
from engine.solvers.rpca.subspace import Sketch

_BLOCK_BYTES = 96 * 1024  # a block of M and the rows it is made from fit a core's second-level cache
_SHARE_BYTES = 2 * 1024 * 1024  # less than this is not worth handing to a thread
_MOST_SHARES = 16  # enough for a desktop's cores; each adds a partial sum
_FEWEST_ROWS = 32  # in a block, or its matrix products are too small to be quick


@dataclass(frozen=True)
class Totals:
    gap: float  # ‖D − L − E‖
    error_size: float  # ‖E‖₁
    error_count: float


class Sweeps:
    """Holds E and the multipliers for a tall, C-ordered matrix."""

    def __init__(self, data: np.ndarray, known: np.ndarray | None, norm: float) -> None:
        self._data, self._norm = data, norm
        self._known = np.empty((len(data), 0), bool) if known is None else known
        self._newer, self._older = np.empty_like(data), np.empty_like(data)
        self._blend = np.zeros(4, data.dtype)
        self._last_mu = 0.0
        self._block = max(_FEWEST_ROWS, _BLOCK_BYTES // data[0].nbytes)
        # The shares do not depend on the core count, so neither does the rounding of their sum.
        count = min(max(data.nbytes // _SHARE_BYTES, 1), _MOST_SHARES)
        edges = np.linspace(0, len(data), count + 1).astype(int)
        self._shares = [slice(*edges[i : i + 2]) for i in range(count)]
        self._pool = ThreadPoolExecutor(min(core_count(), count), "rpca")
        # Written rather than taken from np.zeros: memory that is read first is later paged in small pieces.
        self._each(self._clear)

    def close(self) -> None:
        self._pool.shutdown()

    def sketch(self, basis: np.ndarray) -> Sketch:
        """Looks at M, the matrix to be shrunk next, through `basis`."""
        probe, image = self._probe(basis)
        parts = self._each(lambda rows: sketch_rows(*self._state(rows), probe, image[rows], self._block))
        return Sketch(basis, image, np.sum(parts, axis=0).T / self._norm, self._norm)

    def advance(
        self, left: np.ndarray, right: np.ndarray, basis: np.ndarray, lam: float, mu: float, next_mu: float, beta: float
    ) -> tuple[Totals, Sketch]:
        """The rest of an iteration once L is known, with the next sketch made in the same pass."""
        if not len(right):
            left, right = np.zeros((len(left), 1), left.dtype), np.zeros((1, right.shape[1]), right.dtype)
        probe, image = self._probe(basis)
        weights = (lam / mu, self._blend[0], (1 + beta) * mu / next_mu, beta * self._last_mu / next_mu)
        blend = np.array(weights, self._data.dtype)

        def advance_share(rows: slice) -> tuple[np.ndarray, np.ndarray]:
            sums = np.zeros(3)
            return sums, advance_rows(
                *self._state(rows), blend, left[rows], right, probe, image[rows], sums, self._block
            )

        (squares, size, count), gathered = (
            np.sum(parts, axis=0) for parts in zip(*self._each(advance_share), strict=True)
        )
        self._newer, self._older, self._blend, self._last_mu = self._older, self._newer, blend, mu
        totals = Totals(float(np.sqrt(squares)) * lam / mu, float(size) * lam / mu, float(count))
        return totals, Sketch(basis, image, gathered.T / self._norm, self._norm)

    def unpack(self) -> tuple[np.ndarray, np.ndarray]:
        """E and Y, in the memory that held the state."""
        scalars = np.array([self._blend[0], self._last_mu], self._data.dtype)
        self._each(lambda rows: unpack_rows(self._known[rows], self._newer[rows], self._older[rows], scalars))
        return self._newer, self._older

    def _clear(self, rows: slice) -> None:
        self._newer[rows] = self._older[rows] = 0

    def _state(self, rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        return self._data[rows], self._known[rows], self._newer[rows], self._older[rows], self._blend

    def _probe(self, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Dividing by the norm keeps products of two entries within float32's range.
        probe = np.ascontiguousarray(basis / self._norm, self._data.dtype)
        return probe, np.empty((len(self._data), basis.shape[1]), self._data.dtype)

    def _each(self, task: Callable[[slice], Any]) -> list[Any]:
        return list(self._pool.map(task, self._shares)) if len(self._shares) > 1 else [task(self._shares[0])]
