"""Looks in the clean still for things like the tracked ones, which are there because they barely leave their place."""

from collections.abc import Sequence

import cv2
import numpy as np

from engine.video import Levels, resized
from ncviewer.media.footage import Footage
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.measures.objects import Measures
from ncviewer.workflows.separate.reports import clean_still
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.zones.placing import working_mask

EXAMPLES, TURNS = 3, 12  # objects that are looked for, and angles of each
AROUND = 0.8  # an example's radius, of its longer side: what lies around it must be alike too
SIDES = 4, 60  # working pixels: a smaller thing is like any speck, and a larger one is not overlooked
ALIKE = 0.25  # of an example's variance may differ


def count_lookalikes(footage: Footage, separation: Separation, measures: Sequence[Measures]) -> Work[int]:
    selection, size = separation.selection, separation.selection.working_size
    paths = [each.path for each in measures if each.path.alone.any()]
    if separation.camera is not None or not paths:
        return 0
    levels, scale = Levels(0, footage.white), size[0] / selection.size[0]
    still = _grey(levels.as_rgb_bytes(resized(clean_still(separation), size)))
    found, longest = np.zeros(still.shape, np.uint8), sorted(paths, key=lambda each: -each.alone.sum())
    for done, path in enumerate(longest[:EXAMPLES]):
        yield Progress("Checking the tracks", done, EXAMPLES)
        row = path.clearest
        side = scale * (path.boxes[row, 2:] - path.boxes[row, :2]).max()
        radius = round(AROUND * side)
        if not SIDES[0] <= side <= SIDES[1] or 2 * radius >= min(size):
            continue
        frame = footage.frame(int(path.frames[row]), crop=selection.crop, size=size, grey=selection.grey)
        centre = scale * ((path.boxes[row, 2:] + path.boxes[row, :2]) / 2 - (selection.crop or (0, 0))[:2]) - 0.5
        found |= _matches(still, _grey(levels.as_rgb_bytes(frame)), centre, radius)
    if separation.setup.arena:
        found &= working_mask(separation.setup.arena, selection, size)
    return cv2.connectedComponents(cv2.dilate(found, np.ones((3, 3))))[0] - 1


def _matches(still: np.ndarray, frame: np.ndarray, centre: np.ndarray, radius: int) -> np.ndarray:
    """1 at their middles. None if the example's own place is one: it is then a bit of scenery that stirred."""
    found = np.zeros(np.subtract(still.shape, 2 * radius), bool)
    for turn in range(TURNS):
        warp = cv2.getRotationMatrix2D(centre.tolist(), 360 * turn / TURNS, 1)
        warp[:, 2] += radius - centre
        example = cv2.warpAffine(frame, warp, (2 * radius + 1,) * 2, borderMode=cv2.BORDER_REPLICATE)
        found |= cv2.matchTemplate(still, example, cv2.TM_SQDIFF) < ALIKE * example.size * example.var()
    found = np.pad(found, radius)
    x, y = np.rint(centre).astype(int)
    return (found * ~found[max(y - radius, 0) : y + radius, max(x - radius, 0) : x + radius].any()).view(np.uint8)


def _grey(picture: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY).astype(np.float32)
