"""Decomposing a matrix. A project's edits are what its owner said about how the file is read."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.matrices.matrix import Matrix
from ncviewer.project.model import Fingerprint, Project, Run
from ncviewer.project.tasks.base import Task
from ncviewer.workflows.compiling import compiling
from ncviewer.workflows.decompose.demo import make_demo
from ncviewer.workflows.decompose.exporting import check_export, export
from ncviewer.workflows.decompose.result import MatrixSplit
from ncviewer.workflows.decompose.scoring import open_truth, scoring
from ncviewer.workflows.decompose.settings import DecomposeSettings, MatrixExport, MatrixReading
from ncviewer.workflows.decompose.solving import decompose
from ncviewer.workflows.decompose.source import digest_of_values, open_matrix
from ncviewer.workflows.progress import Work

MatrixProject = Project[DecomposeSettings, MatrixSplit, MatrixReading]
MatrixRun = Run[DecomposeSettings, MatrixSplit]


class _Decompose(Task[Matrix, DecomposeSettings, MatrixSplit, MatrixReading]):
    name, output_word = "decompose", "decomposed"
    settings_type, edits_type, export_type = DecomposeSettings, MatrixReading, MatrixExport
    method = 1
    older_method_effect = "A new run may decompose it better."

    def demo(self, folder: Path) -> Work[MatrixProject]:
        yield from ()
        table, truth = make_demo(folder)
        return replace(self.new_project(table), truth=truth)

    def open_source(self, path: Path) -> Work[Matrix]:
        return open_matrix(path, MatrixReading())

    def open_source_of(self, project: MatrixProject) -> Work[Matrix]:
        return open_matrix(project.source, project.edits)

    def prepare(self) -> Work[None]:
        return compiling(self.name)

    def check_run(self, source: Matrix, run: MatrixRun) -> None:
        if source.values.shape != run.result.sparse.shape:
            now, then = ("{} × {}".format(*each.shape) for each in (source.values, run.result.sparse))
            raise InputError(f"{source.path} is {now}, but the matrix that was decomposed was {then}.")

    def fingerprint(self, source: Matrix, result: MatrixSplit) -> Work[Fingerprint | None]:
        return Fingerprint((0,), (yield from digest_of_values(source))[None, None])

    def check_content(self, source: Matrix, run: MatrixRun) -> Work[None]:
        if run.fingerprint is not None:
            digest = yield from digest_of_values(source)
            if not np.array_equal(digest, run.fingerprint.samples.ravel()):
                raise InputError(f"The numbers in {source.path} have changed since it was decomposed.")

    def solve(
        self, source: Matrix, settings: DecomposeSettings, edits: MatrixReading, earlier: Sequence[MatrixSplit] = ()
    ) -> Work[MatrixSplit]:
        return decompose(source, settings)

    def score(self, source: Matrix, project: MatrixProject, run: MatrixRun, truth: Path) -> Work[str]:
        return (yield from scoring(run.result, (yield from open_truth(truth, source))))

    def check_export(
        self, source: Matrix, project: MatrixProject, choices: Any, out: Path, overwrite: bool
    ) -> list[Path]:
        return check_export(source, out, choices, overwrite, _other_inputs(project))

    def export(self, source: Matrix, project: MatrixProject, choices: Any, out: Path, overwrite: bool) -> Work[object]:
        assert project.result is not None
        return export(project.result.parts_of(source), out, choices, overwrite, _other_inputs(project))

    def notes_of_export(self, exported: Any) -> Sequence[str]:
        return exported.warnings


def _other_inputs(project: MatrixProject) -> list[Path]:
    return [project.truth] if project.truth else []


TASK = _Decompose()
