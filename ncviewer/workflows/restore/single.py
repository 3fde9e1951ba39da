"""Fills one picture, or finds its noise and dust and takes them out."""

from collections.abc import Callable, Generator
from dataclasses import replace

import cv2
import numpy as np

from engine.restoration import (
    SMALLEST_SIDE,
    PatchParameters,
    PatchStep,
    Report,
    denoise_steps,
    dust_steps,
    fill_steps,
    quick_fill_steps,
    texture_steps,
    whole_picture_steps,
    with_hidden_surroundings,
)
from ncviewer.errors import InputError
from ncviewer.workflows.progress import Progress, Work, relay, solving
from ncviewer.workflows.restore.healing import heal_pixels
from ncviewer.workflows.restore.masks import check_mask
from ncviewer.workflows.restore.preview import preview_of
from ncviewer.workflows.restore.result import Damage, changed_pixels
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source

_DENOISING, _FILLING = "Removing noise", "Filling missing pixels"
_WIDE_DUST = np.ones((9, 9), np.uint8)  # pixels; the eye misses no grain in a narrower fill

Fill = Callable[[np.ndarray, np.ndarray, PatchParameters], Generator[PatchStep, None, Report]]
Retouch = Callable[[np.ndarray], np.ndarray]  # lays a person's strokes over the mask of what was found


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


def restore_picture(
    source: Source, settings: RestoreSettings, missing: np.ndarray | None, retouch: Retouch | None = None
) -> Work[tuple[np.ndarray, Report, Damage | None]]:
    """With a `retouch`, damage is sought even if some pixels are known to be `missing`."""
    original, transparent = source.pictures[0].pixels, source.transparent()
    pixels = original.copy()
    if settings.model == "patches" and (missing is None or retouch is not None):
        report, damage = yield from _clean(source, pixels, settings)
        if retouch is not None:
            wanted = retouch(damage.repaired if missing is None else damage.repaired | missing)
            check_mask(wanted, source)
            yield from heal_pixels(source, settings, pixels, damage.repaired, wanted)
            damage = replace(damage, repaired=wanted)
        return pixels, report, damage
    if missing is None:
        return pixels, (yield from _as_one_matrix(source, pixels, None, settings, _DENOISING)), None
    unknown = missing if transparent is None else with_hidden_surroundings(missing, transparent)
    if settings.model == "patches":
        report = yield from _fill(fill_steps, source, pixels, unknown, missing, settings)
    else:
        report = yield from _as_one_matrix(source, pixels, unknown, settings, _FILLING)
    if unknown is not missing:
        np.copyto(np.atleast_3d(pixels), np.atleast_3d(original), where=~missing[..., None])
    return pixels, report, Damage(missing)


def _clean(source: Source, pixels: np.ndarray, settings: RestoreSettings) -> Work[tuple[Report, Damage]]:
    """Noise goes first, since under it no speck has an outline."""
    picture, original = np.atleast_3d(pixels), np.atleast_3d(source.pictures[0].pixels)
    yield Progress(_DENOISING)
    steps = denoise_steps(picture, original, PatchParameters(**settings.solver_arguments()))
    report = yield from _watched(steps, source, pixels, _DENOISING)
    noise = changed_pixels(original, picture)
    search = dust_steps(picture, settings.dust_size, settings.dust_strength / 100)
    dust = yield from relay(search, lambda done: Progress("Looking for dust", round(100 * done), 100))
    if (mask := dust.mask).any():
        dusty, wide = picture.copy(), cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, _WIDE_DUST).view(bool)
        filling = yield from _fill(quick_fill_steps, source, pixels, mask, wide, settings)
        report = report if not report.converged else filling
        dust.limit(picture, dusty)
    found = mask | noise
    return report, Damage(found, found, dust.specks, dust.hairs, had_noise=bool((noise & ~mask).any()))


def _fill(
    fill: Fill, source: Source, pixels: np.ndarray, missing: np.ndarray, grainy: np.ndarray, settings: RestoreSettings
) -> Work[Report]:
    yield Progress(_FILLING)
    picture = np.atleast_3d(pixels)
    steps = fill(picture, missing, PatchParameters(**settings.solver_arguments()))
    report = yield from _watched(steps, source, pixels, _FILLING)
    if settings.texture:
        texturing = texture_steps(picture, missing, grainy)
        yield from relay(texturing, lambda done: Progress("Continuing the texture", round(100 * done), 100))
    return report


def _watched(steps: Generator[PatchStep, None, Report], source: Source, pixels: np.ndarray, stage: str) -> Work[Report]:
    def describe(step: PatchStep) -> Progress:
        preview = preview_of(pixels, source.white)
        return Progress(stage, round(100 * step.share_done), 100, step.iteration, step.spectrum, preview)

    return relay(steps, describe)


def _as_one_matrix(
    source: Source, pixels: np.ndarray, missing: np.ndarray | None, settings: RestoreSettings, stage: str
) -> Work[Report]:
    steps = whole_picture_steps(np.atleast_3d(pixels), missing, source.white, **settings.solver_arguments())
    return solving(stage, steps, lambda _: preview_of(pixels, source.white))
