"""The slow imports, done on a job's thread so that the window appears at once and stays responsive."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ncviewer.project.tasks import TASK_NAMES, task_named
from ncviewer.ui.jobs import AnyWork

if TYPE_CHECKING:
    from ncviewer.project.recovery import Autosave
    from ncviewer.ui.view import View


def view_type(name: str) -> "type[View]":
    import_module("ncviewer.ui.workspace")
    task_named(name)
    return import_module(f"ncviewer.ui.{name}.view").VIEW


def warming_up() -> AnyWork:
    from ncviewer.workflows.progress import Progress

    for name in TASK_NAMES:
        view_type(name)
        yield Progress("Starting")


def opening(what: "Path | Autosave | None", task_name: str | None = None, edits: Any = None) -> AnyWork:
    """Opens a path, an autosave or, given neither, a task's demo."""
    from ncviewer.project import opening as ways

    if what is None:
        opened: Any = yield from ways.open_demo(str(task_name))
    elif isinstance(what, Path):
        opened = yield from ways.open_path(what, task_name, edits)
    else:
        opened = yield from ways.recover(what)
    view_type(opened.document.project.task)
    return opened
