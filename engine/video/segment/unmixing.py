"""Takes the background out of the pixels along an object's edge."""

import cv2
import numpy as np

from engine.video.kernels import compiled
from engine.video.pictures import SQUARE

# Of white. Where object and background are closer than this, colours say little and the mask's outline decides.
TELLING_CONTRAST = 0.1
FIRM = 0.1  # alphas this close to 0 or 1 are made so, or else noise would haze the edge
LEEWAY = 4  # alpha is within this factor of the blurred mask, from either end
CORE = 50  # the weight of a pixel inside the mask against one on its rim, for the object's colour
REACH = 2  # pixels of the mask, within which that colour is looked for


def unmixed(
    edge: np.ndarray, outline: np.ndarray, mask: np.ndarray, pictures: tuple[np.ndarray, ...], white: float
) -> tuple[np.ndarray, np.ndarray]:
    """Alpha, and the object's colour, at the flat indices `edge` of `outline`, which is the mask enlarged and blurred.

    `pictures` are the frame at the mask's size, and the frame and its background at the outline's. An edge pixel is
    α·object + (1 − α)·background. The object's colour is taken from just inside the mask, so α follows by projection.
    """
    # Thin parts have no inside, so the rim counts a little too.
    weights = cv2.erode(mask, SQUARE) * np.uint8(CORE) + mask
    small, frame, background = (np.atleast_3d(np.ascontiguousarray(each)).view() for each in pictures)
    for each in (small, frame, background):
        each.flags.writeable = False  # as a shared background is; numba would compile once for each mixture
    return _unmixed(edge, outline, weights, small, frame, background, (TELLING_CONTRAST * white) ** 2)


@compiled
def _unmixed(
    edge: np.ndarray,
    outline: np.ndarray,
    weights: np.ndarray,
    small: np.ndarray,
    frame: np.ndarray,
    background: np.ndarray,
    doubt: float,
) -> tuple[np.ndarray, np.ndarray]:
    (height, width, channels), (small_height, small_width) = frame.shape, weights.shape
    alphas, colours = np.empty(len(edge), np.float32), np.empty((len(edge), channels), np.float32)
    # Each column's latest colour inside, and the row that it is for: several pixels share one.
    insides, rows = np.empty((small_width, channels)), np.full(small_width, -1)
    for number in range(len(edge)):
        row, column = divmod(edge[number], width)
        down, across = row * small_height // height, column * small_width // width
        if rows[across] != down:
            rows[across] = down
            for channel in range(channels):
                total, count = 0.0, 0
                for y in range(max(down - REACH, 0), min(down + REACH + 1, small_height)):
                    for x in range(max(across - REACH, 0), min(across + REACH + 1, small_width)):
                        total += float(small[y, x, channel]) * weights[y, x]
                        count += weights[y, x]
                insides[across, channel] = total / max(count, 1)
        shape = outline[row, column] / 255
        along, length = channels * doubt * shape, channels * doubt
        for channel in range(channels):
            contrast = insides[across, channel] - background[row, column, channel]
            along += (float(frame[row, column, channel]) - background[row, column, channel]) * contrast
            length += contrast * contrast
        alpha = max((1 + 2 * FIRM) * along / length - FIRM, LEEWAY * shape - (LEEWAY - 1), 0.0)
        alphas[number] = alpha = min(alpha, LEEWAY * shape, 1.0)
        # Dividing the background out magnifies noise where alpha is small, so there the colour inside takes over.
        trust = alpha / (alpha**2 + 0.25 * (1 - alpha) ** 2)
        for channel in range(channels):
            inside, behind = insides[across, channel], float(background[row, column, channel])
            left_over = frame[row, column, channel] - behind - alpha * (inside - behind)
            colours[number, channel] = inside + trust * left_over
    return alphas, colours
