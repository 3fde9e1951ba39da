"""Restoring a picture, or a folder of pictures."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.sources import digest_of
from ncviewer.project.fingerprints import CHECKING, fingerprint_of_pictures, first_other_picture
from ncviewer.project.marks import Stroke, painted
from ncviewer.project.model import Fingerprint, Project, Run
from ncviewer.project.resemblance import could_be_restored_to
from ncviewer.project.tasks.base import Task
from ncviewer.workflows.compiling import compiling
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.restore.demo import make_demo
from ncviewer.workflows.restore.exporting import check_export, export
from ncviewer.workflows.restore.healing import heal, unrestored
from ncviewer.workflows.restore.masks import check_mask, read_mask
from ncviewer.workflows.restore.restoring import restore
from ncviewer.workflows.restore.result import Restoration, changed_error, check_belongs, damage_of
from ncviewer.workflows.restore.scoring import read_reference, score
from ncviewer.workflows.restore.settings import RestoreExport, RestoreSettings
from ncviewer.workflows.restore.source import Source, open_source


@dataclass(frozen=True, eq=False)
class MissingPixels:
    """A mask that was loaded, and strokes on top of it. `with_dust` puts what a run finds under the strokes too."""

    mask: np.ndarray | None = None
    mask_file: Path | None = None
    strokes: tuple[Stroke, ...] = ()
    with_dust: bool = False

    @property
    def takes_dust(self) -> bool:
        return self.with_dust or (self.mask is None and not self.strokes)

    def missing(self, source: Source, settings: RestoreSettings, found: np.ndarray | None = None) -> np.ndarray | None:
        """For all of the source's pictures, so in a folder none's own transparency is part of it."""
        fills_transparent = self.mask is None and settings.fill_transparent and not source.is_folder
        base = source.transparent() if fills_transparent else self.mask
        if found is not None and self.takes_dust:
            base = found if base is None else base | found
        if not self.strokes:
            return base
        missing = painted(self.strokes, source.shape if base is None else base.shape, base)
        return missing if missing.any() else None


@dataclass(frozen=True)
class _Exported:
    warnings: tuple[str, ...]


RestoreProject = Project[RestoreSettings, Restoration, MissingPixels]
RestoreRun = Run[RestoreSettings, Restoration]


class _Restore(Task[Source, RestoreSettings, Restoration, MissingPixels]):
    name, output_word = "restore", "restored"
    settings_type, edits_type, export_type = RestoreSettings, MissingPixels, RestoreExport
    method = 2
    older_method_effect = "A new run also finds dust, and continues the texture in a fill."

    def demo(self, folder: Path) -> Work[RestoreProject]:
        demo = make_demo(folder)
        source = yield from open_source(demo.picture)
        missing = MissingPixels(read_mask(demo.mask, source), demo.mask)
        return replace(self.new_project(demo.picture), edits=missing, truth=demo.reference)

    def open_source(self, path: Path) -> Work[Source]:
        return open_source(path)

    def open_source_of(self, project: RestoreProject) -> Work[Source]:
        return open_source(project.source, as_one_stack=any(map(_took_any_folder_for_aligned, project.runs)))

    def prepare(self) -> Work[None]:
        return compiling(self.name)

    def check_run(self, source: Source, run: RestoreRun) -> None:
        check_belongs(source, run.result)

    def fingerprint(self, source: Source, result: Restoration) -> Work[Fingerprint | None]:
        return fingerprint_of_pictures(source.pictures, source.digests)

    def check_content(self, source: Source, run: RestoreRun) -> Work[None]:
        if run.fingerprint is None:
            if not (yield from could_be_restored_to(source.pictures, run.result)):
                raise changed_error(source.path)
        elif (place := (yield from first_other_picture(run.fingerprint, source.pictures, source.digests))) is not None:
            raise changed_error(source.paths[place])

    def check_edits(self, source: Source, edits: MissingPixels) -> None:
        if edits.mask is not None:
            check_mask(edits.mask, source)

    def solve(
        self, source: Source, settings: RestoreSettings, edits: MissingPixels, earlier: Sequence[Restoration] = ()
    ) -> Work[Restoration]:
        missing = edits.missing(source, settings)
        if not edits.with_dust or (source.aligned and missing is None):
            return (yield from restore(source, settings, missing))
        return (yield from restore(source, settings, missing, lambda found: painted(edits.strokes, found.shape, found)))

    def healed(self, source: Source, project: RestoreProject) -> Work[tuple[Restoration, Fingerprint | None]]:
        """The run on show, or else a first one, with just the pixels repaired that the edits now mark."""
        run = project.run
        settings, result = (project.settings, unrestored(source)) if run is None else (run.settings, run.result)
        damage = damage_of(result, 0)
        yield from self.prepare()
        found = damage.found if damage and project.edits.takes_dust else None
        missing = project.edits.missing(source, settings, found)
        result = replace(result, task="fill" if found is None else "denoise")
        result = yield from heal(source, settings, result, np.zeros(source.shape, bool) if missing is None else missing)
        return result, run.fingerprint if run else (yield from self.fingerprint(source, result))

    def score(
        self, source: Source, project: RestoreProject, run: Run[RestoreSettings, Restoration], truth: Path
    ) -> Work[str]:
        yield Progress("Scoring")
        psnr = score(source, run.result, read_reference(truth, source))
        return f"PSNR {psnr.after:.2f} dB, from {psnr.before:.2f}"

    def check_export(
        self, source: Source, project: RestoreProject, choices: Any, out: Path, overwrite: bool
    ) -> list[Path]:
        return check_export(source, out, choices, overwrite, _other_inputs(project))

    def export(self, source: Source, project: RestoreProject, choices: Any, out: Path, overwrite: bool) -> Work[object]:
        assert project.run is not None
        yield from self._check_files(source, project)
        warnings = _mask_warnings(source, project.edits)
        yield from export(source, project.run.result, out, choices, overwrite, _other_inputs(project))
        return _Exported(warnings)

    def notes_of_export(self, exported: Any) -> Sequence[str]:
        return exported.warnings

    def suggested_output(self, project: RestoreProject) -> Path:
        folder = super().suggested_output(project)
        return folder if project.source.is_dir() else folder.with_suffix(".png")

    def _check_files(self, source: Source, project: RestoreProject) -> Work[None]:
        """The window may have read them long ago, and an export takes its tags from the files as they are now."""
        for done, (path, digest) in enumerate(zip(source.paths, source.digests, strict=True)):
            yield Progress(CHECKING, done, len(source.paths))
            if digest_of(path) != digest:
                now = yield from self.open_source_of(project)
                then = yield from fingerprint_of_pictures(source.pictures, source.digests)
                if (
                    now.paths != source.paths
                    or (yield from first_other_picture(then, now.pictures, now.digests)) is not None
                ):
                    raise InputError(f"{source.path} has changed since it was opened. Open it again.")
                return


def _mask_warnings(source: Source, edits: MissingPixels) -> tuple[str, ...]:
    """The project holds its own copy, so a mask's file may go, or be used again for another picture."""
    if edits.mask is None or edits.mask_file is None or not edits.mask_file.is_file():
        return ()
    with contextlib.suppress(InputError):
        if np.array_equal(read_mask(edits.mask_file, source), edits.mask):
            return ()
    return (
        f"{edits.mask_file} has changed since it was loaded, and the project keeps the earlier mask. "
        "To use the new one, load it and restore again.",
    )


def _took_any_folder_for_aligned(run: RestoreRun) -> bool:
    return run.method == 1 and run.result.task == "folder"


def _other_inputs(project: RestoreProject) -> tuple[Path, ...]:
    references = project.truth.iterdir() if project.truth and project.truth.is_dir() else ()
    return (*filter(None, (project.truth, project.edits.mask_file)), *references)


TASK = _Restore()
