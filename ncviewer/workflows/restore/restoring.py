"""Chooses what a source needs, and restores one picture."""

from functools import reduce
from typing import Any, Protocol

import cv2
import numpy as np

from engine.solvers import Iteration, Spectrum, Step, complete_matrix_steps, robust_pca_steps
from ncviewer.errors import InputError
from ncviewer.media.depth import from_float, to_float
from ncviewer.workflows.outcome import convergence_warnings
from ncviewer.workflows.progress import Progress, Work, relay, solving
from ncviewer.workflows.restore.folder import restore_folder
from ncviewer.workflows.restore.masks import check_mask
from ncviewer.workflows.restore.preview import preview_of
from ncviewer.workflows.restore.result import Restoration
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source

WHOLE_MODEL_PIXELS = 2_100_000  # its time grows with the cube of the side
_SMALLEST_SIDE = 8  # for finding noise


class _Report(Protocol):
    @property
    def history(self) -> tuple[Iteration, ...]: ...
    @property
    def spectrum(self) -> Spectrum | None: ...
    @property
    def converged(self) -> bool: ...


def restore(source: Source, settings: RestoreSettings, missing: np.ndarray | None = None) -> Work[Restoration]:
    """Fills `missing`, or else what is transparent, or else removes sparse noise. A folder loses what is not shared.

    `Progress.preview` is from `preview_of`; for a folder it shows the first picture.
    """
    warnings, keeps_alpha = list(source.warnings), not settings.fill_transparent
    report: _Report
    if source.is_folder:
        if missing is not None:
            raise InputError(f"A mask is for one picture, and {source.path} is a folder. Make the gaps transparent.")
        task = "folder"
        restored, report = yield from restore_folder(source, settings)
    else:
        transparent = source.transparent()
        if missing is not None:
            check_mask(missing := np.array(missing, bool, order="C"), source)
        elif transparent is not None and settings.fill_transparent:
            check_mask(missing := transparent, source, f"The transparency of {source.path}")
        task = "denoise" if missing is None else "fill"
        keeps_alpha = keeps_alpha or transparent is None or missing is None or bool((transparent & ~missing).any())
        if missing is not None and not missing.any():
            warnings.append("The mask marks no pixel as missing, so the picture is unchanged. White means missing.")
        restored, report = yield from _restore_picture(source, settings, missing)
    warnings += convergence_warnings(report.converged, report.history)

    changed = 0
    for picture, after in zip(source.pictures, restored, strict=True):
        changed += int(
            np.count_nonzero(reduce(np.logical_or, np.moveaxis(np.atleast_3d(picture.pixels != after), 2, 0)))
        )
        yield Progress("Finishing")
    return Restoration(
        history=report.history,
        spectrum=report.spectrum,
        converged=report.converged,
        warnings=tuple(warnings),
        task=task,
        restored=restored,
        changed_share=float(changed / np.prod(restored.shape[:3])),
        keeps_alpha=keeps_alpha,
    )


def _restore_picture(
    source: Source, settings: RestoreSettings, missing: np.ndarray | None
) -> Work[tuple[np.ndarray, _Report]]:
    if missing is None and min(source.shape) < _SMALLEST_SIDE:
        raise InputError(f"{source.path} is too small to tell noise from detail: under {_SMALLEST_SIDE} pixels a side.")
    original, transparent, unknown = source.pictures[0].pixels, source.transparent(), missing
    if missing is not None and transparent is not None:
        # The colour under transparent pixels is arbitrary, and must not spread into a gap beside them.
        beside = transparent & cv2.dilate(missing.view(np.uint8), np.ones((65, 65), np.uint8)).view(bool)
        unknown = missing if (missing | beside).all() else missing | beside
    pixels, solve = original.copy(), _by_patches if settings.model == "patches" else _as_one_matrix
    stage = "Removing noise" if missing is None else "Filling missing pixels"
    report = yield from solve(source, pixels, unknown, settings.solver_arguments(), stage)
    if missing is not None and unknown is not missing:
        np.copyto(np.atleast_3d(pixels), np.atleast_3d(original), where=~missing[..., None])
    return pixels[None], report


def _by_patches(
    source: Source, pixels: np.ndarray, missing: np.ndarray | None, arguments: dict[str, Any], stage: str
) -> Work[_Report]:
    yield Progress(stage)
    from engine.restoration import (
        Parameters,  # numba is slow to import
        PatchStep,
        denoise_steps,
        fill_steps,
    )

    def describe(step: PatchStep) -> Progress:
        preview = preview_of(pixels, source.white)
        return Progress(stage, round(100 * step.share_done), 100, step.iteration, step.spectrum, preview)

    picture, parameters = np.atleast_3d(pixels), Parameters(**arguments)
    if missing is None:
        steps = denoise_steps(picture, np.atleast_3d(source.pictures[0].pixels), parameters)
    else:
        steps = fill_steps(picture, missing, parameters)
    return (yield from relay(steps, describe))


def _as_one_matrix(
    source: Source, pixels: np.ndarray, missing: np.ndarray | None, arguments: dict[str, Any], stage: str
) -> Work[_Report]:
    """The paper's model: the picture is the matrix, with its channels side by side, and white at 1."""
    height, width = source.shape
    if height * width > WHOLE_MODEL_PIXELS:
        raise InputError(
            f"{source.path} is {width} × {height} pixels; the whole-picture model takes up to "
            f"{WHOLE_MODEL_PIXELS / 1e6:g} megapixels. The patches model takes any size, and restores photos better."
        )
    matrix = to_float(pixels, source.white).reshape(height, -1)
    replaced = np.repeat(np.ones(source.shape, bool) if missing is None else missing, matrix.shape[1] // width, axis=1)

    def show(step: Step) -> np.ndarray:
        low_rank = from_float(step.left @ step.right, pixels.dtype, source.white)
        np.copyto(pixels.reshape(height, -1), low_rank, where=replaced)
        return preview_of(pixels, source.white)

    if missing is None:
        result = yield from solving(stage, robust_pca_steps(matrix, **arguments), show)
        denoised = from_float(matrix - result.sparse, pixels.dtype, source.white).reshape(pixels.shape)
        pixels[:] = np.where(result.sparse.reshape(pixels.shape) == 0, source.pictures[0].pixels, denoised)
        return result
    arguments.setdefault("tol", 5e-3)  # a tighter fit to the known pixels no longer changes the others
    return (yield from solving(stage, complete_matrix_steps(matrix, ~replaced, **arguments), show))
