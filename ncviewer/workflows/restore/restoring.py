"""Chooses what a source needs, and has the engine restore it."""

from functools import reduce

import numpy as np

from engine.restoration import (
    SMALLEST_SIDE,
    PatchParameters,
    PatchStep,
    Report,
    StackStep,
    denoise_steps,
    fill_steps,
    stack_steps,
    whole_picture_steps,
    with_hidden_surroundings,
)
from engine.solvers import ProblemError
from ncviewer.errors import InputError
from ncviewer.workflows.outcome import convergence_warnings
from ncviewer.workflows.progress import Progress, Work, relay, solving
from ncviewer.workflows.restore.masks import check_mask
from ncviewer.workflows.restore.preview import preview_of
from ncviewer.workflows.restore.result import Restoration
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source

WHOLE_MODEL_PIXELS = 2_100_000  # just over 1080p; that model's time grows with the cube of the side


def restore(source: Source, settings: RestoreSettings, missing: np.ndarray | None = None) -> Work[Restoration]:
    """Fills `missing`, or else what is transparent, or else removes sparse noise. A folder loses what is not shared.

    `Progress.preview` is from `preview_of`; for a folder it shows the first picture.
    """
    warnings, keeps_alpha = list(source.warnings), not settings.fill_transparent
    if source.is_folder:
        if missing is not None:
            raise InputError(f"A mask is for one picture, and {source.path} is a folder. Make the gaps transparent.")
        task = "folder"
        restored, report = yield from _restore_folder(source, settings)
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


def _restore_folder(source: Source, settings: RestoreSettings) -> Work[tuple[np.ndarray, Report]]:
    def describe(at: StackStep | int) -> Progress:
        if isinstance(at, int):
            return Progress("Restoring at full size", at, source.shape[0])
        iteration, preview = at.step.iteration, preview_of(at.first, source.white)
        return Progress("Comparing the pictures", iteration.number, None, iteration, at.step.spectrum, preview)

    pictures = [each.pixels for each in source.pictures]
    gaps = [source.transparent(index) if settings.fill_transparent else None for index in range(len(pictures))]
    try:
        return (yield from relay(stack_steps(pictures, gaps, source.white, **settings.solver_arguments()), describe))
    except ProblemError as error:
        raise InputError(f"{source.path} cannot be restored: {error}") from None


def _restore_picture(
    source: Source, settings: RestoreSettings, missing: np.ndarray | None
) -> Work[tuple[np.ndarray, Report]]:
    if missing is None and min(source.shape) < SMALLEST_SIDE:
        raise InputError(f"{source.path} is too small to tell noise from detail: under {SMALLEST_SIDE} pixels a side.")
    original, transparent, unknown = source.pictures[0].pixels, source.transparent(), missing
    if missing is not None and transparent is not None:
        unknown = with_hidden_surroundings(missing, transparent)
    pixels, solve = original.copy(), _by_patches if settings.model == "patches" else _as_one_matrix
    stage = "Removing noise" if missing is None else "Filling missing pixels"
    report = yield from solve(source, pixels, unknown, settings, stage)
    if missing is not None and unknown is not missing:
        np.copyto(np.atleast_3d(pixels), np.atleast_3d(original), where=~missing[..., None])
    return pixels[None], report


def _by_patches(
    source: Source, pixels: np.ndarray, missing: np.ndarray | None, settings: RestoreSettings, stage: str
) -> Work[Report]:
    def describe(step: PatchStep) -> Progress:
        preview = preview_of(pixels, source.white)
        return Progress(stage, round(100 * step.share_done), 100, step.iteration, step.spectrum, preview)

    yield Progress(stage)
    picture, parameters = np.atleast_3d(pixels), PatchParameters(**settings.solver_arguments())
    if missing is None:
        steps = denoise_steps(picture, np.atleast_3d(source.pictures[0].pixels), parameters)
    else:
        steps = fill_steps(picture, missing, parameters)
    return (yield from relay(steps, describe))


def _as_one_matrix(
    source: Source, pixels: np.ndarray, missing: np.ndarray | None, settings: RestoreSettings, stage: str
) -> Work[Report]:
    height, width = source.shape
    if height * width > WHOLE_MODEL_PIXELS:
        raise InputError(
            f"{source.path} is {width} × {height} pixels; the whole-picture model takes up to "
            f"{WHOLE_MODEL_PIXELS / 1e6:g} megapixels. The patches model takes any size, and restores photos better."
        )
    steps = whole_picture_steps(np.atleast_3d(pixels), missing, source.white, **settings.solver_arguments())
    return solving(stage, steps, lambda _: preview_of(pixels, source.white))
