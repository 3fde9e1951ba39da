"""Chooses what each picture of a source needs, and gathers the results."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engine.restoration import Report
from ncviewer.errors import InputError
from ncviewer.workflows.outcome import convergence_warnings
from ncviewer.workflows.progress import Progress, Work, relay
from ncviewer.workflows.restore.aligned import restore_aligned
from ncviewer.workflows.restore.masks import check_mask
from ncviewer.workflows.restore.result import Damage, Pictures, Restoration, count_changed
from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.single import Retouch, gaps_to_fill, restore_picture
from ncviewer.workflows.restore.source import Source
from ncviewer.workflows.restore.transparency import keeps_alpha
from ncviewer.workflows.restore.wording import EMPTY_MASK, NOTHING_FOUND

WHOLE_MODEL_PIXELS = 2_100_000  # just over 1080p; that model's time grows with the cube of the side
_MOST_NAMED = 5  # files in one warning


def restore(
    source: Source, settings: RestoreSettings, missing: np.ndarray | None = None, retouch: Retouch | None = None
) -> Work[Restoration]:
    """Fills `missing` in every picture. Without it, aligned pictures lose what they do not share, and each other
    picture has its transparent pixels filled, or else its dust, hairs and sparse noise removed. With a `retouch`,
    those are sought in any case, and it decides what is repaired.

    `Progress.preview` is from `preview_of`; for a folder it shows the first picture.
    """
    warnings, count = list(source.warnings), len(source.pictures)
    if missing is not None:
        check_mask(missing := np.array(missing, bool, order="C"), source)
        if not missing.any():
            warnings.append(EMPTY_MASK)
    aligned = source.aligned if missing is None else ()
    alone = sorted(set(range(count)) - set(aligned))
    fills, opaque = False, set(aligned if settings.fill_transparent else ())
    for index in alone:  # so that a refusal comes before the long work
        _check_model(source.only(index), settings)
        gaps = gaps_to_fill(source.only(index), settings, missing)
        fills |= gaps is not None
        if not keeps_alpha(source.only(index), settings, gaps):
            opaque.add(index)
        yield Progress("Preparing")
    if alone and missing is None and count > 1:
        warnings.append(_not_aligned(source, alone))

    restored, reports, damage = yield from _restore_all(source, settings, missing, retouch, aligned, alone)
    searched = [each.found for each in damage if each is not None and each.found is not None]
    if searched and not aligned and not any(found.any() for found in searched):
        warnings.append(NOTHING_FOUND)
    report = max(reports, key=lambda each: not each.converged)  # else the first
    return Restoration(
        history=report.history,
        spectrum=report.spectrum,
        converged=report.converged,
        warnings=(*warnings, *convergence_warnings(report.converged, report.history)),
        task="folder" if aligned else "fill" if fills and not (retouch and searched) else "denoise",
        restored=restored,
        changed_share=(yield from _changed_share(source, restored)),
        keeps_alpha=len(opaque) < count,
        opaque=tuple(sorted(opaque)) if len(opaque) < count else (),
        damage=damage,
    )


def _check_model(source: Source, settings: RestoreSettings) -> None:
    height, width = source.shape
    if settings.model == "whole" and height * width > WHOLE_MODEL_PIXELS:
        raise InputError(
            f"{source.path} is {width} × {height} pixels; the whole-picture model takes up to "
            f"{WHOLE_MODEL_PIXELS / 1e6:g} megapixels. The patches model takes any size, and restores photos better."
        )


def _restore_all(
    source: Source,
    settings: RestoreSettings,
    mask: np.ndarray | None,
    retouch: Retouch | None,
    aligned: Sequence[int],
    alone: Sequence[int],
) -> Work[tuple[Pictures, list[Report], tuple[Damage | None, ...]]]:
    def describe(done: int, at: Progress) -> Progress:
        percent = 100 * at.done // at.total if at.total else 0
        overall = replace(at, stage="Restoring each picture", done=100 * done + percent, total=100 * len(alone))
        return overall if alone[done] == 0 else replace(overall, preview=None)

    pictures, reports = {}, []
    damage: list[Damage | None] = [None] * len(source.pictures)
    if aligned:
        stack, report = yield from restore_aligned(source, settings)
        if not alone:
            return stack, [report], tuple(damage)
        pictures, reports = dict(zip(aligned, stack, strict=True)), [report]
    for done, index in enumerate(alone):
        one = source.only(index)
        work = restore_picture(one, settings, gaps_to_fill(one, settings, mask), retouch)
        work = relay(work, partial(describe, done)) if source.is_folder else work
        pictures[index], report, damage[index] = yield from work
        reports.append(report)
    if len({(each.shape, each.dtype) for each in pictures.values()}) > 1:
        return tuple(pictures[index] for index in sorted(pictures)), reports, tuple(damage)
    stack = np.empty((len(pictures), *pictures[0].shape), pictures[0].dtype)
    for index in range(len(stack)):
        stack[index] = pictures.pop(index)  # so that they are never all held twice
    return stack, reports, tuple(damage)


def _not_aligned(source: Source, alone: Sequence[int]) -> str:
    if not source.aligned:
        return f"The pictures of {source.path.name or source.path} are not aligned, so each is restored by itself."
    names = ", ".join(source.paths[index].name for index in alone[:_MOST_NAMED])
    more = f" and {len(alone) - _MOST_NAMED} more" * (len(alone) > _MOST_NAMED)
    return f"Not aligned with the others, and so restored one by one: {names}{more}."


def _changed_share(source: Source, restored: Pictures) -> Work[float]:
    changed = total = 0
    for picture, after in zip(source.pictures, restored, strict=True):
        changed, total = changed + count_changed(picture.pixels, after), total + after.shape[0] * after.shape[1]
        yield Progress("Finishing")
    return changed / total
