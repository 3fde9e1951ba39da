"""Draws the four panes. Nothing here touches Qt, so it runs on the view's thread."""

from dataclasses import dataclass

import cv2
import numpy as np

from ncviewer.media.depth import to_grey
from ncviewer.project.tasks.restore import MissingPixels
from ncviewer.ui.pane_view import Drawn
from ncviewer.ui.pictures import faded, for_screen, shrunk, tinted
from ncviewer.ui.theme import MARK
from ncviewer.workflows.restore.result import Restoration, damage_of
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source

_NOTICEABLE = 32  # in the error pane's levels
_MARK_GAIN = 4  # on a reduced mask, so that a speck that is smaller than a screen pixel still shows

Box = tuple[int, int, int, int]  # x, y, width and height


@dataclass(frozen=True)
class DrawnPart(Drawn):
    part: Box = (0, 0, 0, 0)  # of the area, which is all that the pictures cover


def draw(
    source: Source,
    place: int,
    edits: MissingPixels,
    settings: RestoreSettings,
    result: Restoration | None,
    preview: np.ndarray | None,
    painting: bool,
    scale: float,
    part: Box | None,
) -> DrawnPart:
    shown = source.only(place)
    whole = (0, 0, shown.shape[1], shown.shape[0])
    x, y, width, height = part = part or whole
    inside = slice(y, y + height), slice(x, x + width)
    values = {"before": shown.pictures[0].pixels}
    before = for_screen(values["before"][inside], scale, shown.white)
    after = error = None
    if preview is not None and place == 0:
        after = _stretched(preview, whole, part, before.shape[1::-1])
    elif result is not None:
        values["after"] = result.restored[place]
        after = for_screen(values["after"][inside], scale, shown.white)
    if after is not None:
        error = cv2.convertScaleAbs(cv2.absdiff(before, after), alpha=2)
    damage = result and damage_of(result, place)
    missing = edits.missing(source, settings, damage.found if damage and preview is None else None)
    if missing is None and settings.fill_transparent and not source.aligned:
        missing = shown.transparent()
    marks: np.ndarray | None = None if error is None else to_grey(error) > _NOTICEABLE
    if missing is not None:
        marks = cv2.convertScaleAbs(shrunk(missing[inside] * np.uint8(255), scale), alpha=_MARK_GAIN)
    marked = faded(before) if marks is None else tinted(faded(before), marks, MARK)
    if painting and missing is not None and marks is not None:
        before = tinted(before, marks, MARK)
    pictures = [each if each is None else np.ascontiguousarray(each) for each in (before, after, marked, error)]
    return DrawnPart(pictures, values, place, whole, part=part)


def _stretched(preview: np.ndarray, whole: Box, part: Box, size: tuple[int, ...]) -> np.ndarray:
    across, down = preview.shape[1] / whole[2], preview.shape[0] / whole[3]
    x, y, width, height = part
    rows, columns = (
        slice(int(start * share), max(round((start + length) * share), int(start * share) + 1))
        for start, length, share in ((y, height, down), (x, width, across))
    )
    return cv2.resize(preview[rows, columns], size, interpolation=cv2.INTER_AREA)
