"""Saving and opening projects, and finding their sources again after a move."""

import os
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from ncviewer.errors import InputError
from ncviewer.project.archive import NewerProjectError, read_archive, understanding, write_archive
from ncviewer.project.declared_sizes import check_declared_sizes
from ncviewer.project.encoding import decoded
from ncviewer.project.migrations import migrate
from ncviewer.project.model import AnyProject
from ncviewer.project.records import ContentRecord, NearbyRecord, ProjectRecord, content_type
from ncviewer.project.revisions import SavedElsewhereError
from ncviewer.project.tasks import task_named
from ncviewer.workflows.progress import Work

SUFFIX = ".ncviewer"


def with_project_suffix(file: Path) -> Path:
    """Only the suffix tells a project from other files, so saving never replaces one that is not a project."""
    return file if file.suffix.lower() == SUFFIX else Path(f"{file}{SUFFIX}")


def free_name_beside(file: Path) -> Path:
    names = (file.with_stem(f"{file.stem} ({number})") for number in count(2))
    return next(each for each in names if not os.path.lexists(each))


def save_project(project: AnyProject, file: Path, overwrite: bool = True, rescue: bool = True) -> Work[None]:
    """Raises `SavedElsewhereError` rather than replace what was saved to `file` since the project came from it.

    With `rescue`, the project is then first saved beside it, for a caller that cannot ask anyone for another name.
    """
    nearby = NearbyRecord(source=_relative(project.source, file.parent), truth=_relative(project.truth, file.parent))
    content: Any = ContentRecord(project=ProjectRecord.of(project), nearby=nearby)
    inputs = tuple(filter(None, (project.source, project.truth)))
    try:
        yield from write_archive(file, content, overwrite, inputs, project.revisions)
    except SavedElsewhereError as conflict:
        if not rescue:
            raise
        copy = yield from _save_beside(file, content, project)
        raise SavedElsewhereError(
            f"{conflict} It was left as it is, and your version was saved as {copy}. "
            "To have both changes in one project, run this command again."
        ) from None


def open_project(file: Path) -> Work[AnyProject]:
    unpacked = yield from read_archive(file)
    content, arrays = unpacked.content, unpacked.arrays
    with understanding(file):
        migrate(content, arrays, unpacked.version)
        _check_methods(content["project"])
        saved = decoded(content, content_type(content["project"]["task"]), arrays)
        yield from check_declared_sizes(content, arrays)
        project = saved.project.revived()
    project.revisions.note(file, unpacked.revision)
    beside = {name: file.parent / text for name, text in vars(saved.nearby).items() if text is not None}
    moved = {
        name: Path(os.path.normpath(path))
        for name, path in beside.items()
        if not os.path.exists(getattr(project, name) or "") and os.path.exists(path)  # noqa: PTH110 never raises
    }
    return replace(project, **moved)


def _save_beside(file: Path, content: object, project: AnyProject) -> Work[Path]:
    while True:
        copy = free_name_beside(file)
        try:
            yield from write_archive(copy, content, False, (), project.revisions)
        except InputError:
            if not os.path.lexists(copy):  # or else a third command took the name meanwhile
                raise
        else:
            return copy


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
