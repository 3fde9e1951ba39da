"""Saving and opening projects, and finding their sources again after a move."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Generic

from ncviewer.project.archive import read_archive, write_archive
from ncviewer.project.model import AnyProject, E, Project, R, S
from ncviewer.project.tasks import task_named
from ncviewer.workflows.progress import Work

SUFFIX = ".ncviewer"


@dataclass(frozen=True)
class _Saved(Generic[S, R, E]):
    project: Project[S, R, E]
    nearby: dict[str, str]  # the project's paths, relative to its file: they hold when all are moved together


def save_project(project: AnyProject, file: Path) -> Work[None]:
    paths = {name: path for name in ("source", "truth") if (path := getattr(project, name))}
    nearby = {name: text for name, path in paths.items() if (text := _relative(path, file.parent))}
    return write_archive(file, _Saved(project, nearby), _saved_type(project.task), tuple(paths.values()))


def open_project(file: Path) -> Work[AnyProject]:
    saved = yield from read_archive(file, lambda content: _saved_type(content["project"]["task"]))
    beside = {name: file.parent / saved.nearby[name] for name in ("source", "truth") if name in saved.nearby}
    moved = {
        name: Path(os.path.normpath(path))
        for name, path in beside.items()
        if not os.path.exists(getattr(saved.project, name) or "") and os.path.exists(path)  # noqa: PTH110 never raises
    }
    return replace(saved.project, **moved)


def _saved_type(task_name: str) -> Any:
    task, generic = task_named(task_name), _Saved
    return generic[task.settings_type, task.result_type, task.edits_type]


def _relative(path: Path, folder: Path) -> str | None:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return None
