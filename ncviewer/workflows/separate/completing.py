"""What no frame shows is completed as the Restore workspace fills a hole."""

from collections.abc import Generator

import cv2
import numpy as np

from engine.video import box_around, resized, resized_mask, size_with

PIXELS = 6_000  # a hole and its surroundings are filled at about this size: a wide one comes out smooth at any
CONTEXT = 0.3  # of the hole's longer side


def complete(picture: np.ndarray, missing: np.ndarray) -> Generator[object, None, None]:
    """In place."""
    from engine.restoration import SMALLEST_SIDE, PatchParameters, fill_steps  # compiled, and slow to import

    around = box_around(missing, round(CONTEXT * max(cv2.boundingRect(missing.view(np.uint8))[2:])) + SMALLEST_SIDE)
    assert around is not None
    picture, missing = picture[around], missing[around]
    size = size_with(missing.shape[::-1], PIXELS)
    small, unknown = resized(picture, size).copy(), resized_mask(missing, size, 0)
    if min(size) >= SMALLEST_SIDE and not unknown.all():
        yield from fill_steps(np.atleast_3d(small), unknown, PatchParameters())
        picture[missing] = resized(small, missing.shape[::-1])[missing]
