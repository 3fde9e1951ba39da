"""The layers of many frames in order, on a thread a core."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass

import cv2
import numpy as np

from engine.running import in_order, single_threaded_blas
from engine.video import Detections, Layers
from ncviewer.media.depth import from_float, to_rgb
from ncviewer.media.footage import Footage
from ncviewer.workflows.separate.compositor import Compositor
from ncviewer.workflows.separate.objects.frame_objects import objects_at
from ncviewer.workflows.separate.objects.linking import detect
from ncviewer.workflows.separate.objects.review import NO_REVIEW, Review, Setup
from ncviewer.workflows.separate.selection import Frame
from ncviewer.workflows.separate.separation import Separation


@dataclass(frozen=True)
class Request:
    layers: tuple[str, ...]
    sensitivity: float
    positions: Sequence[int]
    with_alpha: bool = False  # the foreground as RGBA rather than on black
    review: Review = NO_REVIEW
    links: Setup | None = None  # with which the objects are to be linked, if they are


@dataclass(frozen=True)
class Rendered:
    pictures: tuple[np.ndarray, ...]  # in the order of the request's layers
    activity: float
    doubt: float
    detections: Detections | None


def needs_full_size(layers: Sequence[str], camera_moves: bool) -> bool:
    return not {"foreground", "residual", "edited", *["background"] * camera_moves}.isdisjoint(layers)


def render_frames(
    footage: Footage, separation: Separation, request: Request, kept: Generator[Frame, None, None] | None = None
) -> Generator[Rendered, None, None]:
    """`kept` gives the request's frames, if they need no reading."""
    compositor = Compositor(separation, footage.white)
    width, height = separation.selection.size
    is_reviewed = request.review.changes_masks or "edited" in request.layers

    def render(frame: Frame) -> Rendered:
        objects = objects_at(separation, request.review, frame.position) if is_reviewed else None
        layers = Layers(compositor.fit(frame), request.sensitivity, objects=objects)
        pictures = (
            _cut_out(layers) if name == "foreground" and request.with_alpha else getattr(layers, name)
            for name in request.layers
        )
        found = detect(layers, request.links, separation.selection) if request.links else None
        return Rendered(tuple(pictures), layers.activity, layers.signs.doubt, found)

    selection = separation.selection
    in_full = range(selection.count) if needs_full_size(request.layers, separation.camera is not None) else ()
    with single_threaded_blas(), closing(kept or selection.read(footage, request.positions, in_full)) as frames:
        yield from in_order(render, frames, width * height)


def _cut_out(layers: Layers) -> np.ndarray:
    picture = cv2.cvtColor(to_rgb(layers.colours), cv2.COLOR_RGB2RGBA)
    picture[..., 3] = from_float(layers.alpha, picture.dtype)
    return picture
