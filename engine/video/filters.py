"""Two filters that stop at edges. Both run along rows and columns, and are compiled."""

import cv2
import numpy as np

from engine.video.kernels import compiled
from engine.video.pictures import channel_sum

EDGE = 40  # the step in levels that cuts how far values spread by a factor of e
FAR = np.float32(1e4)  # the barrier distance that a pixel starts with, unless it is a seed
CHROMA = 3  # the weight of hue against brightness, which shadows change


def soft_step(ratios: np.ndarray) -> np.ndarray:
    """From 0 to 1, and a half at a ratio of 1."""
    squares = ratios * ratios
    return squares / (1 + squares)


def colour_barrier(frame: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The barrier distance in an RGB picture from its edges, and from where `start` is 0."""
    start[:2] = start[-2:] = start[:, :2] = start[:, -2:] = 0
    colours = cv2.cvtColor(frame, cv2.COLOR_RGB2YCrCb).astype(np.float32)
    return barrier_distance(cv2.transform(colours, np.diag([1.0, CHROMA, CHROMA])), start, 0.0)


@compiled
def barrier_distance(picture: np.ndarray, start: np.ndarray, leak: float) -> np.ndarray:
    """The least range of values along any path from a seed (Zhang and others 2015), for h×w×3 floats.

    `start` is the distance at the seeds, and large elsewhere. A drift of `leak` a pixel is forgiven.
    """
    height, width = start.shape
    squares, highest, lowest, drift = start * start, picture.copy(), picture.copy(), np.float32(leak)
    for way in (1, -1, 1):
        for down in range(1, height):
            row = down if way > 0 else height - 1 - down
            for across in range(1, width):
                column = across if way > 0 else width - 1 - across
                for y, x in ((row, column - way), (row - way, column)):
                    if squares[y, x] >= squares[row, column]:
                        continue
                    span = np.float32(0)
                    for channel in range(3):
                        value = picture[row, column, channel]
                        span += (
                            max(highest[y, x, channel] - drift, value) - min(lowest[y, x, channel] + drift, value)
                        ) ** 2
                    if span < squares[row, column]:
                        squares[row, column] = max(span, squares[y, x])
                        for channel in range(3):
                            value = picture[row, column, channel]
                            highest[row, column, channel] = max(highest[y, x, channel] - drift, value)
                            lowest[row, column, channel] = min(lowest[y, x, channel] + drift, value)
    return np.sqrt(squares)


def links(frame: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """How strongly each pixel of an RGB frame is tied to the next across, and to the next down."""
    values = frame.astype(np.float32)
    steps = values[:, 1:] - values[:, :-1], values[1:] - values[:-1]
    across, down = (cv2.exp(-(2**0.5) / reach - cv2.sqrt(channel_sum(each * each)) / EDGE) for each in steps)
    return across, down


@compiled
def spread_within_edges(values: np.ndarray, across: np.ndarray, down: np.ndarray) -> np.ndarray:
    """The recursive domain transform (Gastal and Oliveira 2011), with the ties that `links` gives."""
    height, width = values.shape
    values = values.copy()
    for _ in range(2):
        for row in range(height):
            for column in range(1, width):
                values[row, column] += across[row, column - 1] * (values[row, column - 1] - values[row, column])
            for column in range(width - 2, -1, -1):
                values[row, column] += across[row, column] * (values[row, column + 1] - values[row, column])
        for row in range(1, height):
            for column in range(width):
                values[row, column] += down[row - 1, column] * (values[row - 1, column] - values[row, column])
        for row in range(height - 2, -1, -1):
            for column in range(width):
                values[row, column] += down[row, column] * (values[row + 1, column] - values[row, column])
        across, down = across * across, down * down
    return values
