"""Restoring a picture, or a folder of aligned pictures."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.project.marks import Stroke, painted
from ncviewer.project.model import Project, Run
from ncviewer.project.tasks.base import Task
from ncviewer.workflows.compiling import compiling
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.restore.demo import make_demo
from ncviewer.workflows.restore.exporting import check_export, export
from ncviewer.workflows.restore.masks import check_mask, read_mask
from ncviewer.workflows.restore.restoring import restore
from ncviewer.workflows.restore.result import Restoration, check_belongs
from ncviewer.workflows.restore.scoring import read_reference, score
from ncviewer.workflows.restore.settings import RestoreExport, RestoreSettings
from ncviewer.workflows.restore.source import Source, open_source


@dataclass(frozen=True, eq=False)
class MissingPixels:
    """A mask that was loaded, and strokes on top of it."""

    mask: np.ndarray | None = None
    mask_file: Path | None = None
    strokes: tuple[Stroke, ...] = ()

    def missing(self, source: Source, settings: RestoreSettings) -> np.ndarray | None:
        if source.is_folder:
            return self.mask  # which `restore` refuses
        base = source.transparent() if self.mask is None and settings.fill_transparent else self.mask
        if not self.strokes:
            return base
        missing = painted(self.strokes, source.shape, base)
        return missing if missing.any() else None


RestoreProject = Project[RestoreSettings, Restoration, MissingPixels]


class _Restore(Task[Source, RestoreSettings, Restoration, MissingPixels]):
    name, output_word = "restore", "restored"
    settings_type, edits_type, export_type = RestoreSettings, MissingPixels, RestoreExport
    method = 1
    older_method_effect = "A new run may restore it better."

    def demo(self, folder: Path) -> Work[RestoreProject]:
        demo = make_demo(folder)
        source = yield from open_source(demo.picture)
        missing = MissingPixels(read_mask(demo.mask, source), demo.mask)
        return replace(self.new_project(demo.picture), edits=missing, truth=demo.reference)

    def open_source(self, path: Path) -> Work[Source]:
        return open_source(path)

    def prepare(self) -> Work[None]:
        return compiling(self.name)

    def check_run(self, source: Source, run: Run[RestoreSettings, Restoration]) -> None:
        check_belongs(source, run.result)

    def check_edits(self, source: Source, edits: MissingPixels) -> None:
        if edits.mask is not None:
            check_mask(edits.mask, source)

    def solve(
        self, source: Source, settings: RestoreSettings, edits: MissingPixels, earlier: Sequence[Restoration] = ()
    ) -> Work[Restoration]:
        return (yield from restore(source, settings, edits.missing(source, settings)))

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
        assert project.result is not None
        return export(source, project.result, out, choices, overwrite, _other_inputs(project))

    def suggested_output(self, project: RestoreProject) -> Path:
        folder = super().suggested_output(project)
        is_folder = project.result is not None and project.result.task == "folder"
        return folder if is_folder else folder.with_suffix(".png")


def _other_inputs(project: RestoreProject) -> tuple[Path, ...]:
    references = project.truth.iterdir() if project.truth and project.truth.is_dir() else ()
    return (*filter(None, (project.truth, project.edits.mask_file)), *references)


TASK = _Restore()
