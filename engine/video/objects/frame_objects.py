"""The objects of one frame with what was decided of them, and whose each pixel of the mask is."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.objects.boxes import areas, centres, shared_area, sides
from engine.video.objects.corrections import Correction
from engine.video.objects.tracks import BANDS

CLAIMS = 0.25  # an object has a say in a region if this share of the smaller of the two lies in its box
BESIDE = 3  # pixels, by which a guessed box may be out
COLOUR = 50  # levels from an object's look, that count as much as lying on the rim of its box
MOST_COLOUR, SMOOTHING = 2.5, 3  # colour never counts for more than that; and pixels


@dataclass(frozen=True, eq=False)
class FrameObjects:
    """Arrays have an entry an object. Boxes are in working pixels."""

    numbers: np.ndarray
    boxes: np.ndarray
    areas: np.ndarray  # 0 for one that is hidden
    looks: np.ndarray
    are_rejected: np.ndarray  # these are no objects, and leave the mask
    are_removed: np.ndarray  # from the edited layer
    removes_rest: bool = False  # also what is in the mask and is nobody's
    blurs: bool = False  # in place of removing
    corrections: tuple[Correction, ...] = ()
    doubtful: np.ndarray | None = None  # 1 where the mask may miss someone, which a blur covers too


def find_owners(mask: np.ndarray, frame: np.ndarray, objects: FrameObjects) -> np.ndarray:
    """Each pixel's place among the objects, or −1. A shared region is divided by place and colour."""
    owners = np.full(mask.shape, -1, np.int16)
    if not len(objects.boxes) or not mask.any():
        return owners
    _, labels, figures, _ = cv2.connectedComponentsWithStats(mask)
    boxes = np.hstack([figures[:, :2], figures[:, :2] + figures[:, 2:4]])
    shared = shared_area(boxes[:, None], objects.boxes + np.array([-1, -1, 1, 1]) * BESIDE)
    near = shared * (objects.areas > 0)
    for label in np.flatnonzero(shared[1:].any(axis=1)) + 1:
        left, top, right, bottom = boxes[label]
        around = np.s_[top:bottom, left:right]
        region, claimants = labels[around] == label, []
        for place in np.flatnonzero(near[label]).tolist():
            x, y, x_stop, y_stop = np.maximum(np.rint(objects.boxes[place]).astype(int) - (left, top) * 2, 0)
            least = CLAIMS * min(figures[label, 4], objects.areas[place])
            claimants += [place] * bool(np.count_nonzero(region[y:y_stop, x:x_stop]) >= least)
        # A region that has a box of its own is not also its neighbour's.
        own = [each for each in claimants if np.abs(objects.boxes[each] - boxes[label]).max() < 1]
        if claimants := own if len(own) == 1 and figures[label, 4] <= objects.areas[own[0]] else claimants:
            best = _divided(frame[around], (left, top), objects, claimants)[region] if claimants[1:] else 0
            owners[around][region] = np.array(claimants)[best]
        elif shared[label].max() > CLAIMS * areas(boxes[label]):  # a shred of something that is half hidden
            owners[around][region] = shared[label].argmax()
    return owners


def _divided(frame: np.ndarray, corner: tuple[int, int], objects: FrameObjects, places: list[int]) -> np.ndarray:
    costs = []
    for box, look in zip(objects.boxes[places], objects.looks[places], strict=True):
        across, down = (
            (np.arange(frame.shape[1 - axis]) + corner[axis] + 0.5 - centres(box)[axis]) / (sides(box)[axis] / 2)
            for axis in (0, 1)
        )
        bands = np.clip(BANDS * (down + 1) / 2, 0, BANDS - 1).astype(int)
        unlike = np.abs(frame - look[bands, None].astype(np.float32)).mean(axis=2) / COLOUR
        # The larger thing is the likelier owner of what both could be.
        placing = np.maximum(across**2, down[:, None] ** 2) - 0.05 * np.log(areas(box))
        costs.append(placing + cv2.blur(np.minimum(unlike, MOST_COLOUR), (SMOOTHING, SMOOTHING)))
    return np.argmin(costs, axis=0)
