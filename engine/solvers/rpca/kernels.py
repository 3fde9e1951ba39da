"""The fused loops of an iteration, over blocks of rows that stay in cache.

The only state is T of (19), from the last two iterations. With C = T clipped to ±λ/μ, E = T − C and Y = μC, so
neither E nor Y nor Ŷ is stored. A `blend` (t, t′, a, b) says Ŷ/μ = a·clip(T, t) − b·clip(T′, t′).
"""

import numpy as np
from numba import njit

# Reassociation lets sums use vector registers. The data is checked to be finite.
_compiled = njit(cache=True, nogil=True, fastmath={"reassoc", "contract", "nsz", "nnan"})
Array = np.ndarray


@_compiled
def _clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@_compiled
def sketch_rows(
    data: Array, known: Array, newer: Array, older: Array, blend: Array, probe: Array, image: Array, block: int
) -> Array:
    """With M = D − E + Ŷ/μ, the matrix that (16) shrinks: writes M·probe to `image`, and gives imageᵀ·M."""
    rows, columns = data.shape
    target = np.empty((block, columns), data.dtype)
    weight = np.ones(columns, data.dtype)
    gathered = np.zeros((probe.shape[1], columns))
    t_newer, t_older, a, b = blend[0], blend[1], blend[2], blend[3]
    for start in range(0, rows, block):
        stop = min(start + block, rows)
        if t_newer == 0:  # before the first iteration M is D
            _gather(data[start:stop], probe, image[start:stop], gathered)
            continue
        for i in range(start, stop):
            if known.size:
                weight[:] = known[i]
            d, t1, t0, m = data[i], newer[i], older[i], target[i - start]
            for j in range(columns):
                clipped = _clip(t1[j], t_newer * weight[j])
                m[j] = d[j] - t1[j] + clipped + a * clipped - b * _clip(t0[j], t_older * weight[j])
        _gather(target[: stop - start], probe, image[start:stop], gathered)
    return gathered


@_compiled
def advance_rows(
    data: Array,
    known: Array,
    newer: Array,
    older: Array,
    blend: Array,
    next_blend: Array,
    left: Array,
    right: Array,
    probe: Array,
    image: Array,
    sums: Array,
    block: int,
) -> Array:
    """Does (17) and (27) for L = left·right, writing the new T over `older`, then sketches the next M.

    `sums` gets ‖D − L − E‖² and ‖E‖₁ in units of λ/μ, and the count of E's nonzero entries.
    """
    rows, columns = data.shape
    target = np.empty((block, columns), data.dtype)
    weight = np.ones(columns, data.dtype)
    gathered = np.zeros((probe.shape[1], columns))
    t_newer, t_older, a, b = blend[0], blend[1], blend[2], blend[3]
    t, next_a, next_b = next_blend[0], next_blend[2], next_blend[3]
    zero, one = data.dtype.type(0), data.dtype.type(1)
    unit = one / t
    for start in range(0, rows, block):
        stop = min(start + block, rows)
        np.dot(left[start:stop], right, target[: stop - start])
        for i in range(start, stop):
            if known.size:
                weight[:] = known[i]
            d, t1, t0, m = data[i], newer[i], older[i], target[i - start]
            squares = size = count = zero
            for j in range(columns):
                w = weight[j]
                before = _clip(t1[j], t_newer * w)
                dual = a * before - b * _clip(t0[j], t_older * w)
                total = d[j] - m[j] + dual
                clipped = _clip(total, t * w)
                error = total - clipped
                t0[j] = total
                m[j] = d[j] - error + next_a * clipped - next_b * before
                gap = (clipped - dual) * unit
                squares += gap * gap
                size += abs(error) * unit * w
                count += w if abs(total) > t else zero
            sums[0] += squares
            sums[1] += size
            sums[2] += count
        _gather(target[: stop - start], probe, image[start:stop], gathered)
    return gathered


@_compiled
def _gather(target: Array, probe: Array, image: Array, gathered: Array) -> None:
    np.dot(target, probe, image)
    part = np.dot(image.T, target)
    for i in range(part.shape[0]):
        for j in range(part.shape[1]):
            gathered[i, j] += part[i, j]


@_compiled
def unpack_rows(known: Array, newer: Array, older: Array, scalars: Array) -> None:
    """Turns `newer` into E and `older` into Y, given (λ/μ, μ). Both are zero where nothing was observed."""
    weight = np.ones(newer.shape[1], newer.dtype)
    t, mu = scalars[0], scalars[1]
    for i in range(newer.shape[0]):
        if known.size:
            weight[:] = known[i]
        t1, t0 = newer[i], older[i]
        for j in range(len(t1)):
            clipped = _clip(t1[j], t)
            t1[j] = (t1[j] - clipped) * weight[j]
            t0[j] = mu * clipped * weight[j]
