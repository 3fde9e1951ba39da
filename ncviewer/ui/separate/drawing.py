"""Draws a frame's four panes. None of it runs on the UI thread."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from engine.running import single_threaded_blas
from engine.video import DOUBTFUL, Layers, confidence, nearby_activity
from ncviewer.media.depth import to_rgb
from ncviewer.media.footage import Footage
from ncviewer.project.tasks.separate import Marks
from ncviewer.ui.pane_view import Drawn
from ncviewer.ui.pictures import faded, for_screen, hatched, tinted
from ncviewer.ui.separate.cue_maps import cue_picture
from ncviewer.ui.separate.previews import Previews
from ncviewer.ui.theme import DOUBT_MARK, MARK, SECOND_MARK
from ncviewer.workflows.separate.camera import ignored_at
from ncviewer.workflows.separate.compositor import Compositor
from ncviewer.workflows.separate.objects.edited_tracks import colour_of
from ncviewer.workflows.separate.objects.frame_objects import objects_at
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.selection import Selection
from ncviewer.workflows.separate.separation import Hints, Separation

_ERROR_GAIN, _TINT = 2.5, 0.7


@dataclass(frozen=True, eq=False)
class _Wanted:
    """All that decides what the panes show."""

    footage: Footage
    separation: Separation | None
    frame: int
    sensitivity: int
    marks: Marks
    scale: float
    hatches: bool
    cue: str | None  # whose map stands in for E
    shows_objects: bool  # the edited layer then stands in for E, and the mask has the objects' colours

    @property
    def area(self) -> tuple[int, int, int, int]:
        crop = self.separation.selection.crop if self.separation else None
        return crop or (0, 0, self.footage.width, self.footage.height)

    @property
    def usual_activity(self) -> float:
        """Around this frame, as far as it is measured."""
        assert self.separation is not None
        return nearby_activity(self.separation.activity, self.separation.selection.frame_numbers.index(self.frame))

    @property
    def size(self) -> tuple[int, int]:
        return max(1, round(self.area[2] * self.scale)), max(1, round(self.area[3] * self.scale))


class Draughtsman:
    """Keeps the footage open from one frame to the next."""

    def __init__(self) -> None:
        self._opened = ExitStack()
        self._key: object = None
        self._reader: Any = None

    def draw(self, *state: Any) -> Drawn:
        """`state` is a `_Wanted`'s fields."""
        wanted = _Wanted(*state)
        separation = wanted.separation
        if separation is None or wanted.frame not in separation.selection.frame_numbers:
            pixels = self._open(wanted.footage, None).frame(wanted.frame)
            shown = for_screen(pixels, wanted.scale, wanted.footage.white)
            return _marked(replace(wanted, separation=None), [shown, None, None, None], {"input": pixels})
        position = separation.selection.frame_numbers.index(wanted.frame)
        with single_threaded_blas():  # the products are small, and idle BLAS threads spin
            renderer = self._open(wanted.footage, separation.selection)
            return _from_layers(
                wanted, renderer.render(separation, position, wanted.sensitivity, wanted.size, wanted.marks.review)
            )

    def close(self) -> None:
        self._opened.close()
        self._key = None

    def _open(self, footage: Footage, selection: Selection | None) -> Any:
        if self._key != (footage, selection):
            self.close()
            reader = footage.reader() if selection is None else Renderer(footage, selection)
            self._reader, self._key = self._opened.enter_context(reader), (footage, selection)
        return self._reader


def draw_from_preview(previews: Previews, *state: Any) -> Drawn | None:
    wanted = _Wanted(*state)
    if wanted.separation is None or (frame := previews.frame(wanted.frame)) is None:
        return None
    with single_threaded_blas():
        fitted = _compositor(wanted.separation, wanted.footage.white).fit(frame)
        objects = objects_at(wanted.separation, wanted.marks.review, frame.position)
        return _from_layers(wanted, Layers(fitted, wanted.sensitivity, wanted.size, objects))


_compositor = lru_cache(maxsize=1)(Compositor)
_by_frame = lru_cache(maxsize=1)(Marks.by_frame)


def _from_layers(wanted: _Wanted, layers: Layers) -> Drawn:
    wide = np.float32 if layers.input.dtype.kind == "f" else np.int32
    values = {
        "input": layers.input,
        "L": layers.background,
        "E": np.subtract(layers.input, layers.background, dtype=wide),
    }
    shown, background = (for_screen(values[name], 1, wanted.footage.white) for name in ("input", "L"))
    error = cv2.convertScaleAbs(cv2.absdiff(shown, background), alpha=_ERROR_GAIN)
    remarks = {}
    if wanted.hatches and layers.unsure is not None and layers.unsure.max() > 127:
        background, remarks[1] = hatched(background, layers.unsure, DOUBT_MARK), "hatched where it was never well seen"
    if (sure := confidence(max(layers.activity, wanted.usual_activity), layers.signs.doubt)) < DOUBTFUL:
        remarks[3] = (
            "the camera could not be followed here" if layers.signs.unjudged else f"doubtful: confidence {sure:.0%}"
        )
    if wanted.shows_objects and wanted.marks.review.edits_anything:
        error = for_screen(layers.edited, 1, wanted.footage.white)
    if wanted.cue is not None:
        error, values["log odds"], remarks[2] = cue_picture(layers, wanted.cue)
    mask = _in_their_colours(faded(shown), layers) if wanted.shows_objects else tinted(faded(shown), layers.mask, MARK)
    return replace(_marked(wanted, [shown, background, error, mask], values), remarks=remarks)


def _in_their_colours(picture: np.ndarray, layers: Layers) -> np.ndarray:
    """What is no object's is white."""
    assert layers.objects is not None
    colours = np.array([*map(colour_of, layers.objects.numbers.tolist()), (255, 255, 255)], np.uint8)
    # The mask is drawn finer than its owners are known.
    owners = cv2.resize(
        cv2.dilate(layers.owners, np.ones((3, 3), np.uint8)), layers.size, interpolation=cv2.INTER_NEAREST
    )
    weights = layers.mask * np.float32(_TINT / 255)
    return cv2.blendLinear(colours[np.asarray(owners, np.intp)], to_rgb(picture), weights, 1 - weights)


def _marked(wanted: _Wanted, pictures: list[Any], values: dict[str, np.ndarray]) -> Drawn:
    if wanted.marks.ignores:
        separation, footage = wanted.separation, wanted.footage
        if separation is not None and separation.camera is not None:
            hints = Hints(painted=_by_frame(wanted.marks, footage, separation.selection.crop))
            position = separation.selection.frame_numbers.index(wanted.frame)
            region = np.asarray(ignored_at(separation, hints, position, wanted.size)) * np.uint8(255)
        else:
            region = _ignored_region(wanted.marks, footage.width, footage.height, wanted.area, wanted.size)
        for place in (0, 3):
            if pictures[place] is not None:
                pictures[place] = tinted(pictures[place], region, SECOND_MARK)
    return Drawn(pictures, values, wanted.frame, wanted.area)


@lru_cache(maxsize=1)
def _ignored_region(
    marks: Marks, width: int, height: int, area: tuple[int, int, int, int], size: tuple[int, int]
) -> np.ndarray:
    whole = marks.region(width, height).view(np.uint8) * np.uint8(255)
    return cv2.resize(whole[area[1] :, area[0] :][: area[3], : area[2]], size, interpolation=cv2.INTER_AREA)
