"""Sorting a folder of photos by person."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ncviewer.errors import InputError
from ncviewer.project.model import Project, Run
from ncviewer.project.tasks.base import Task
from ncviewer.workflows.cluster.clustering import cluster
from ncviewer.workflows.cluster.decisions import Decisions
from ncviewer.workflows.cluster.demo import make_demo
from ncviewer.workflows.cluster.drawn_faces import with_drawn_faces
from ncviewer.workflows.cluster.exporting import check_export, export, export_targets
from ncviewer.workflows.cluster.grouping import Grouping
from ncviewer.workflows.cluster.reading import count_new_photos
from ncviewer.workflows.cluster.scoring import score
from ncviewer.workflows.cluster.settings import ClusterExport, ClusterSettings
from ncviewer.workflows.progress import Progress, Work

PeopleProject = Project[ClusterSettings, Grouping, Decisions]


class _Cluster(Task[Path, ClusterSettings, Grouping, Decisions]):
    name, output_word = "cluster", "sorted"
    settings_type, edits_type, export_type = ClusterSettings, Decisions, ClusterExport
    method = 3
    older_method_effect = "A new run may sort the faces better, and keeps your names and decisions."

    def demo(self, folder: Path) -> Work[PeopleProject]:
        yield Progress("Making the demo")
        demo = make_demo(folder)
        return replace(self.new_project(demo.photos), truth=demo.labels)

    def open_source(self, path: Path) -> Work[Path]:
        # Photos may have been added, removed or renamed: decisions know a face by what it shows.
        yield Progress("Opening")
        if not path.is_dir():
            raise InputError(f"The folder of photos {path} cannot be found.")
        return path

    def solve(
        self, source: Path, settings: ClusterSettings, edits: Decisions, earlier: Sequence[Grouping] = ()
    ) -> Work[Grouping]:
        return cluster(source, settings, edits, earlier)

    def fate_of_edits(self, project: PeopleProject) -> tuple[str, bool] | None:
        if project.result is None or not (total := len(project.edits.keys)):
            return None
        result = with_drawn_faces(project.result, project.edits.drawn)
        found = int(np.isin(project.edits.keys, result.faces.keys).sum())
        others = f" The other {total - found:,} are kept, and hold again when their photos are back." * (found < total)
        return f"{found:,} of {total:,} decisions found their face.{others}", found < total

    def news_of_source(self, source: Path, project: PeopleProject) -> Work[str | None]:
        if project.result is None or not (count := (yield from count_new_photos(source, project.result))):
            return None
        return f"The folder has {count:,} new photo{'s' * (count > 1)} since run {project.shown}."

    def notes_of_export(self, exported: Any) -> Sequence[str]:
        return exported

    def score(
        self, source: Path, project: PeopleProject, run: Run[ClusterSettings, Grouping], truth: Path
    ) -> Work[str]:
        yield Progress("Scoring")
        found = score(run.result, truth)
        outliers = "" if found.outlier_f1 is None else f", outlier F1 {found.outlier_f1:.2f}"
        return f"accuracy {found.accuracy:.3f}{outliers}"

    def check_export(
        self, source: Path, project: PeopleProject, choices: Any, out: Path, overwrite: bool
    ) -> list[Path]:
        check_export(source, out, choices, overwrite, _other_inputs(project))
        return export_targets(out, choices)

    def export(self, source: Path, project: PeopleProject, choices: Any, out: Path, overwrite: bool) -> Work[object]:
        assert project.result is not None
        return export(source, project.result, project.edits, out, choices, overwrite, _other_inputs(project))


def _other_inputs(project: PeopleProject) -> list[Path]:
    return [project.truth] if project.truth else []


TASK = _Cluster()
