"""Where a moving camera looks, over all windows and shots. Painted regions and the panorama go by it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.video import FIXED, LOST, Painted, Panorama, Poses, Size, outline, region_in
from ncviewer.workflows.separate.separation import Hints, Separation

_UNSET = -3


@dataclass(frozen=True, eq=False)
class Move:
    """A shot within one window. Its planes are its own."""

    span: range
    poses: np.ndarray
    planes: np.ndarray
    lost: np.ndarray  # the positions that could not be placed, though they show something
    panorama: Panorama | None
    missed: tuple[int, ...] = ()  # some positions at which a subject fills the middle, and was not found

    @classmethod
    def unmoved(cls, span: range, plane: int, lost: Sequence[int] | np.ndarray = ()) -> Self:
        return cls(span, np.tile(np.eye(3), (len(span), 1, 1)), np.full(len(span), plane), np.array(lost, int), None)


def joined(shots: Sequence[Move | range], count: int) -> tuple[Poses | None, Panorama | None]:
    """Shots that overlap get one plane. A range is one from a fixed camera."""
    if not any(isinstance(each, Move) for each in shots):
        return None, None
    poses, planes, moving, panorama = np.tile(np.eye(3), (count, 1, 1)), np.full(count, _UNSET), [LOST], None
    for shot in shots:
        move = shot if isinstance(shot, Move) else Move.unmoved(shot, 0)
        positions = np.array(move.span)
        for own in np.unique(move.planes):
            members, local = positions[move.planes == own], move.poses[move.planes == own]
            plane, link = LOST if own == LOST else max(planes.max() + 1, 0), np.eye(3)
            if own != LOST and len(shared := np.flatnonzero(planes[members] >= 0)):
                plane, link = planes[members[shared[-1]]], poses[members[shared[-1]]] @ np.linalg.inv(local[shared[-1]])
            new = planes[members] == _UNSET
            poses[members[new]], planes[members[new]] = link @ local[new], plane
            moving += [plane] * (move is shot)
            if move.panorama and move.panorama.plane == own:
                surface = replace(move.panorama.surface, view=move.panorama.surface.view @ np.linalg.inv(link))
                panorama = replace(move.panorama, surface=surface, plane=int(plane))
    planes[~np.isin(planes, moving)] = FIXED
    return Poses(poses, planes), panorama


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
