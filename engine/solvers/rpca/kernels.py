"""The fused loops of an iteration, over blocks of rows that stay in cache.

The only state is S = s·T, with T of (19), from the last two iterations; s is 1 unless noise is allowed. With C = S
clipped to ±λ/μ, Y = μC, and T − C is E and the noise together. So none of these is stored. A `blend`
(t, s, t′, a, b) holds λ/μ and s of the newer S, and says that Ŷ/μ = a·clip(S, t) − b·clip(S′, t′).
`known` is empty if every entry is.
"""

import numpy as np
from numba import njit

# Reassociation lets sums use vector registers. The data is checked to be finite.
_FAST_MATH = {"reassoc", "contract", "nsz", "nnan"}
_compiled = njit(cache=True, nogil=True, fastmath=_FAST_MATH)
_inlined = njit(inline="always", fastmath=_FAST_MATH)
Array = np.ndarray


@_inlined
def _clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@_compiled
def sketch_rows(
    data: Array, known: Array, newer: Array, older: Array, blend: Array, probe: Array, image: Array, block: int
) -> Array:
    """With M = D − E + Ŷ/μ, the matrix that (16) shrinks: writes M·probe to `image`, and gives Mᵀ·image."""
    target = np.empty((block, data.shape[1]), data.dtype)
    gathered = np.zeros(probe.shape)
    zero, one = data.dtype.type(0), data.dtype.type(1)
    t1, to_total, t0, a, b = blend[0], one / blend[1], blend[2], blend[3], blend[4]
    for start in range(0, len(data), block):
        rows = slice(start, start + block)
        if t1 == 0:  # before the first iteration M is D
            _gather(data[rows], probe, image[rows], gathered)
            continue
        d, seen, m = data[rows].ravel(), known[rows].ravel(), target.ravel()
        last, before_last = newer[rows].ravel(), older[rows].ravel()
        for j in range(len(d)):
            duals = (one + a) * _clip(last[j], t1) - b * _clip(before_last[j], t0)
            m[j] = d[j] - last[j] * to_total + (duals if not len(seen) or seen[j] else zero)
        _gather(target[: len(image[rows])], probe, image[rows], gathered)
    return gathered


@_compiled
def advance_rows(
    data: Array,
    known: Array,
    newer: Array,
    older: Array,
    blend: Array,
    next_blend: Array,
    relaxation: float,
    left: Array,
    right: Array,
    probe: Array,
    image: Array,
    sums: Array,
    block: int,
) -> Array:
    """Does (17) and (27) for L = left·right, writing the new S over `older`, then sketches the next M.

    `sums` gets the squared gap, what E and the noise cost over μ, and the count of E's nonzero entries.
    """
    target = np.empty((block, data.shape[1]), data.dtype)
    gathered = np.zeros(probe.shape)
    for start in range(0, len(data), block):
        rows = slice(start, start + block)
        low_rank = target[: len(data[rows])]
        np.dot(left[rows], right, low_rank)
        d, seen, m = data[rows].ravel(), known[rows].ravel(), low_rank.ravel()
        last, before_last = newer[rows].ravel(), older[rows].ravel()
        if blend[0] == 0:
            last[:] = before_last[:] = 0
        # Two copies of the loop: looking at a mask would take a third of its time.
        if len(seen):
            _update(d, m, last, before_last, blend, next_blend, relaxation, sums, seen, True)
        else:
            _update(d, m, last, before_last, blend, next_blend, relaxation, sums, seen, False)
        if probe.size:
            _gather(low_rank, probe, image[rows], gathered)
    return gathered


@_inlined
def _update(
    d: Array,
    m: Array,
    last: Array,
    before_last: Array,
    blend: Array,
    next_blend: Array,
    relaxation: float,
    sums: Array,
    seen: Array,
    masked: bool,
) -> None:
    """Entry by entry. `m` comes as L, and leaves as the next M."""
    zero, one, beyond = d.dtype.type(0), d.dtype.type(1), d.dtype.type(relaxation - 1)
    t1, to_total, t0, a, b = blend[0], one / blend[1], blend[2], blend[3], blend[4]
    t, s, next_a, next_b = next_blend[0], next_blend[1], one + next_blend[3], next_blend[4]
    free = (one + one / s) / (one + one)
    squares = cost = errors = zero
    for j in range(len(d)):
        w = one if not masked or seen[j] else zero
        before = _clip(last[j], t1) * w
        left_over = d[j] - m[j]
        push = (a * before - b * _clip(before_last[j], t0) + beyond * (left_over - last[j] * to_total + before)) * w
        total = left_over + push
        before_last[j] = state = s * total
        clipped = _clip(state, t) * w
        m[j] = d[j] - total + next_a * clipped - next_b * before
        squares += (clipped - push) ** 2
        cost += clipped * (total - free * clipped)
        errors += w if clipped != state else zero
    sums[0] += squares
    sums[1] += cost
    sums[2] += errors


@_compiled
def _gather(target: Array, probe: Array, image: Array, gathered: Array) -> None:
    np.dot(target, probe, image)
    part, total = np.dot(target.T, image).ravel(), gathered.ravel()
    for j in range(len(part)):
        total[j] += part[j]


@_compiled
def prune_rows(
    data: Array, known: Array, left: Array, right: Array, level: float, sparse: Array, sums: Array, block: int
) -> None:
    """Writes the entries of D − L that exceed `level` to `sparse`. `sums` gets the squared gap, ‖E‖₁ and the count."""
    zero, one, least_error = data.dtype.type(0), data.dtype.type(1), data.dtype.type(level)
    for start in range(0, len(data), block):
        rows = slice(start, start + block)
        np.dot(left[rows], right, sparse[rows])
        d, seen, e = data[rows].ravel(), known[rows].ravel(), sparse[rows].ravel()
        squares = size = errors = zero
        for j in range(len(d)):
            left_over = d[j] - e[j] if not len(seen) or seen[j] else zero
            e[j] = error = left_over if abs(left_over) > least_error else zero
            squares += (left_over - error) ** 2
            size += abs(error)
            errors += one if error != zero else zero
        sums[0] += squares
        sums[1] += size
        sums[2] += errors


@_compiled
def unpack_rows(known: Array, newer: Array, older: Array, scalars: Array, with_errors: bool) -> None:
    """Turns `newer` into Y and, if asked, `older` into E, given (λ/μ, s, μ). Both are zero where nothing is known."""
    t, to_total, mu, zero = scalars[0], newer.dtype.type(1) / scalars[1], scalars[2], newer.dtype.type(0)
    seen, multiplier, sparse = known.ravel(), newer.ravel(), older.ravel()
    for j in range(len(sparse)):
        state = multiplier[j] if not len(seen) or seen[j] else zero
        multiplier[j] = mu * _clip(state, t)
        if with_errors:
            sparse[j] = (state - _clip(state, t)) * to_total
