"""The solver's state, and passes over it on all cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.running import core_count
from engine.solvers.rpca.kernels import advance_rows, prune_rows, sketch_rows, unpack_rows
from engine.solvers.rpca.subspace import Sketch

_BLOCK_BYTES = 192 * 1024  # a block of M stays in a core's cache from one product to the next
_SHARE_BYTES = 2 * 1024 * 1024  # less than this is not worth handing to a thread
_MOST_SHARES = 16  # enough for a desktop's cores; each adds a partial sum
_FEWEST_ROWS = 32  # in a block, or its matrix products are too small to be quick
_ROWS_A_DIRECTION = 3  # in a block; BLAS copies the basis for each block, which must be little beside the product

Factors = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Totals:
    gap: float  # ‖D − L − E − N‖
    cost: float  # λ‖E‖₁ + ‖N‖²/2τ
    error_count: float


class Sweeps:
    """Holds E and the multipliers for a tall, C-ordered matrix. The noise N costs ‖N‖²/2`tau`, so 0 allows none."""

    def __init__(self, data: np.ndarray, known: np.ndarray | None, norm: float, lam: float, tau: float) -> None:
        self._data, self._norm, self._lam, self._tau = data, norm, lam, tau
        self._known = np.empty((len(data), 0), bool) if known is None else known
        self._newer, self._older = np.empty_like(data), np.empty_like(data)
        self._blend = np.array([0, 1, 0, 0, 0], data.dtype)
        self._last_mu, self._pruned = 0.0, False
        # The shares do not depend on the core count, so neither does the rounding of their sum.
        count = min(max(data.nbytes // _SHARE_BYTES, 1), _MOST_SHARES)
        edges = np.linspace(0, len(data), count + 1).astype(int)
        self._shares = [slice(*edges[i : i + 2]) for i in range(count)]
        self._pool = ThreadPoolExecutor(min(core_count(), count), "rpca")

    def close(self) -> None:
        self._pool.shutdown()

    def sketch(self, basis: np.ndarray) -> Sketch:
        """Looks at M, the matrix to be shrunk next, through `basis`."""
        probe, image = self._probe(basis)
        block = self._block(basis.shape[1])
        parts = self._each(lambda rows: sketch_rows(*self._state(rows), probe, image[rows], block))
        return Sketch(basis, image, np.sum(parts, axis=0) / self._norm, self._norm)

    def times(self, tall: np.ndarray, small: np.ndarray) -> np.ndarray:
        """The product, on all cores."""
        product = np.empty((len(tall), small.shape[1]), tall.dtype)
        self._each(lambda rows: np.matmul(tall[rows], small, product[rows]))
        return product

    def advance(
        self, factors: Factors, basis: np.ndarray, mu: float, next_mu: float, beta: float, relaxation: float
    ) -> tuple[Totals, Sketch]:
        """The rest of an iteration once L's `factors` are known, with the next sketch made in the same pass."""
        left, right = _never_empty(factors)
        probe, image = self._probe(basis)
        block, blend = self._block(len(right)), self._next_blend(mu, next_mu, beta)

        def advance_share(rows: slice) -> tuple[np.ndarray, np.ndarray]:
            sums, state = np.zeros(3), self._state(rows)
            return sums, advance_rows(*state, blend, relaxation, left[rows], right, probe, image[rows], sums, block)

        sums, gathered = (np.sum(parts, axis=0) for parts in zip(*self._each(advance_share), strict=True))
        self._newer, self._older, self._blend, self._last_mu = self._older, self._newer, blend, mu
        return _totals(sums, mu), Sketch(basis, image, gathered / self._norm, self._norm)

    def try_rows(self, rows: np.ndarray, factors: Factors, mu: float, relaxation: float) -> tuple[np.ndarray, float]:
        """D − L in some rows, and how many errors `advance` would find there. The state stays as it is."""
        left, right = _never_empty((factors[0][rows], factors[1]))
        state, sums, nothing = self._state(rows), np.zeros(3), np.empty((0, 0), left.dtype)
        blend = self._next_blend(mu, mu, 0.0)
        advance_rows(*state, blend, relaxation, left, right, nothing, nothing, sums, self._block(len(right)))
        left_over = state[0] - left @ right
        return left_over * state[1] if state[1].size else left_over, float(sums[2])

    def prune(self, factors: Factors, level: float) -> Totals:
        """Makes E the entries of D − L above `level`. No iteration can follow."""
        (left, right), self._pruned = _never_empty(factors), True
        block = self._block(len(right))

        def prune_share(rows: slice) -> np.ndarray:
            sums = np.zeros(3)
            prune_rows(self._data[rows], self._known[rows], left[rows], right, level, self._older[rows], sums, block)
            return sums

        return _totals(np.sum(self._each(prune_share), axis=0), self._lam)

    def unpack(self) -> tuple[np.ndarray, np.ndarray]:
        """E and Y, in the memory that held the state."""
        scalars, with_errors = np.array([*self._blend[:2], self._last_mu], self._data.dtype), not self._pruned
        self._each(
            lambda rows: unpack_rows(self._known[rows], self._newer[rows], self._older[rows], scalars, with_errors)
        )
        return self._older, self._newer

    def _next_blend(self, mu: float, next_mu: float, beta: float) -> np.ndarray:
        extrapolation = (1 + beta) * mu / next_mu, beta * self._last_mu / next_mu
        return np.array((self._lam / mu, 1 / (1 + mu * self._tau), self._blend[0], *extrapolation), self._data.dtype)

    def _block(self, width: int) -> int:
        return max(_FEWEST_ROWS, _BLOCK_BYTES // self._data[0].nbytes, _ROWS_A_DIRECTION * width)

    def _state(self, rows: slice | np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        return self._data[rows], self._known[rows], self._newer[rows], self._older[rows], self._blend

    def _probe(self, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Dividing by the norm keeps products of two entries within float32's range.
        probe = np.ascontiguousarray(basis / self._norm, self._data.dtype)
        return probe, np.empty((len(self._data), basis.shape[1]), self._data.dtype)

    def _each(self, task: Callable[[slice], Any]) -> list[Any]:
        return list(self._pool.map(task, self._shares)) if len(self._shares) > 1 else [task(self._shares[0])]


def _totals(sums: np.ndarray, price: float) -> Totals:
    return Totals(float(np.sqrt(sums[0])), price * float(sums[1]), float(sums[2]))


def _never_empty(factors: Factors) -> Factors:
    """BLAS leaves its output alone when the rank is 0."""
    left, right = factors
    return factors if len(right) else (np.zeros((len(left), 1), left.dtype), np.zeros((1, right.shape[1]), right.dtype))
