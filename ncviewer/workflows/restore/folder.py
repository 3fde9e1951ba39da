"""Takes shadows, glare and occlusions out of aligned pictures: each is a column of one robust PCA."""

import math

import numpy as np

from engine.solvers import RobustPCAResult, Step, lift_rows, robust_pca_steps
from ncviewer.errors import InputError
from ncviewer.media.depth import from_float, to_float
from ncviewer.workflows.progress import Progress, Work, solving
from ncviewer.workflows.restore.preview import preview_of
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source

SOLVED_ENTRIES = 12_000_000  # a larger folder is solved on a grid of its pixels, and the others are fitted to that
_BLOCK_ENTRIES = 400_000


def restore_folder(source: Source, settings: RestoreSettings) -> Work[tuple[np.ndarray, RobustPCAResult]]:
    first, count = source.pictures[0].pixels, len(source.pictures)
    gaps = [source.transparent(index) if settings.fill_transparent else None for index in range(count)]

    def columns(area: tuple[slice, ...]) -> tuple[np.ndarray, np.ndarray | None]:
        """That area of every picture as a matrix, and which of its entries are known."""
        values = np.stack([np.atleast_3d(each.pixels[area]) for each in source.pictures], axis=-1)
        matrix = to_float(values, source.white).reshape(-1, count)
        if all(gap is None for gap in gaps):
            return matrix, None
        known = np.ones(values.shape, bool)
        for index, gap in enumerate(gaps):
            if gap is not None:
                known[gap[area], :, index] = False
        return matrix, known.reshape(-1, count)

    def as_pictures(matrix: np.ndarray, area: tuple[slice, ...]) -> np.ndarray:
        return from_float(matrix.T, first.dtype, source.white).reshape(-1, *first[area].shape)

    def show(step: Step) -> np.ndarray:
        return preview_of(as_pictures(step.left @ step.right[:, :1], grid)[0], source.white)

    step = math.ceil(math.sqrt(first.size * count / SOLVED_ENTRIES))
    grid = (slice(None, None, step),) * 2
    matrix, known = columns(grid)
    if known is not None and not known.any():
        raise InputError(f"The pictures in {source.path} are wholly transparent, so nothing is known.")
    steps = robust_pca_steps(matrix, observed=known, **settings.solver_arguments())
    result = yield from solving("Comparing the pictures", steps, show)
    if step == 1:
        return np.ascontiguousarray(as_pictures(result.left @ result.right, grid)), result

    restored = np.empty((count, *first.shape), first.dtype)
    rows = max(_BLOCK_ENTRIES // (first[0].size * count), 1)
    for top in range(0, len(first), rows):
        strip = (slice(top, top + rows),)
        restored[:, strip[0]] = as_pictures(lift_rows(*columns(strip), result.left, result.right), strip)
        yield Progress("Restoring at full size", top, len(first))
    return restored, result
