"""Turns whatever was dropped, chosen or recovered into a document with its source open."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ncviewer.errors import InputError
from ncviewer.folders import cache_folder
from ncviewer.media.finding import Kind, kind_of
from ncviewer.media.matrices.matrix import AmbiguousMatrixError
from ncviewer.media.matrices.reading import holds_matrix
from ncviewer.project.document import Document
from ncviewer.project.files import SUFFIX, open_project
from ncviewer.project.recovery import Autosave
from ncviewer.project.tasks import task_named
from ncviewer.workflows.progress import Progress, Work


@dataclass(frozen=True)
class Opened:
    document: Document
    source: Any  # None if a project's source could not be opened
    trouble: str = ""  # why not
    is_new: bool = False
    is_guess: bool = False  # a folder, which the other tasks could take too
    autosave: Autosave | None = None
    doubt: AmbiguousMatrixError | None = None  # what must be answered before a new source can be opened


def open_path(path: Path, task_name: str | None = None, edits: Any = None) -> Work[Opened]:
    """`edits` are those that a new project starts with."""
    yield Progress(f"Opening {path.name}")
    path = path.absolute()
    if path.suffix.lower() == SUFFIX:
        return (yield from _with_source(Document((yield from open_project(path)), path)))
    task = task_named(task_name or _task_for(path))
    project = task.new_project(path)
    project = project if edits is None else replace(project, edits=edits)
    try:
        source = yield from task.load(project)
    except AmbiguousMatrixError as doubt:
        return Opened(Document(project), None, doubt=doubt)
    is_guess = task_name is None and path.is_dir() and not _holds_videos(path)
    return Opened(Document(project), source, is_new=True, is_guess=is_guess)


def open_demo(task_name: str) -> Work[Opened]:
    yield Progress("Making the demo")
    task = task_named(task_name)
    project = yield from task.demo(demo_folder() / task_name)
    return Opened(Document(project), (yield from task.load(project)), is_new=True)


def recover(autosave: Autosave) -> Work[Opened]:
    return (yield from _with_source((yield from autosave.read()), autosave))


def demo_folder() -> Path:
    return cache_folder() / "demos"


def _holds_videos(path: Path) -> bool:
    from ncviewer.media.recordings.opening import videos_in  # slow to import

    return bool(videos_in(path))


def _task_for(path: Path) -> str:
    if _holds_videos(path):
        return "separate"
    if holds_matrix(path):
        return "decompose"
    kind = kind_of(path)
    if kind is Kind.PHOTO_FOLDER:
        from ncviewer.workflows.separate.one_scene import shows_one_scene

        return "separate" if shows_one_scene(path) else "cluster"
    # What is not recognised goes to the footage reader, which says what is wrong with it.
    return "restore" if kind is Kind.PICTURE else "separate"


def _with_source(document: Document, autosave: Autosave | None = None) -> Work[Opened]:
    try:
        source = yield from task_named(document.project.task).load(document.project)
    except InputError as error:
        return Opened(document, None, str(error), autosave=autosave)
    return Opened(document, source, autosave=autosave)
