"""Makes one picture of a scene meet another without a seam: in place by dense flow, and in colour by a membrane."""

import cv2
import numpy as np

from engine.video.levels import DEPTHS, Levels, as_rgb, like
from engine.video.motion.flow import dense_shifts, pulled
from engine.video.pictures import SQUARE, Size, disc, length, quickly_resized, resized, size_of, size_with

PIXELS = 24_000  # the size at which both are worked out
ROUGH_PIXELS = 40_000  # that of a smooth fill
UNLIKE = 20  # levels: pixels that differ by more show different things, and have little say in the colour
CORNER, FLOW_BLUR = 2e-3, 9  # motion is believed at corners of this least eigenvalue, and smoothed over so many pixels
COARSER = 0.1  # the weight of each level of the pyramid against the next finer


def fitted_to(
    picture: np.ndarray, known: np.ndarray, source: np.ndarray, has: np.ndarray | None, levels: Levels, bends: bool
) -> tuple[np.ndarray, np.ndarray | None]:
    """`source` as it would continue the `known` part of `picture`, and the part of it that `has` anything.

    Both pictures have the same size, depth and channels. Only if it `bends` is anything moved.
    """
    full, small = size_of(picture), size_with(size_of(picture), PIXELS)
    own, other = (as_rgb(levels.scaled(quickly_resized(each, small))) for each in (picture, source))
    is_known = _wholly(known, small)
    both = is_known if has is None else is_known & _wholly(has, small)
    if not both.any():
        return source, has
    if bends:
        # Where either has nothing it is given the other's pixels, so that the gap draws no flow.
        first = cv2.copyTo(own, is_known, other.copy())
        second = cv2.copyTo(other, both, first.copy())
        first, second = (cv2.cvtColor(cv2.convertScaleAbs(each), cv2.COLOR_RGB2GRAY) for each in (first, second))
        texture = cv2.cornerMinEigenVal(first, 7)
        weights = cv2.erode(both, disc(3)) * (texture / (texture + CORNER) + 1e-3)
        shifts = spread(dense_shifts(first, second, is_rough=True), weights, FLOW_BLUR)
        other = pulled(other, resized(shifts, small))
        enlarged = resized(shifts * np.float32(full[0] / small[0]), full)
        source = pulled(source, enlarged)
        if has is not None:
            has = pulled(has.view(np.uint8) * np.uint8(255), enlarged) == 255
            both &= _wholly(has, small)
    gap = own - other
    gap = spread(gap, cv2.erode(both, SQUARE) / np.square(1 + np.square(length(gap) / UNLIKE)))
    gap = resized(like(gap * np.float32((levels.white - levels.black) / 255), source), full)
    return cv2.add(gap, source, dtype=DEPTHS[source.dtype.char]), has


def spread(values: np.ndarray, weights: np.ndarray, blur: int = 3) -> np.ndarray:
    """At half the size: `values` where they have weight, continued smoothly over the rest (Gortler and others 1996)."""
    channels = values.size // weights.size
    pyramid = [cv2.pyrDown(cv2.merge([cv2.multiply(values, cv2.merge([weights] * channels)), weights]))]
    while min(pyramid[-1].shape[:2]) > 1:
        pyramid.append(cv2.pyrDown(pyramid[-1]))
    total = pyramid.pop()
    for level in reversed(pyramid):
        total = cv2.scaleAdd(cv2.pyrUp(total, dstsize=size_of(level)), COARSER, level)
    *sums, counts = cv2.split(cv2.blur(total, (blur, blur)))
    return cv2.merge([each / (counts + np.float32(1e-20)) for each in sums])


def smoothed_over(picture: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A smooth picture that continues the `known` part, which has the same size."""
    small = size_with(size_of(known), ROUGH_PIXELS)
    weights = resized(known.astype(np.float32), small)
    values = np.atleast_3d(resized(cv2.copyTo(picture, known.view(np.uint8)).astype(np.float32), small))
    values = spread(values / np.maximum(weights, 1e-3)[..., None], weights)
    return resized(Levels().restored(values, picture.dtype), size_of(known))


def _wholly(mask: np.ndarray, size: Size) -> np.ndarray:
    return (quickly_resized(mask.view(np.uint8) * np.uint8(255), size) == 255).view(np.uint8)
