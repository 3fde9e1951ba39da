"""Finds groups of similar patches, and moves them between a picture and a stack of matrices.

A picture is float32 (height, width, channels). A patch is named by its top left corner.
"""

import numpy as np
from numba import njit


@njit(cache=True, nogil=True, fastmath=True)
def find_similar(guide: np.ndarray, corners: np.ndarray, side: int, search: int, count: int) -> np.ndarray:
    """For each corner, itself and the corners of the patches nearest to its own in the grey picture `guide`."""
    rows, columns = guide.shape[0] - side + 1, guide.shape[1] - side + 1
    high, wide = min(search, rows), min(search, columns)
    groups = np.empty((len(corners), count, 2), np.int32)
    # With the window's rows laid end to end, one long loop serves all candidates at once.
    pitch = wide + side - 1
    window = np.zeros((high + side) * pitch, np.float32)
    distances = np.empty(high * pitch, np.float32)
    best, places = np.empty(count, np.float32), np.zeros(count, np.int32)
    for group in range(len(corners)):
        y, x = corners[group]
        top, left = min(max(y - high // 2, 0), rows - high), min(max(x - wide // 2, 0), columns - wide)
        for row in range(high + side - 1):
            source, target = guide[top + row, left:], window[row * pitch :]
            for column in range(pitch):
                target[column] = source[column]
        distances[:] = 0
        for row in range(side):
            for column in range(side):
                value, shifted = guide[y + row, x + column], window[row * pitch + column :]
                for place in range(high * pitch):
                    distances[place] += (shifted[place] - value) ** 2
        distances[(y - top) * pitch + x - left] = -1
        best[:] = 1e30
        # Near rows first: they hold most of the winners, so that few later candidates need inserting.
        for turn in range(high):
            row = (y - top + (turn + 1) // 2 * (1 if turn % 2 else -1)) % high
            for place in range(row * pitch, row * pitch + wide):
                slot = count - 1
                if distances[place] < best[slot]:
                    while slot > 0 and best[slot - 1] > distances[place]:
                        best[slot], places[slot] = best[slot - 1], places[slot - 1]
                        slot -= 1
                    best[slot], places[slot] = distances[place], place
        for member in range(count):
            groups[group, member, 0] = top + places[member] // pitch
            groups[group, member, 1] = left + places[member] % pitch
    return groups


@njit(cache=True, nogil=True, fastmath=True)
def gather(picture: np.ndarray, groups: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """Each group as a matrix with a patch a row, less the group's mean patch; and those means."""
    lines, channels = picture.reshape(len(picture), -1), picture.shape[2]
    run, count = side * channels, groups.shape[1]
    patches = np.empty((len(groups), count, side * run), np.float32)
    means = np.zeros((len(groups), side * run), np.float32)
    for group in range(len(groups)):
        mean = means[group]
        for member in range(count):
            y, x = groups[group, member]
            patch = patches[group, member]
            for row in range(side):
                for place in range(run):
                    patch[np.uint32(row * run + place)] = lines[np.uint32(y + row), np.uint32(x * channels + place)]
            for place in range(len(mean)):
                mean[place] += patch[place]
        mean /= np.float32(count)
        for member in range(count):
            patch = patches[group, member]
            for place in range(len(mean)):
                patch[place] -= mean[place]
    return patches, means


@njit(cache=True, nogil=True, fastmath=True)
def scatter(
    patches: np.ndarray, weights: np.ndarray, groups: np.ndarray, side: int, total: np.ndarray, cover: np.ndarray
) -> None:
    """Adds weighted patches into the picture `total`, and their weights into `cover` at their corners."""
    lines, channels = total.reshape(len(total), -1), total.shape[2]
    run = side * channels
    for group in range(len(groups)):
        for member in range(groups.shape[1]):
            y, x = groups[group, member]
            patch, weight = patches[group, member], weights[group]
            cover[y, x] += weight
            for row in range(side):
                for place in range(run):
                    lines[np.uint32(y + row), np.uint32(x * channels + place)] += (
                        weight * patch[np.uint32(row * run + place)]
                    )
