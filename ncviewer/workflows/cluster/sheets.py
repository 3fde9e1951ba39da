"""Contact sheets: a person's faces on one picture."""

from collections.abc import Iterator

import cv2
import numpy as np

from ncviewer.media.faces.crops import CROP_SIDE, fitted
from ncviewer.workflows.cluster.grouping import Faces

_COLUMNS, _ROWS = 12, 15  # faces; a full sheet has about a page's proportions
_FACES_A_SHEET = _COLUMNS * _ROWS
_GAP = 6  # pixels between faces
_HEADING, _BASELINE = 44, 30  # pixels from the top, to the first faces and to the title's baseline
_FONT_SIZE, _FONT_WEIGHT = 22, 500  # pixels, and medium
_LEAST_WIDTH = 480  # pixels, so that the title fits above a single face
_PAPER, _INK, _MEANT = 245, (30, 30, 30), (255, 196, 0)


def contact_sheets(title: str, faces: np.ndarray, of: Faces) -> Iterator[np.ndarray]:
    """RGB pictures, as many as the faces need."""
    for start in range(0, len(faces), _FACES_A_SHEET):
        some = faces[start : start + _FACES_A_SHEET]
        shown = f"{len(faces)}" if len(some) == len(faces) else f"{start + 1}–{start + len(some)} of {len(faces)}"
        yield _sheet(f"{title} ({shown})", [_outlined(of, face) for face in some])


def _outlined(faces: Faces, face: int) -> np.ndarray:
    picture = fitted(faces.crops.pixels(face), CROP_SIDE)
    if (area := faces.outline(face)) is not None:
        cv2.rectangle(picture, np.rint(np.multiply(area, CROP_SIDE)).astype(int).tolist(), _MEANT, 2)
    return picture


def _sheet(heading: str, pictures: list[np.ndarray]) -> np.ndarray:
    pitch = CROP_SIDE + _GAP
    rows, columns = -(-len(pictures) // _COLUMNS), min(len(pictures), _COLUMNS)
    sheet = np.full((_HEADING + rows * pitch, max(_GAP + columns * pitch, _LEAST_WIDTH), 3), _PAPER, np.uint8)
    printable = "".join(letter if letter.isprintable() else " " for letter in heading)
    cv2.putText(sheet, printable, (_GAP, _BASELINE), _INK, cv2.FontFace("sans"), _FONT_SIZE, _FONT_WEIGHT)
    for place, tile in enumerate(pictures):
        top = _HEADING + place // _COLUMNS * pitch + (CROP_SIDE - tile.shape[0]) // 2
        left = _GAP + place % _COLUMNS * pitch + (CROP_SIDE - tile.shape[1]) // 2
        sheet[top : top + tile.shape[0], left : left + tile.shape[1]] = tile
    return sheet
