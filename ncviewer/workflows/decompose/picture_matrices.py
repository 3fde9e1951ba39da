"""Lays out footage or photos as a data matrix: a row for each pixel, and a column for each frame or face."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from engine.solvers import robust_pca_steps
from ncviewer.errors import InputError
from ncviewer.media.depth import to_grey
from ncviewer.media.faces.crops import CROP_SIDE
from ncviewer.media.footage import Footage
from ncviewer.media.limits import MAX_MATRIX_ENTRIES, memory_available
from ncviewer.media.matrices.matrix import Labels, Matrix
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.people import People
from ncviewer.workflows.decompose.measures import measuring
from ncviewer.workflows.decompose.result import Parts
from ncviewer.workflows.progress import Progress, Work, during
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.separation import Separation

_BYTES_AN_ENTRY = 16  # D, L and E in float32, and as much again while one is written
_FEWEST_FACES = 3  # of a person; with fewer, what they share cannot be told from what they do not
_FACE_TOLERANCE = 1e-3  # below one grey level


@dataclass(frozen=True)
class Extent:
    """How much of the source the matrix takes in."""

    side: int  # pixels along a picture's longer side, at most
    columns: int | None  # at most, spread evenly; None for all


@dataclass(frozen=True, eq=False)
class PictureMatrix:
    """In grey, and in the source's own levels. A column holds its picture row by row."""

    parts: Parts
    picture_shape: tuple[int, int]
    samples: tuple[int, ...]  # each column's frame number, or its face
    caption: str


def matrix_of_footage(
    footage: Footage, separation: Separation, sensitivity: float, extent: Extent
) -> Work[PictureMatrix]:
    """L is the background that the run gives for each frame."""
    selection = separation.selection
    scale = min(1.0, extent.side / max(selection.size))
    width, height = (max(1, round(each * scale)) for each in selection.size)
    positions = _spread(selection.count, extent.columns)
    data, low_rank = _room_for(footage.path, height * width, len(positions))
    with Renderer(footage, selection) as renderer:
        for column, position in enumerate(positions):
            yield Progress("Laying out the frames", column, len(positions))
            layers = renderer.render(separation, position, sensitivity)
            # Both are reduced in the same way, or else every sharp edge would show in E.
            data[:, column] = _as_column(layers.input, width, height)
            low_rank[:, column] = _as_column(layers.background, width, height)
    frames = tuple(selection.frame_numbers[each] for each in positions)
    parts = yield from _parts(footage.path, data, low_rank, width, [f"frame {each}" for each in frames])
    caption = (
        f"{_how_many(len(frames), selection.count)} frames at {width} × {height}, in grey levels up to "
        f"{footage.white:g}. L is the background, and E the rest."
    )
    return PictureMatrix(parts, (height, width), frames, caption)


def matrix_of_faces(folder: Path, grouping: Grouping, people: People, extent: Extent) -> Work[PictureMatrix]:
    """A run keeps no features, so D holds the faces' pictures, and L comes from a robust PCA of each person's."""
    side, faces = min(extent.side, CROP_SIDE), np.flatnonzero(people.nearest >= 0)
    if not len(faces):
        raise InputError(f"No face in {folder} belongs to a person, so there is no matrix to show.")
    faces = faces[np.argsort(people.nearest[faces], kind="stable")]
    chosen = faces[_spread(len(faces), extent.columns)]
    data, low_rank = _room_for(folder, side * side, len(chosen))
    for person in np.unique(people.nearest[chosen]):
        columns = np.flatnonzero(people.nearest[chosen] == person)
        progress = Progress("Laying out the faces", int(columns[0]), len(chosen))
        for column in columns:
            data[:, column] = low_rank[:, column] = _as_column(grouping.faces.crops.pixels(chosen[column]), side, side)
            yield progress
        if len(columns) >= _FEWEST_FACES:
            steps = robust_pca_steps(data[:, columns], tol=_FACE_TOLERANCE, shortcut=True)
            low_rank[:, columns] = (yield from during(progress, steps)).low_rank
    parts = yield from _parts(folder, data, low_rank, side, [grouping.faces.file(each) for each in chosen])
    caption = (
        f"{_how_many(len(chosen), len(faces))} faces at {side} × {side}, person by person, in grey levels up to 255. "
        "L is what each person's pictures share."
    )
    return PictureMatrix(parts, (side, side), tuple(chosen.tolist()), caption)


def _spread(count: int, most: int | None) -> list[int]:
    return np.linspace(0, count - 1, min(count, most or count)).round().astype(int).tolist()


def _how_many(taken: int, count: int) -> str:
    return f"All {count:,}" if taken == count else f"{taken:,} of {count:,}"


def _room_for(source: Path, rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    if rows * columns > (most := min(MAX_MATRIX_ENTRIES, int(memory_available() / _BYTES_AN_ENTRY))):
        raise InputError(
            f"The data matrix of {source.name} would be {rows:,} × {columns:,}, and there is room for {most:,} "
            "entries. Choose smaller pictures or fewer columns."
        )
    return np.empty((rows, columns), np.float32), np.empty((rows, columns), np.float32)


def _as_column(picture: np.ndarray, width: int, height: int) -> np.ndarray:
    grey = to_grey(picture).astype(np.float32)
    return cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA).ravel()


def _parts(source: Path, data: np.ndarray, low_rank: np.ndarray, width: int, names: list[str]) -> Work[Parts]:
    pixels = tuple(f"x {row % width}, y {row // width}" for row in range(len(data)))
    matrix, sparse = Matrix(source, data, labels=Labels((("pixel", *names),), (0,), (pixels,))), data - low_rank
    return Parts(matrix, low_rank, sparse, (yield from measuring(data, low_rank, sparse)))
