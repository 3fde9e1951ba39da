"""Saving and opening projects, and finding their sources again after a move."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ncviewer.project.archive import NewerProjectError, read_archive, understanding, write_archive
from ncviewer.project.encoding import decoded
from ncviewer.project.migrations import migrate
from ncviewer.project.model import AnyProject
from ncviewer.project.records import ContentRecord, NearbyRecord, ProjectRecord, content_type
from ncviewer.project.tasks import task_named
from ncviewer.workflows.progress import Work

SUFFIX = ".ncviewer"


def with_project_suffix(file: Path) -> Path:
    """Only the suffix tells a project from other files, so saving never replaces one that is not a project."""
    return file if file.suffix.lower() == SUFFIX else Path(f"{file}{SUFFIX}")


def save_project(project: AnyProject, file: Path, overwrite: bool = True) -> Work[None]:
    nearby = NearbyRecord(source=_relative(project.source, file.parent), truth=_relative(project.truth, file.parent))
    content: Any = ContentRecord(project=ProjectRecord.of(project), nearby=nearby)
    return write_archive(file, content, overwrite, tuple(filter(None, (project.source, project.truth))))


def open_project(file: Path) -> Work[AnyProject]:
    version, content, arrays = yield from read_archive(file)
    with understanding(file):
        migrate(content, arrays, version)
        _check_methods(content["project"])
        saved = decoded(content, content_type(content["project"]["task"]), arrays)
        project = saved.project.revived()
    beside = {name: file.parent / text for name, text in vars(saved.nearby).items() if text is not None}
    moved = {
        name: Path(os.path.normpath(path))
        for name, path in beside.items()
        if not os.path.exists(getattr(project, name) or "") and os.path.exists(path)  # noqa: PTH110 never raises
    }
    return replace(project, **moved)


def _check_methods(project: dict[str, Any]) -> None:
    """A later method's model may rest on constants that this version does not have."""
    known = task_named(project["task"]).method
    if (newest := max((run["method"] for run in project["runs"]), default=0)) > known:
        raise NewerProjectError(f"method {newest}; this one knows up to {known}")


def _relative(path: Path | None, folder: Path) -> str | None:
    try:
        return None if path is None else Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return None
