"""`ncviewer separate`."""

import argparse
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ncviewer.cli.batches import run_batch
from ncviewer.cli.console import run_with_progress, tell, tell_notes
from ncviewer.cli.flags import add_flags, expanded, settings_from
from ncviewer.cli.outputs import Outputs, add_output_arguments, new_project
from ncviewer.cli.process import meanwhile
from ncviewer.errors import InputError
from ncviewer.workflows.separate.settings import ExportSettings, ReviewSettings, SeparateSettings

if TYPE_CHECKING:
    from ncviewer.media.footage import Footage
    from ncviewer.project.tasks.separate import Marks
    from ncviewer.workflows.separate.machines import Machines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="a video, folder of frames or stack")
    add_output_arguments(parser, "a folder; several inputs each get one under it")
    add_flags(parser, ExportSettings)
    parser.add_argument("--ignore", type=Path, metavar="MASK", help="a picture, white where nothing is foreground")
    parser.add_argument("--empty-frames", metavar="LIST", help="frames that show only the background, as in 0-20,75")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    add_flags(parser, SeparateSettings)
    add_flags(parser, ReviewSettings, "objects and events")


def run(arguments: argparse.Namespace) -> int:
    arguments.inputs = expanded(arguments.inputs)
    settings, choices = settings_from(arguments, SeparateSettings), settings_from(arguments, ExportSettings)
    outputs, flags = Outputs.from_arguments(arguments), settings_from(arguments, ReviewSettings)
    choices = flags.with_edited(choices, arguments.layers is not None)
    if flags.names_objects and len(arguments.inputs) > 1:
        raise InputError("Each input numbers its own objects, so a command that names objects takes one input.")
    if outputs.save_to is not None and len(arguments.inputs) > 1:
        raise InputError("A project holds one input, so --save cannot take several. Run the command for each.")

    from ncviewer.project.tasks.separate import Marks
    from ncviewer.workflows.separate.batch import Recipe, separate_batch
    from ncviewer.workflows.separate.decoding_once import DecodingOnce
    from ncviewer.workflows.separate.hints import empty_frames_in, frame_spans, read_region
    from ncviewer.workflows.separate.machines import THIS_MACHINE
    from ncviewer.workflows.separate.whole_matrix import describe_memory

    empty_spans = frame_spans(arguments.empty_frames or "")

    def marks_for(footage: "Footage") -> Marks:
        if settings.whole_matrix:
            tell(describe_memory(footage, settings))
        empty_frames = empty_frames_in(footage, empty_spans)
        if arguments.ignore is None:
            return Marks(empty_frames=empty_frames)
        mask = read_region(arguments.ignore, footage, settings)
        return Marks(empty_frames=empty_frames, mask=mask, mask_file=arguments.ignore.absolute())

    recipe = Recipe(
        settings,
        choices,
        arguments.overwrite,
        lambda footage: marks_for(footage).hints(footage, settings),
        flags,
        spared=(arguments.ignore,) if arguments.ignore else (),
    )
    with ExitStack() as stack:
        machines = THIS_MACHINE
        if arguments.scheduler:
            from ncviewer.workflows.separate.dask_cluster import connect

            machines = stack.enter_context(connect(arguments.scheduler))
        if len(arguments.inputs) == 1:
            machines = machines if arguments.scheduler else DecodingOnce(choices.layers)
            _separate_one(arguments.inputs[0], settings, choices, flags, marks_for, outputs, machines)
            return 0
        return run_batch(separate_batch(arguments.inputs, arguments.output, recipe, machines))


def _separate_one(
    path: Path,
    settings: SeparateSettings,
    choices: ExportSettings,
    flags: ReviewSettings,
    marks_for: "Callable[[Footage], Marks]",
    outputs: Outputs,
    machines: "Machines",
) -> None:
    """Not through the task's own `solve`, which would go through the frames once more than the export does."""
    from engine.video import load_kernels
    from ncviewer.project.tasks.separate import TASK
    from ncviewer.workflows.separate.export import Order, export
    from ncviewer.workflows.separate.learned.networks import load_networks
    from ncviewer.workflows.separate.objects.blur_warnings import blur_warnings
    from ncviewer.workflows.separate.objects.flags import check_flags, reviewed
    from ncviewer.workflows.separate.solving import solve

    footage = run_with_progress(TASK.open_source(path.absolute()))
    project = new_project("separate", path, settings=settings, edits=marks_for(footage))
    outputs.check(footage, project, choices)
    check_flags(footage, flags, settings.crop)
    meanwhile(load_kernels, *[load_networks] * (settings.quality == "best"))
    separation = run_with_progress(solve(footage, settings, project.edits.hints(footage, settings), machines))
    reviewing = reviewed(footage, separation, project.edits.review, flags, settings.sensitivity, machines)
    separation, review = run_with_progress(reviewing)
    notes = warnings = tuple(blur_warnings(separation, review))
    if folder := outputs.export_to:
        order = Order(choices, settings.sensitivity, review, links=outputs.save_to is not None)
        spared = [project.edits.mask_file] if project.edits.mask_file else []
        exported = run_with_progress(export(footage, separation, folder, order, outputs.overwrite, machines, spared))
        separation, warnings = exported.separation, exported.warnings
        notes = (*exported.notes, f"{path}: done, in {folder}")
    tell_notes((*separation.warnings, *notes), (*separation.warnings, *warnings))
    if outputs.save_to is not None:
        project = replace(project, edits=replace(project.edits, review=review))
        outputs.save(footage, run_with_progress(TASK.with_run(footage, project, separation)))
