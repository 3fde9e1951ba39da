"""A picture as the search for dust sees it: at one size, in 8 bits, and turned so that the dust is light."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

BORDER = 32  # pixels that are mirrored around a sheet, so that no window needs clipping
_GROUND_SIDE = 15  # pixels; the widest speck of a sheet fills under half of this square
_LEAST_CONTRAST = 14  # levels of 255; anything fainter passes for grain
_LEAST_OPACITY = 0.22  # of the way from the ground to white
HEADROOM = 12  # levels that are added to that way, so that it has a length on white
_PEAK_AREA = np.ones((5, 5), np.uint8)
_AMBIENT_SIDE = 41  # pixels; wider than an eye or a lamp's fitting


@dataclass(frozen=True)
class Sheet:
    """All arrays have the `BORDER`, and all places count from its corner."""

    dark: bool  # whether the picture is inverted
    colours: np.ndarray  # (height, width, channels)
    ink: np.ndarray  # the weakest channel: dust is grey and raises it, where coloured detail does not
    ground: np.ndarray  # the ink without anything small
    clutter: np.ndarray  # how far the ink around is from the ground, on average
    ambient: np.ndarray  # the mean ground around
    peaks: np.ndarray  # (count, 2): rows and columns where dust might lie, the strongest first

    @classmethod
    def of(cls, picture: np.ndarray, dark: bool) -> Self:
        colours = np.atleast_3d(cv2.copyMakeBorder(picture, BORDER, BORDER, BORDER, BORDER, cv2.BORDER_REFLECT_101))
        if dark:
            np.invert(colours, out=colours)
        ink = np.ascontiguousarray(np.minimum(np.minimum(colours[..., 0], colours[..., -1]), _middle(colours)))
        ground = cv2.medianBlur(ink, _GROUND_SIDE)
        window = (_AMBIENT_SIDE, _AMBIENT_SIDE)
        clutter, ambient = cv2.blur(cv2.absdiff(ink, ground), window), cv2.blur(ground, window)
        return cls(dark, colours, ink, ground, clutter, ambient, _peaks(ink, ground))

    def holds(self, places: np.ndarray) -> np.ndarray:
        """Whether each place is in the picture proper."""
        return ((places >= BORDER) & (places < np.array(self.ink.shape) - BORDER)).all(axis=-1)


def _middle(colours: np.ndarray) -> np.ndarray:
    return colours[..., colours.shape[2] // 2]


def _peaks(ink: np.ndarray, ground: np.ndarray) -> np.ndarray:
    soft = cv2.GaussianBlur(ink, (3, 3), 0.7)
    rise = cv2.subtract(soft, ground)
    least = np.maximum(_LEAST_OPACITY * (255 + HEADROOM - np.arange(256)), _LEAST_CONTRAST).astype(np.uint8)
    is_peak = (rise >= cv2.LUT(ground, least)) & (rise == cv2.dilate(rise, _PEAK_AREA))
    # A flat top is one peak.
    _, _, _, centres = cv2.connectedComponentsWithStats(is_peak[BORDER:-BORDER, BORDER:-BORDER].astype(np.uint8))
    peaks = np.rint(centres[1:, ::-1]).astype(np.int32) + BORDER
    return peaks[np.argsort(-rise[tuple(peaks.T)].astype(np.int16), kind="stable")]
