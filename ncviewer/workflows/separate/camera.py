"""Where a frame of a moving camera sees the painted regions, and where it lies on the panorama."""

from dataclasses import replace

import numpy as np

from engine.video import Painted, Size, outline, region_in
from ncviewer.workflows.separate.separation import Hints, Separation


def ignored_at(separation: Separation, hints: Hints, position: int, size: Size) -> np.ndarray | None:
    """The painted regions as one frame of moving footage sees them. A loaded mask belongs to the first frame."""
    if separation.camera is None or not (hints.painted or hints.ignored is not None):
        return None
    selection = separation.selection

    def placed(painted: Painted) -> Painted:
        nearest = round((painted.frame - selection.first_frame) / selection.step)
        return replace(painted, frame=min(max(nearest, 0), selection.count - 1))

    painted = hints.painted if hints.ignored is None or hints.painted else (Painted(0, hints.ignored),)
    return region_in(separation.camera, position, map(placed, painted), size)


def outline_on_panorama(separation: Separation, position: int) -> np.ndarray | None:
    """n×2 pixels; None if the frame is of another shot."""
    camera, panorama = separation.camera, separation.panorama
    if camera is None or panorama is None or camera.planes[position] != panorama.plane:
        return None
    places = panorama.surface.pixels(camera.poses[position], outline(separation.selection.size))
    return places if (np.abs(places) < 2 * max(panorama.surface.size)).all() else None
