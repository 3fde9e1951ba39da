"""Fills or denoises one picture."""

import numpy as np

from engine.restoration import (
    SMALLEST_SIDE,
    PatchParameters,
    PatchStep,
    Report,
    denoise_steps,
    fill_steps,
    whole_picture_steps,
    with_hidden_surroundings,
)
from ncviewer.errors import InputError
from ncviewer.workflows.progress import Progress, Work, relay, solving
from ncviewer.workflows.restore.masks import check_mask
from ncviewer.workflows.restore.preview import preview_of
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source


def gaps_to_fill(source: Source, settings: RestoreSettings, mask: np.ndarray | None) -> np.ndarray | None:
    """The mask, or else what is transparent, or None to remove noise. Refuses a picture that cannot be restored."""
    if mask is not None:
        return mask
    if settings.fill_transparent and (transparent := source.transparent()) is not None:
        check_mask(transparent, source, f"The transparency of {source.path}")
        return transparent
    if min(source.shape) < SMALLEST_SIDE:
        raise InputError(f"{source.path} is too small to tell noise from detail: under {SMALLEST_SIDE} pixels a side.")
    return None


def keeps_alpha(source: Source, settings: RestoreSettings, missing: np.ndarray | None) -> bool:
    """Unless all that is transparent gets filled."""
    if not settings.fill_transparent or missing is None or (transparent := source.transparent()) is None:
        return True
    return bool((transparent & ~missing).any())


def restore_picture(
    source: Source, settings: RestoreSettings, missing: np.ndarray | None
) -> Work[tuple[np.ndarray, Report]]:
    original, transparent, unknown = source.pictures[0].pixels, source.transparent(), missing
    if missing is not None and transparent is not None:
        unknown = with_hidden_surroundings(missing, transparent)
    pixels, solve = original.copy(), _by_patches if settings.model == "patches" else _as_one_matrix
    stage = "Removing noise" if missing is None else "Filling missing pixels"
    report = yield from solve(source, pixels, unknown, settings, stage)
    if missing is not None and unknown is not missing:
        np.copyto(np.atleast_3d(pixels), np.atleast_3d(original), where=~missing[..., None])
    return pixels, report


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
    steps = whole_picture_steps(np.atleast_3d(pixels), missing, source.white, **settings.solver_arguments())
    return solving(stage, steps, lambda _: preview_of(pixels, source.white))
