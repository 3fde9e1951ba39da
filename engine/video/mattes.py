"""Full-size masks, and cut-outs with soft edges that carry none of the background's colour."""

import cv2
import numpy as np

from engine.video.pictures import SQUARE, Size, resized, size_of

# Of white. Where object and background are closer than this, colours say little and the mask's outline decides.
TELLING_CONTRAST = 0.1
EDGE = 6, 249  # of 255, in the blurred mask: the band in which alpha is worked out
THIN = 150  # of 255: a part of the mask that nowhere keeps this much when blurred
FIRM = 0.1  # alphas this close to 0 or 1 are made so, or else noise would haze the edge
LEEWAY = 4  # alpha is within this factor of the blurred mask, from either end
CORE = 50  # the weight of a pixel inside the mask against one on its rim, for the object's colour


def enlarged_mask(mask: np.ndarray, size: Size) -> np.ndarray:
    """0 or 255, with no stairs."""
    mask = mask * np.uint8(255)
    if size_of(mask) == size:
        return mask
    return cv2.threshold(_smoothly_resized(mask, size), 127, 255, cv2.THRESH_BINARY)[1]


def matte(mask: np.ndarray, frame: np.ndarray, background: np.ndarray, white: float) -> tuple[np.ndarray, np.ndarray]:
    """Alpha from 0 to 1, and the objects' own colours in the frame's depth, for a `mask` at the working size.

    An edge pixel is α·object + (1 − α)·background. The background is known, and the object's colour is taken from
    just inside the mask, so α follows by projection.
    """
    size = size_of(frame)
    outline = _smoothly_resized(mask * np.uint8(255), size)
    alpha = (outline > 127).astype(np.float32)
    edge = np.flatnonzero(cv2.inRange(outline, np.array(EDGE[0]), np.array(EDGE[1])).view(bool))
    if not len(edge):
        return alpha, frame
    rows, columns = np.divmod(edge.astype(np.int32), np.int32(size[0]))
    nearest = (rows * mask.shape[0] // size[1]) * mask.shape[1] + columns * mask.shape[1] // size[0]
    inside = _colours_inside(mask, resized(frame, size_of(mask)), nearest)
    seen, behind = _at(frame, edge), _at(background, edge)

    contrast, shape = inside - behind, _at(outline, edge)[0] / 255
    doubt = len(seen) * (TELLING_CONTRAST * white) ** 2
    share = (((seen - behind) * contrast).sum(axis=0) + doubt * shape) / ((contrast * contrast).sum(axis=0) + doubt)
    share = np.clip(
        (1 + 2 * FIRM) * share - FIRM, np.maximum(LEEWAY * shape - (LEEWAY - 1), 0), np.minimum(LEEWAY * shape, 1)
    )
    alpha.ravel()[edge] = share

    # Dividing the background out magnifies noise where alpha is small, so there the colour inside takes over.
    own = inside + (seen - behind - share * contrast) * (share / (share**2 + 0.25 * (1 - share) ** 2))
    colours = frame.copy()
    if frame.dtype.kind != "f":
        own = np.clip(own + 0.5, 0, np.iinfo(frame.dtype).max)
    for channel, values in enumerate(own):
        colours.ravel()[len(own) * edge + channel] = values
    return alpha, colours


def _smoothly_resized(mask: np.ndarray, size: Size) -> np.ndarray:
    blurred = cv2.GaussianBlur(mask, (3, 3), 0)
    # Specks and thin lines would be blurred away.
    return resized(
        cv2.copyTo(mask, cv2.inRange(cv2.dilate(blurred, SQUARE), np.array(1), np.array(THIN)), blurred), size
    )


def _colours_inside(mask: np.ndarray, frame: np.ndarray, points: np.ndarray) -> np.ndarray:
    # Thin parts have no inside, so the rim counts a little too.
    weights = cv2.erode(mask, SQUARE) * np.uint8(CORE) + mask
    weighted = cv2.multiply(frame, cv2.merge([weights] * (frame.size // mask.size)), dtype=cv2.CV_32F)
    sums, counts = (cv2.boxFilter(each, cv2.CV_32F, (5, 5), normalize=False) for each in (weighted, weights))
    return _at(sums, points) / (_at(counts, points) + 1e-6)


def _at(picture: np.ndarray, points: np.ndarray) -> np.ndarray:
    """channels×points."""
    pixels = picture.reshape(picture.shape[0] * picture.shape[1], -1)
    return pixels.take(points, axis=0).T.astype(np.float32, order="C")
