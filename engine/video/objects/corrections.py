"""A stroke that was painted on one frame's mask, as it falls on another."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.pictures import resized, resized_mask

LOST = 28  # levels, root mean square: a picture that differs more is not what was painted on
DRIFT = 8  # levels, that going the whole reach from the expected place must gain


@dataclass(frozen=True, eq=False)
class Correction:
    region: np.ndarray  # true where it was painted
    picture: np.ndarray  # what lay under and around it, as 8-bit RGB. The two cover the same box, at any size.
    erases: bool
    box: np.ndarray  # where it is expected, in working pixels
    reach: int  # how far from there it is looked for
    is_carried: bool  # by an object, so that it holds even where the picture has changed


def corrected(mask: np.ndarray, frame: np.ndarray, corrections: tuple[Correction, ...]) -> np.ndarray:
    """`frame` is 8-bit RGB, on the scale of the corrections' pictures."""
    mask = mask.copy()
    for each in corrections:
        left, top, right, bottom = np.rint(each.box).astype(int).tolist()
        size = max(right - left, 1), max(bottom - top, 1)
        if (shift := _followed(each, frame, (left, top), size) if each.reach else (0, 0)) is not None:
            move = np.array([[1, 0, left + shift[0]], [0, 1, top + shift[1]]], np.float32)
            region = resized_mask(each.region, size, 0.3).view(np.uint8)
            mask[cv2.warpAffine(region, move, mask.shape[::-1], flags=cv2.INTER_NEAREST) > 0] = not each.erases
    return mask


def _followed(
    correction: Correction, frame: np.ndarray, corner: tuple[int, int], size: tuple[int, int]
) -> tuple[int, int] | None:
    reach, picture = correction.reach, resized(correction.picture, size)
    window = size[0] + 2 * reach, size[1] + 2 * reach
    centre = [start - reach + (side - 1) / 2 for start, side in zip(corner, window, strict=True)]
    # The scenery beside the stroke does not go along with it.
    near = cv2.dilate(resized_mask(correction.region, size, 0).view(np.uint8), np.ones((5, 5), np.uint8))
    squares = cv2.matchTemplate(cv2.getRectSubPix(frame, window, centre), picture, cv2.TM_SQDIFF, mask=near)
    errors = np.sqrt(np.maximum(squares, 0) / (3 * max(cv2.countNonZero(near), 1)))
    steps = np.arange(-reach, reach + 1)
    row, column = divmod(int(np.argmin(errors + DRIFT * np.hypot(steps, steps[:, None]) / reach)), len(steps))
    if errors[row, column] < LOST:
        return column - reach, row - reach
    return (0, 0) if correction.is_carried else None
