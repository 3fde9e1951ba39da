"""Writes a result: one picture to a file, a folder's pictures to a folder."""

import os
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import signed_to_grey
from ncviewer.media.exports.record import Kind
from ncviewer.media.exports.staging import ExportStaging
from ncviewer.media.names import UniqueNames
from ncviewer.media.pictures import check_picture_name, write_picture
from ncviewer.media.pictures.provenance import read_provenance
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.restore.result import Restoration, alpha_of, check_belongs, error_of, mask_of
from ncviewer.workflows.restore.settings import RestoreExport
from ncviewer.workflows.restore.source import Source


def check_export(
    source: Source, out: Path, choices: RestoreExport, overwrite: bool = False, spared: tuple[Path, ...] = ()
) -> list[Path]:
    """Refuses what `export` would, before the long work. Gives the files that it would write."""
    targets = [target for files in _targets(source, out, choices) for target in files if target]
    staging = _staging(source, out, overwrite, spared)
    for target in targets:
        staging.check(target)
    return targets


def export(
    source: Source,
    result: Restoration,
    out: Path,
    choices: RestoreExport,
    overwrite: bool = False,
    spared: tuple[Path, ...] = (),
) -> Work[tuple[Path, ...]]:
    """Gives the files written. The source's files and `spared`, such as a mask, are never replaced."""
    check_belongs(source, result)
    targets = _targets(source, out, choices)
    with _staging(source, out, overwrite, spared) as staging:
        for index, (target, error_target, mask_target) in enumerate(targets):
            yield Progress("Saving", index, len(targets))
            pixels, original = result.restored[index], source.pictures[index]
            alpha = alpha_of(source, result, index)
            kept = read_provenance(source.paths[index])
            write_picture(
                staging.file(target), pixels, alpha, white=original.white, profile=original.profile, provenance=kept
            )
            staging.label(target, _way_from(target.parent, source.paths[index]))
            staging.outdate(target.with_stem(f"{target.stem}-error"), Kind.RESTORE_ERROR)
            if error_target:
                staging.label(error_target, "", Kind.RESTORE_ERROR)
                depth = np.uint8 if pixels.dtype == np.uint8 else np.uint16
                write_picture(staging.file(error_target), signed_to_grey(error_of(source, result, index), depth))
            if mask_target:
                staging.label(mask_target, "", Kind.RESTORE_ERROR)  # like an error, it is no picture to restore
                write_picture(staging.file(mask_target), mask_of(source, result, index) * np.uint8(255))
        yield Progress("Saving", len(targets), len(targets))
    return tuple(target for files in targets for target in files if target)


def _staging(source: Source, out: Path, overwrite: bool, spared: tuple[Path, ...]) -> ExportStaging:
    return ExportStaging(out if source.is_folder else out.parent, Kind.RESTORED, overwrite, (*source.paths, *spared))


def _way_from(folder: Path, original: Path) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(original), os.path.realpath(folder))).as_posix()
    except ValueError:  # on another Windows drive
        return ""


def _targets(source: Source, out: Path, choices: RestoreExport) -> list[tuple[Path, Path | None, Path | None]]:
    """For each picture, where it, its error and its mask go."""
    if not source.is_folder:
        check_picture_name(out)
        error, mask = out.with_stem(f"{out.stem}-error"), out.with_name(f"{out.stem}-mask.png")
        return [(out, error if choices.save_error else None, mask if choices.save_mask else None)]
    if out.suffix.lower() in (".png", ".tif", ".tiff", ".jpg", ".jpeg") and not out.is_dir():
        raise InputError(f"{source.path} is a folder, so the output is a folder too; {out} is a picture's name.")
    names, suffixes = UniqueNames(), [".tif" if each.pixels.dtype.kind == "f" else ".png" for each in source.pictures]
    pictures = [out / names.file(path.stem + suffix) for path, suffix in zip(source.paths, suffixes, strict=True)]
    errors = [out / names.file(f"{each.stem}-error{each.suffix}") if choices.save_error else None for each in pictures]
    masks = [out / names.file(f"{each.stem}-mask.png") if choices.save_mask else None for each in pictures]
    return list(zip(pictures, errors, masks, strict=True))
