"""`ncviewer export`."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ncviewer.cli.console import run_with_progress, tell
from ncviewer.cli.flags import add_flags, settings_from
from ncviewer.cli.outputs import Outputs, add_output_arguments
from ncviewer.errors import InputError
from ncviewer.project.tasks import task_named
from ncviewer.workflows.cluster.settings import ClusterExport
from ncviewer.workflows.decompose.settings import MatrixExport
from ncviewer.workflows.options import Settings
from ncviewer.workflows.restore.settings import RestoreExport
from ncviewer.workflows.separate.settings import ExportSettings, ReviewSettings

if TYPE_CHECKING:
    from ncviewer.project.model import AnyProject

_KINDS: dict[type[Settings], str] = {ExportSettings: "Video", ClusterExport: "People", RestoreExport: "Restore"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT", help="a .ncviewer file")
    add_output_arguments(parser, "a folder; for one restored picture, a .png, .tif or .jpg")
    parser.add_argument(
        "--run", action="store_true", help="first run it again, with its settings and edits, on its source as it is now"
    )
    for choices_type, kind in _KINDS.items():
        add_flags(parser, choices_type, f"for a {kind} project")
    add_flags(parser, ReviewSettings, "for a Video project's objects and events")
    parser.epilog = "A Matrix project takes --format npy|csv|mat and --no-tables."


def run(arguments: argparse.Namespace) -> int:
    from ncviewer.project.files import open_project, with_project_suffix

    file = arguments.project
    if not file.exists() and with_project_suffix(file).exists():  # as `--save` named it
        file = with_project_suffix(file)
    outputs = Outputs.from_arguments(arguments, file)
    project = run_with_progress(open_project(file.absolute()))
    task = task_named(project.task)
    choices = _choices(arguments, task.export_type, file)
    flags = settings_from(arguments, ReviewSettings)
    if isinstance(choices, ExportSettings):
        choices = flags.with_edited(choices, arguments.layers is not None, project.edits.review.blurs_anything)
    if project.run is None and not arguments.run:
        raise InputError(f"{file} holds no run yet. Add --run to make one.")
    try:
        source = run_with_progress(task.open_source_of(replace(project, runs=()) if arguments.run else project))
        task.check_edits(source, project.edits)
    except InputError as error:
        raise InputError(f"{error} To point it to another source, open {file} in the window.") from error
    project = _without_unfit_runs(project, source, arguments.run)
    outputs.check(source, project, choices)

    if arguments.run:
        result = run_with_progress(task.solve(source, project.settings, project.edits, project.results))
        project = run_with_progress(task.with_run(source, project, result))
    elif news := run_with_progress(task.news_of_source(source, project)):
        tell(f"warning: {news} Add --run to take that in.")
    if arguments.run and (fate := task.fate_of_edits(project)):
        tell("warning: " * fate[1] + fate[0])
    assert project.run is not None
    if notice := task.older_method_notice(project.run):
        tell(f"warning: {notice} Add --run for a new run.")
    for warning in project.run.result.warnings:
        tell(f"warning: {warning}")
    if flags.changed_options():
        project = _reviewed(source, project, flags, warns=outputs.export_to is None)
    outputs.export(source, project, choices)
    outputs.save(source, project)
    return 0


def _reviewed(footage: Any, project: "AnyProject", flags: ReviewSettings, warns: bool) -> "AnyProject":
    """An export gives the warnings about a blur itself."""
    from ncviewer.workflows.separate.objects.blur_warnings import blur_warnings
    from ncviewer.workflows.separate.objects.flags import reviewed

    run = project.run
    assert run is not None
    reviewing = reviewed(footage, run.result, project.edits.review, flags, project.settings.sensitivity)
    result, review = run_with_progress(reviewing)
    for warning in blur_warnings(result, review) if warns else ():
        tell(f"warning: {warning}")
    project = project.with_run_replaced(run, replace(run, result=result))
    return replace(project, edits=replace(project.edits, review=review))


def _choices(arguments: argparse.Namespace, wanted: type[Settings], file: Path) -> Settings:
    own, own_kind = {each.name for each in wanted.options()}, (_KINDS | {MatrixExport: "Matrix"})[wanted]
    for choices_type, kind in (_KINDS | {ReviewSettings: _KINDS[ExportSettings]}).items():
        others = (each for each in choices_type.options() if each.name not in own)
        given = [each.flag for each in others if getattr(arguments, each.name) is not None]
        if given and kind != own_kind:
            raise InputError(f"{given[0]} is for a {kind} project, and {file} is a {own_kind} project.")
    return settings_from(arguments, wanted)


def _without_unfit_runs(project: "AnyProject", source: Any, runs_again: bool) -> "AnyProject":
    """A project that kept a run of the source as it once was could not be opened with the source as it is."""
    for each in project.runs:
        try:
            task_named(project.task).check_run(source, each)
            run_with_progress(task_named(project.task).check_content(source, each))
        except InputError as error:
            if not runs_again:
                raise InputError(f"{error} Add --run to work on it as it is now.") from error
            tell(f"warning: run {each.number} is left out, since {project.source} has changed.")
            project = project.without_run(each.number)
    return project
