"""The loops that fit a frame's light and lay it on the plate. `light` and `fitting` say what they are for."""

import numpy as np

from engine.video.background.light import CLOSE, LEAST_ERROR, LEEWAY, RIDGE, ROUNDS
from engine.video.kernels import compiled, inlined
from engine.video.levels import FLARE


@compiled
def refined(
    design: np.ndarray, change: np.ndarray, precision: np.ndarray, trust: np.ndarray, scale: float
) -> np.ndarray:
    """Reweighted least squares. The errors' scale is that of the best third of the points, up to `scale`.

    `design` is components×3×points, and `change` 3×points. `trust` is `precision`, or 0 for a point that is not seen.
    """
    count, points, real = len(design), len(trust), np.float32
    coefficients, system = np.zeros(count, real), np.empty((count, count + 1))
    errors, weights, line = np.empty((3, points), real)
    for _ in range(ROUNDS):
        errors[:] = 0
        for channel in range(3):
            for point in range(points):
                line[point] = change[channel, point]
            for component in range(count):
                coefficient = coefficients[component]
                for point in range(points):
                    line[point] -= coefficient * design[component, channel, point]
            for point in range(points):
                errors[point] += line[point] * line[point] * precision[point]
        reach = real(1 / (LEEWAY * min(_lowest_third(errors), scale)))
        for point in range(points):
            weights[point] = trust[point] / np.square(real(1) + errors[point] * reach)
        for first in range(count):
            for second in range(first, count + 1):
                one, other, total = design[first], design[second] if second < count else change, real(0)
                for channel in range(3):
                    for point in range(points):
                        total += weights[point] * one[channel, point] * other[channel, point]
                system[first, second] = total + RIDGE * (first == second)
        _solve(system, coefficients)
    return coefficients


@inlined
def _lowest_third(errors: np.ndarray) -> float:
    """The value that a third lie below, but at least `LEAST_ERROR`. Counting by halves is quicker than sorting."""
    low, high = LEAST_ERROR, 1e6
    while high > 1.001 * low:
        middle, below = np.float32(np.sqrt(low * high)), np.int32(0)
        for point in range(len(errors)):
            below = np.int32(below + (errors[point] <= middle))
        low, high = (low, float(middle)) if below > len(errors) // 3 else (float(middle), high)
    return low


@inlined
def _solve(system: np.ndarray, solution: np.ndarray) -> None:
    """Gaussian elimination, given the upper half of a positive definite system and then its right side."""
    count = len(solution)
    for pivot in range(count):
        for row in range(pivot + 1, count):
            for column in range(row, count + 1):
                system[row, column] -= system[pivot, row] / system[pivot, pivot] * system[pivot, column]
    for row in range(count - 1, -1, -1):
        for column in range(row + 1, count):
            system[row, count] -= system[row, column] * solution[column]
        solution[row] = system[row, count] / system[row, row]


@compiled
def explained(
    predicted: np.ndarray, change: np.ndarray, plate: np.ndarray, trust: np.ndarray, shuffled: np.ndarray
) -> np.ndarray:
    """`predicted` has each candidate's change of the plate. Channels follow each other, as in `change` and `plate`."""
    points, real = len(trust), np.float32
    found, lit = np.empty((2, len(predicted), points), real), np.empty(3 * points, real)
    for candidate in range(len(predicted)):
        for at in range(3 * points):
            lit[at] = min(predicted[candidate, at] + plate[at], real(255 + FLARE))
        for point in range(points):
            own = other = real(0)
            for first in (0, points, 2 * points):
                value = change[first + point] + plate[first + point]
                own += np.square(value - lit[first + point])
                other += np.square(value - lit[first + shuffled[point]])
            found[0, candidate, point] = 1 / (1 + np.square(own * trust[point] / CLOSE))
            found[1, candidate, point] = found[0, candidate, point] - 1 / (1 + np.square(other * trust[point] / CLOSE))
    return found


@compiled
def light_up(plate: np.ndarray, light: np.ndarray, flare: float, least: float, offset: float, lit: np.ndarray) -> None:
    """Writes light·max(plate + flare, least) + offset to 8-bit `lit`, enlarging `light` linearly on the way.

    All three are rows×columns×channels. No picture of floats is made at full size, which is what took the time.
    """
    real, (height, width, channels), last = np.float32, lit.shape, len(light) - 1
    lefts, shares = np.empty(width, np.uintp), np.empty(width, real)
    for column in range(width):
        lefts[column], shares[column] = _between(column, width, light.shape[1])
    upper, lower, widened = np.empty(width * channels, real), np.empty(width * channels, real), -1
    source = np.zeros((light.shape[1] + 1) * channels, real)
    for row in range(height):
        top, share = _between(row, height, len(light))
        while widened <= top:
            upper, lower, widened = lower, upper, widened + 1
            gains = light[min(widened, last)].ravel()
            for at in range(len(gains)):
                source[at] = gains[at]
            if channels == 3:  # spelled out, so that the channels' loop is unrolled
                _widen(source, lefts, shares, 3, lower)
            else:
                _widen(source, lefts, shares, 1, lower)
        values, line = plate[row].ravel(), lit[row].reshape(-1)
        for at in range(len(line)):
            gain = upper[at] + share * (lower[at] - upper[at])
            level = gain * max(real(values[at]) + real(flare), real(least)) + real(0.5 + offset)
            line[at] = np.int32(min(max(level, real(0)), real(255)))


@inlined
def _between(place: int, length: int, source_length: int) -> tuple[int, np.float32]:
    """The source pixel before a place, and the share of the one after."""
    centre = min(max((place + 0.5) * source_length / length - 0.5, 0), source_length - 1)
    return int(centre), np.float32(centre - int(centre))


@inlined
def _widen(source: np.ndarray, lefts: np.ndarray, shares: np.ndarray, channels: int, line: np.ndarray) -> None:
    for column in range(len(lefts)):
        left, share = lefts[column] * np.uintp(channels), shares[column]
        for channel in range(channels):
            value = source[left + np.uintp(channel)]
            line[channels * column + channel] = value + share * (source[left + np.uintp(channels + channel)] - value)
