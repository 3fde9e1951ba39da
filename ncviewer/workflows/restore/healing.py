"""Brings a restored picture up to date with its mask, working only around what has changed."""

from collections.abc import Iterator
from dataclasses import replace

import cv2
import numpy as np

from engine.restoration import SMALLEST_SIDE, PatchParameters, quick_fill_steps, texture_steps, with_hidden_surroundings
from ncviewer.workflows.compiling import compiling
from ncviewer.workflows.progress import Progress, Work, during, relay
from ncviewer.workflows.restore.masks import check_mask
from ncviewer.workflows.restore.result import Damage, Restoration, count_changed
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source
from ncviewer.workflows.restore.transparency import keeps_alpha
from ncviewer.workflows.restore.wording import EMPTY_MASK

_STAGE = "Healing"
_CELL = 32  # pixels; changes are located on a grid of these
_REDONE = 2  # cells around a change, in which a hole that it touches is filled anew: its old edge may have been damage
_CONTEXT = 2  # cells beyond those, for similar patches and texture to come from

Area = tuple[slice, slice]


def can_heal(source: Source, settings: RestoreSettings) -> bool:
    return not source.is_folder and settings.model == "patches"


def warm_up() -> Work[None]:
    yield from compiling("restore")
    speck = np.eye(2 * SMALLEST_SIDE, dtype=bool)
    yield from during(
        Progress(_STAGE), quick_fill_steps(np.zeros((*speck.shape, 1), np.uint8), speck, PatchParameters())
    )


def unrestored(source: Source) -> Restoration:
    """What the first stroke on a picture starts from."""
    return Restoration(
        history=(),
        spectrum=None,
        converged=True,
        warnings=source.warnings,
        task="fill",
        restored=source.pictures[0].pixels[None],
        changed_share=0.0,
        keeps_alpha=True,
        damage=(Damage(np.zeros(source.shape, bool)),),
    )


def heal(source: Source, settings: RestoreSettings, result: Restoration, missing: np.ndarray) -> Work[Restoration]:
    """`result`, as it is once exactly the `missing` pixels of its one picture are repaired."""
    damage, original = result.damage[0], source.pictures[0].pixels
    assert damage is not None
    check_mask(missing, source)
    yield Progress(_STAGE)
    restored = np.array(result.restored)
    yield from heal_pixels(source, settings, restored[0], damage.repaired, missing)
    changed = round(result.changed_share * missing.size)
    for area in _areas_of(missing != damage.repaired):
        changed += count_changed(original[area], restored[0][area])
        changed -= count_changed(original[area], result.restored[0][area])
    return replace(
        result,
        warnings=tuple(each for each in result.warnings if each != EMPTY_MASK),
        restored=restored,
        changed_share=changed / missing.size,
        keeps_alpha=keeps_alpha(source, settings, missing),
        damage=(replace(damage, repaired=missing),),
    )


def heal_pixels(
    source: Source, settings: RestoreSettings, pixels: np.ndarray, repaired: np.ndarray, missing: np.ndarray
) -> Work[None]:
    """In place. What is no longer `missing` is the source's again, and what has not been `repaired` is filled."""
    original, transparent = np.atleast_3d(source.pictures[0].pixels), source.transparent()
    parameters, changes = PatchParameters(**settings.solver_arguments()), missing != repaired
    for area in _areas_of(changes):
        part, holes = np.atleast_3d(pixels)[area], missing[area]
        np.copyto(part, original[area], where=(changes[area] & ~holes)[..., None])
        redone = _holes_at(changes[area] & holes, holes)
        if not redone.any():
            continue
        unknown = redone if transparent is None else with_hidden_surroundings(redone, transparent[area] & ~holes)
        filled = part.copy()
        steps = quick_fill_steps(filled, unknown, parameters)
        yield from relay(steps, lambda step: Progress(_STAGE, round(100 * step.share_done), 100))
        if settings.texture:
            yield from during(Progress(_STAGE, 100, 100), texture_steps(filled, unknown, redone))
        np.copyto(part, filled, where=redone[..., None])


def _areas_of(changes: np.ndarray) -> Iterator[Area]:
    """Boxes that hold the changes with their context. They do not overlap."""
    rows = np.array([changes[top : top + _CELL].any(axis=0) for top in range(0, len(changes), _CELL)])
    struck = np.logical_or.reduceat(rows, np.arange(0, rows.shape[1], _CELL), axis=1)
    cells = cv2.dilate(struck.astype(np.uint8), np.ones((2 * (_REDONE + _CONTEXT) + 1,) * 2, np.uint8))
    while True:
        boxes, covered = cv2.connectedComponentsWithStats(cells)[2][1:, :4].tolist(), np.count_nonzero(cells)
        for x, y, width, height in boxes:
            cells[y : y + height, x : x + width] = 1
        if np.count_nonzero(cells) == covered:
            break
    for x, y, width, height in boxes:
        yield slice(y * _CELL, (y + height) * _CELL), slice(x * _CELL, (x + width) * _CELL)


def _holes_at(added: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """The `added` pixels, and the nearby part of the holes that they join."""
    near = cv2.dilate(added.view(np.uint8), np.ones((2 * _REDONE * _CELL + 1,) * 2, np.uint8)).view(bool)
    count, labels = cv2.connectedComponents((holes & near).view(np.uint8))
    return (np.bincount(labels[added], minlength=count) > 0)[labels]
