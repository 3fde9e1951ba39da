"""The leading singular triplets of a matrix that is seen only through a thin, warm-started basis.

scikit-learn's `randomized_svd` needs the matrix whole and starts afresh. This one is never formed, and changes little.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.solvers.shrinkage import shrink_spectrum
from engine.solvers.surrogates import Surrogate

_SPARE = 6  # directions tracked beyond the rank, so that new components are seen before they matter
_TAIL_ITERATIONS = 5  # structure arrives within fewer, even if it has many components
_TAIL_GAIN = 2  # new components an iteration, lately; weak but distinct ones come more slowly
_LATELY = 3  # iterations, so that one sudden gain makes no tail
_WIDENING = 1.5  # times, when the basis is too narrow; geometric growth needs few extra passes
_GRAM_LOSS = 1000  # times the precision, in the weakest component alone
_WEAK = 0.15  # thresholds; a component that shrinking leaves no larger can wait for the next iteration
_WIDTH_STEP = 8  # columns; matrix products are quickest with multiples of it
_LEAST_LENGTH, _LEAST_SQUARE = 10, 30  # times the float's precision; a column or an eigenvalue below it is noise


@dataclass(frozen=True)
class Sketch:
    """With M̄ = M/`unit`: `image` = M̄·`basis` and `back` = M̄ᵀ·`image`."""

    basis: np.ndarray
    image: np.ndarray
    back: np.ndarray
    unit: float


class Triplets:
    """The SVD of M projected on the sketch's image. It is M's own SVD when the basis is complete."""

    def __init__(self, sketch: Sketch) -> None:
        # The basis is near M's singular vectors, so scaling the columns makes this Gram matrix well conditioned.
        # That keeps singular values which a plain float32 Gram matrix would lose.
        gram = sketch.back.T @ sketch.basis
        precision = float(np.finfo(sketch.image.dtype).eps)
        lengths = np.sqrt(np.maximum(np.diag(gram), (_LEAST_LENGTH * precision) ** 2))
        order = np.argsort(-lengths)
        # Of two mirrored entries, the one made from the shorter column has the smaller rounding error.
        shorter = np.argsort(order)[:, None] >= np.argsort(order)
        squares, axes = np.linalg.eigh(np.where(shorter, gram, gram.T) / np.outer(lengths, lengths))
        sound = squares > _LEAST_SQUARE * precision * max(squares[-1], 1.0)
        whitening = axes / lengths[:, None] * np.where(sound, squares, np.inf) ** -0.5
        self.vectors, values, turn = _thin_svd(sketch.back @ whitening, precision)
        self.values = values * sketch.unit
        self._image, self._to_left = sketch.image, whitening @ turn.T

    def factors(
        self, shrunk: np.ndarray, times: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """U·diag(`shrunk`) and Vᵀ, without the components that were shrunk away. `times` multiplies a tall matrix."""
        kept, dtype = np.flatnonzero(shrunk), self._image.dtype
        left = times(self._image, (self._to_left[:, kept] * shrunk[kept]).astype(dtype))
        return left, np.ascontiguousarray(self.vectors[:, kept].T, dtype)


class SubspaceTracker:
    """Keeps the basis a little wider than L's rank.

    Real data has a long tail of small components, which shows as a rank that keeps creeping up. If that goes on
    although the threshold has fallen below `negligible`, the tracker is `exhausted` and its basis grows no more.
    """

    def __init__(
        self,
        look: Callable[[np.ndarray], Sketch],
        size: int,
        complete: bool,
        max_rank: int | None,
        negligible: float = 0.0,
    ) -> None:
        self._look, self._size, self._complete, self._negligible = look, size, complete, negligible
        self._max_rank = max_rank or size
        self._random = np.random.default_rng(0)
        self._ranks: list[int] = []
        self.exhausted = self.capped = False
        self._start_from(self._resized(np.ones((size, 1)) / np.sqrt(size), self._width_for(0)))

    def shrink(self, surrogate: Surrogate, amount: float, may_lag: bool = False) -> np.ndarray:
        """(12), after widening the basis until it holds every component; or, if it `may_lag`, all but weak ones."""
        self.exhausted |= amount * surrogate.strength < self._negligible and self._is_in_a_tail
        while True:
            shrunk = shrink_spectrum(self.triplets.values, surrogate, amount)
            self.capped = bool(shrunk[self._max_rank :].any())
            shrunk[self._max_rank :] = 0
            missable = _WEAK * amount * surrogate.strength if may_lag else 0
            if self.exhausted or len(shrunk) == self._size or shrunk[-2] <= missable:
                self._ranks.append(int(np.count_nonzero(shrunk)))
                return shrunk
            self._start_from(self._resized(self.triplets.vectors, self._width_for(int(_WIDENING * len(shrunk)))))

    def next_basis(self, grows_ahead: bool = False) -> np.ndarray:
        rank, vectors = self._ranks[-1], self.triplets.vectors
        if grows_ahead and len(self._ranks) > 1:
            rank = min(int(rank * np.clip(rank / max(self._ranks[-2], 1), 1, _WIDENING)), self._max_rank)
        return vectors if self.exhausted else self._resized(vectors, self._width_for(rank))

    def follow(self, sketch: Sketch) -> None:
        self.triplets = Triplets(sketch)

    @property
    def _is_in_a_tail(self) -> bool:
        gains = np.diff(self._ranks)
        lasting = np.count_nonzero(gains > 0) >= _TAIL_ITERATIONS
        return bool(not self._complete and lasting and gains[-1] > 0 and gains[-_LATELY:].mean() >= _TAIL_GAIN)

    def _start_from(self, basis: np.ndarray) -> None:
        # Random directions need a step of power iteration before their values can be trusted.
        self.follow(self._look(Triplets(self._look(basis)).vectors))

    def _width_for(self, rank: int) -> int:
        return self._size if self._complete else min(-(-(rank + _SPARE) // _WIDTH_STEP) * _WIDTH_STEP, self._size)

    def _resized(self, vectors: np.ndarray, width: int) -> np.ndarray:
        missing = width - vectors.shape[1]
        if missing <= 0:
            return vectors[:, :width]
        fresh = self._random.standard_normal((self._size, missing))
        return np.hstack([vectors, np.linalg.qr(fresh - vectors @ (vectors.T @ fresh))[0]])


def _thin_svd(matrix: np.ndarray, precision: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By the Gram matrix, which is several times as quick, if that loses nothing of the data's `precision`."""
    squares, axes = np.linalg.eigh(matrix.T @ matrix)
    if squares[0] * precision <= squares[-1] * np.finfo(float).eps / _GRAM_LOSS:
        return np.linalg.svd(matrix, full_matrices=False)
    values, axes = np.sqrt(squares[::-1]), axes[:, ::-1]
    return matrix @ (axes / values), values, axes.T
