"""What a command leaves behind: an export, a saved project, or both."""

import argparse
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ncviewer.cli.console import run_with_progress, tell, tell_notes
from ncviewer.cli.flags import OVERWRITE_HELP
from ncviewer.errors import InputError
from ncviewer.project.tasks import task_named

if TYPE_CHECKING:
    from ncviewer.project.model import AnyProject
    from ncviewer.workflows.options import Settings


def add_output_arguments(parser: argparse.ArgumentParser, output_help: str) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help=output_help)
    parser.add_argument(
        "--save", type=Path, metavar="PROJECT", help="save a project, which the window opens; -o may then be left out"
    )
    parser.add_argument("--overwrite", action="store_true", help=OVERWRITE_HELP)


@dataclass(frozen=True)
class Outputs:
    export_to: Path | None
    save_to: Path | None
    overwrite: bool
    opened: Path | None = None  # the project file that was read

    @classmethod
    def from_arguments(cls, arguments: argparse.Namespace, opened: Path | None = None) -> Self:
        if arguments.output is None and arguments.save is None:
            raise InputError("Say where the result goes, with -o/--output OUT, --save PROJECT or both.")
        if arguments.save is None:
            return cls(arguments.output, None, arguments.overwrite, opened)
        from ncviewer.project.files import with_project_suffix

        if arguments.save.is_dir():
            raise InputError(f"{arguments.save} is a folder. --save needs the name of a project file.")
        save_to = with_project_suffix(arguments.save)
        if arguments.output and arguments.output.resolve().is_relative_to(save_to.resolve()):
            raise InputError(f"{save_to} cannot be both the project and the export. Choose another place.")
        return cls(arguments.output, save_to, arguments.overwrite, opened)

    def check(self, source: Any, project: "AnyProject", choices: "Settings") -> None:
        """Refuses, before the long work, what could not be written after it. Then prepares for that work."""
        from ncviewer.media.output import check_target

        if self.export_to is None and getattr(choices, "write_xmp", False):
            raise InputError("--write-xmp is part of an export, so it needs -o/--output OUT too.")
        if self.export_to is not None:
            task_named(project.task).check_export(source, project, choices, self.export_to, self.overwrite)
        if self.save_to is not None:
            inputs = project.source, project.truth, getattr(project.edits, "mask_file", None)
            check_target(self.save_to, self._may_replace_project, filter(None, inputs))
        run_with_progress(task_named(project.task).prepare())

    def export(self, source: Any, project: "AnyProject", choices: "Settings") -> None:
        if self.export_to is not None:
            task = task_named(project.task)
            exported = run_with_progress(task.export(source, project, choices, self.export_to, self.overwrite))
            tell_notes(task.notes_of_export(exported), getattr(exported, "warnings", ()))
            tell(f"wrote {self.export_to}")

    def save(self, source: Any, project: "AnyProject") -> None:
        if self.save_to is None:
            return
        from ncviewer.project.files import save_project

        task, run = task_named(project.task), project.run
        if run is not None and task.is_stale(run):
            project = project.with_run_replaced(run, run_with_progress(task.measure_again(source, project, run)))
        run_with_progress(save_project(project, self.save_to, self._may_replace_project))
        tell(f"saved {self.save_to}")

    @property
    def _may_replace_project(self) -> bool:
        """Naming the project that was read is asking to replace it."""
        is_opened = self.opened and self.save_to and os.path.realpath(self.opened) == os.path.realpath(self.save_to)
        return self.overwrite or bool(is_opened)


def new_project(task_name: str, source: Path, **fields: Any) -> "AnyProject":
    """Its paths must hold in any working folder."""
    return replace(task_named(task_name).new_project(source.absolute()), **fields)
