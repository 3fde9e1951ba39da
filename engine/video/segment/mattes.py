"""Full-size masks, and cut-outs with soft edges that carry none of the background's colour."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.pictures import SQUARE, Size, box_around, resized

EDGE = 6, 249  # of 255, in the blurred mask: the band in which alpha is worked out
THIN = 150  # of 255: a part of the mask that nowhere keeps this much when blurred
STRIP = 32  # rows of the mask. Of each strip, only the part that holds something is enlarged.


@dataclass(frozen=True)
class Matte:
    """Alpha is 0 or 1 but along the edges, so only those are held as numbers."""

    frame: np.ndarray
    is_inside: np.ndarray  # 0 or 255
    edge: np.ndarray  # flat indices
    edge_alpha: np.ndarray
    edge_colours: np.ndarray  # the objects' own, as floats with a column a channel

    def alpha(self) -> np.ndarray:
        alpha = (self.is_inside > 0).astype(np.float32)
        alpha.ravel()[self.edge] = self.edge_alpha
        return alpha

    def cut_out(self, times_alpha: bool) -> np.ndarray:
        """In the frame's depth, and black where alpha is 0."""
        picture = cv2.copyTo(self.frame, self.is_inside)
        colours, alpha = self.edge_colours, self.edge_alpha[:, None]
        if picture.dtype.kind == "f":
            colours = colours * (alpha if times_alpha else alpha > 0)
        else:
            colours = (
                np.clip(colours, 0, np.iinfo(picture.dtype.name).max) * (alpha if times_alpha else alpha > 0) + 0.5
            )
        picture.reshape(self.is_inside.size, -1)[self.edge] = colours.astype(picture.dtype)
        return picture


def soft_outline(mask: np.ndarray, size: Size) -> np.ndarray:
    """A mask of 0 and 1 at another size, from 0 to 255 and with no stairs."""
    soft = np.zeros_like(mask)
    if box := box_around(mask, 3):
        part = mask[box] * np.uint8(255)
        blurred = cv2.GaussianBlur(part, (3, 3), 0)
        # Specks and thin lines would be blurred away.
        soft[box] = cv2.copyTo(part, cv2.inRange(cv2.dilate(blurred, SQUARE), np.array(1), np.array(THIN)), blurred)
    factor = size[0] // mask.shape[1]
    if factor < 2 or size != (factor * mask.shape[1], factor * len(mask)):
        return resized(soft, size)
    outline = np.zeros(size[::-1], np.uint8)
    for start in range(box[0].start, min(box[0].stop, len(mask)), STRIP) if box else ():
        top = max(start - 1, 0)
        if found := box_around(soft[top : start + STRIP + 1], 1):
            part = soft[top : start + STRIP + 1, found[1]]
            part = resized(part, (factor * part.shape[1], factor * len(part)))[factor * (start - top) :][
                : factor * STRIP
            ]
            outline[factor * start :, factor * found[1].start :][: len(part), : part.shape[1]] = part
    return outline


def hardened(outline: np.ndarray) -> np.ndarray:
    """0 or 255."""
    return cv2.threshold(outline, 127, 255, cv2.THRESH_BINARY)[1]


def hard_matte(outline: np.ndarray, frame: np.ndarray) -> Matte:
    """For drafts: it needs no compiled code."""
    return Matte(frame, hardened(outline), np.zeros(0, int), np.zeros(0), np.zeros((0, frame.size // outline.size)))


def matte(
    mask: np.ndarray, small: np.ndarray, outline: np.ndarray, frame: np.ndarray, background: np.ndarray, white: float
) -> Matte:
    """`mask` and `small`, the frame, have the working size. The others have the size that is wanted."""
    from engine.video.segment.unmixing import unmixed

    edge = np.flatnonzero(cv2.inRange(outline, np.array(EDGE[0]), np.array(EDGE[1])).view(bool))
    return Matte(frame, hardened(outline), edge, *unmixed(edge, outline, mask, (small, frame, background), white))
