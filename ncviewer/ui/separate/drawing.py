"""Draws a frame's four panes. All of it runs on the view's thread."""

from contextlib import ExitStack
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from ncviewer.media.footage import Footage
from ncviewer.project.marks import Stroke, painted
from ncviewer.ui.pane_view import Drawn
from ncviewer.ui.pictures import for_screen, tinted
from ncviewer.ui.theme import MARK, SECOND_MARK
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.separation import Separation

_ERROR_GAIN = 2.5


class Draughtsman:
    """Keeps the footage open from one frame to the next."""

    def __init__(self) -> None:
        self._opened = ExitStack()
        self._key: object = None
        self._reader: Any = None

    def draw(
        self,
        footage: Footage,
        separation: Separation | None,
        frame: int,
        sensitivity: int,
        ignored: tuple[Stroke, ...],
        scale: float,
    ) -> Drawn:
        area = (0, 0, footage.width, footage.height)
        if separation is None or frame not in separation.selection.frame_numbers:
            values = {"input": self._open(footage, None).frame(frame)}
            pictures: list[Any] = [for_screen(values["input"], scale, footage.white), None, None, None]
        else:
            selection = separation.selection
            area = selection.crop or area
            size = (max(1, round(area[2] * scale)), max(1, round(area[3] * scale)))
            position = selection.frame_numbers.index(frame)
            layers = self._open(footage, selection).render(separation, position, sensitivity, size)
            wide = np.float32 if layers.input.dtype.kind == "f" else np.int32
            values = {"input": layers.input, "L": layers.background}
            values["E"] = np.subtract(layers.input, layers.background, dtype=wide)
            shown, background = (for_screen(values[name], 1, footage.white) for name in ("input", "L"))
            error = cv2.convertScaleAbs(cv2.absdiff(shown, background), alpha=_ERROR_GAIN)
            pictures = [shown, background, error, tinted(shown, layers.mask, MARK)]
        if ignored:
            region = _ignored_region(ignored, footage.width, footage.height, area, pictures[0].shape[1::-1])
            for place in (0, 3):
                if pictures[place] is not None:
                    pictures[place] = tinted(pictures[place], region, SECOND_MARK)
        return Drawn(pictures, values, frame, area)

    def close(self) -> None:
        self._opened.close()
        self._key = None

    def _open(self, footage: Footage, selection: Any) -> Any:
        if self._key != (footage, selection):
            self.close()
            reader = footage.reader() if selection is None else Renderer(footage, selection)
            self._reader, self._key = self._opened.enter_context(reader), (footage, selection)
        return self._reader


@lru_cache(maxsize=1)
def _ignored_region(
    strokes: tuple[Stroke, ...], width: int, height: int, area: tuple[int, int, int, int], size: tuple[int, int]
) -> np.ndarray:
    whole = painted(strokes, (height, width)).view(np.uint8) * np.uint8(255)
    return cv2.resize(whole[area[1] :, area[0] :][: area[3], : area[2]], size, interpolation=cv2.INTER_AREA)
