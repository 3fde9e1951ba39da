"""The four kinds of project. Each says how its workflow is loaded, run, scored and exported."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ncviewer.project.tasks.base import Task

TASK_NAMES = ("separate", "cluster", "restore", "decompose")  # as in project files, and on the command line


def task_named(name: str) -> "Task[Any, Any, Any, Any]":
    """Imports the workflow, which is slow the first time."""
    if name not in TASK_NAMES:
        raise ValueError(f"unknown task {name!r}")
    return import_module(f"{__name__}.{name}").TASK
