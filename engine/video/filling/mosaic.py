"""Lays pictures one after another on a surface, each where none before it showed the scene."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

import cv2
import numpy as np

from engine.video.background.canvases import Canvas
from engine.video.background.finishing import UNKNOWN
from engine.video.background.model import BackgroundModel
from engine.video.camera.poses import corners, moved, rays, to_pixels
from engine.video.camera.warps import canvas_size, in_view, mapped, warped
from engine.video.filling.joining import fitted_to, smoothed_over
from engine.video.levels import Levels
from engine.video.pictures import Size, box_around, disc, resized_mask, size_of

CONTEXT = 0.08  # of a frame's longer side: so much around what a picture adds is used to join it
CRACK = 0.005  # of the longer side: a gap no wider is smoothed over

# Fills the pixels of a picture at which a mask is true, in place.
Completer: TypeAlias = Callable[[np.ndarray, np.ndarray], Generator[Any, None, object]]


@dataclass(frozen=True, eq=False)
class Surface:
    """A flat picture of a plane, or a cylinder around the camera."""

    view: np.ndarray  # a pose that takes the plane to what the surface faces
    radius: float | None  # the cylinder's
    origin: tuple[float, float]  # where the top left pixel lies, in the units of poses
    density: float  # pixels to one of those
    size: Size

    @classmethod
    def of(cls, canvas: Canvas, frame: Size) -> "Surface":
        size = canvas_size(frame, canvas.margins)
        left, top = -(np.array(size) - 1) / (2 * max(frame))
        return cls(canvas.view, None, (left, top), max(frame), size)

    def pixels(self, poses: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Where n×2 points of a frame lie on the surface, for one pose or for many."""
        poses = self.view @ poses
        if self.radius is None:
            return (moved(poses, points) - self.origin) * self.density
        x, y, depth = np.moveaxis(rays(poses, points), -1, 0)
        depth = depth * self.radius
        return (self.radius * np.stack([np.arctan2(x, depth), y / np.hypot(x, depth)], -1) - self.origin) * self.density

    def points(self, pose: np.ndarray, pixels: np.ndarray) -> np.ndarray:
        """The inverse of `pixels`, for one pose."""
        x, y = np.moveaxis(pixels / self.density + self.origin, -1, 0)
        depth = np.ones_like(x)
        if self.radius is not None:
            x, depth = self.radius * np.sin(x / self.radius), np.cos(x / self.radius)
        own = np.stack([x, y, depth], axis=-1) @ np.linalg.inv(self.view @ pose).T
        return own[..., :2] / np.maximum(own[..., 2:], 1e-2)

    def seen(self, pose: np.ndarray, picture: Size, size: Size) -> np.ndarray:
        """For `warped`: takes a `picture` with this pose to the surface, reduced to `size`."""
        scale = np.array(self.size) / size
        return mapped(lambda pixels: moved(to_pixels(picture), self.points(pose, (pixels + 0.5) * scale - 0.5)), size)


@dataclass(frozen=True)
class MosaicTile:
    picture: np.ndarray  # in the footage's own depth and channels
    hidden: np.ndarray  # true where it does not show the scene, at any size
    pose: np.ndarray


def outline(size: Size) -> np.ndarray:
    """Points all round a frame, since a cylinder bends its sides."""
    ends, steps = corners(size), np.linspace(0, 1, 8, endpoint=False)[:, None, None]
    return (ends * (1 - steps) + np.roll(ends, -1, axis=0) * steps).transpose(1, 0, 2).reshape(-1, 2)


def lay(
    surface: Surface, pieces: Iterable[MosaicTile], levels: Levels, bends: bool
) -> Generator[None, None, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """The picture, where it shows the scene, and where any piece reached at all."""
    picture = None
    known, reached = np.zeros((2, *surface.size[::-1]), bool)
    for piece in pieces:
        size = size_of(piece.picture)
        if picture is None:
            picture = np.zeros((*known.shape, *piece.picture.shape[2:]), piece.picture.dtype)
        places = surface.seen(piece.pose, size, surface.size)
        has = in_view(places, size)
        reached |= has
        has &= warped(resized_mask(piece.hidden, size, 0).view(np.uint8), places, method=cv2.INTER_NEAREST) == 0
        if around := box_around(has > known, round(CONTEXT * surface.density)):
            source = warped(piece.picture, places[around], method=cv2.INTER_CUBIC)
            source, adds = fitted_to(picture[around], known[around], source, has[around], levels, bends)
            assert adds is not None
            np.copyto(picture[around].T, source.T, where=(adds > known[around]).T)
            known[around] |= adds
        yield
    assert picture is not None
    return picture, known, reached


def completed(
    picture: np.ndarray, known: np.ndarray, wanted: np.ndarray, complete: Completer, keeps_rest: bool = False
) -> Generator[None, None, np.ndarray]:
    """Fills the `wanted` pixels that are not `known`, in place. Gives those that are more than a crack.

    The rest stays black, unless it `keeps_rest` of a smooth fill.
    """
    missing = wanted > known
    guessed = cv2.morphologyEx(missing.view(np.uint8), cv2.MORPH_OPEN, disc(round(CRACK * max(known.shape)) + 1))
    if known.any() and not known.all():
        picture[~known] = smoothed_over(picture, known)[~known]
        if guessed.any():
            for _ in complete(picture, guessed.view(bool)):
                yield
        if not keeps_rest:
            picture[~(wanted | known)] = 0
    return guessed.view(bool)


def canvas_tile(canvas: Canvas, model: BackgroundModel, frame: Size) -> MosaicTile:
    assert model.noise_sigma is not None
    scale = max(size_of(model.plate)) / max(frame) * canvas_size(frame, canvas.margins)[0] / model.plate.shape[1]
    pose = np.linalg.inv(canvas.view) @ np.diag([scale, scale, 1])
    return MosaicTile(model.plate, model.noise_sigma[..., 0] >= UNKNOWN, pose)
