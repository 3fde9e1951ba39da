"""`ncviewer scan`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ncviewer.cli.batches import run_batch
from ncviewer.cli.console import run_with_progress, tell
from ncviewer.cli.flags import OVERWRITE_HELP, add_flags, expanded, settings_from
from ncviewer.cli.process import meanwhile
from ncviewer.workflows.separate.settings import ExportSettings, ReviewSettings, SeparateSettings

if TYPE_CHECKING:
    from ncviewer.media.footage import Footage
    from ncviewer.workflows.separate.separation import Hints

_FLAGS = {
    ExportSettings: ("clips", "margin"),
    ReviewSettings: ("event_region", "least_size", "least_length", "any_change", "zone"),
    SeparateSettings: ("sensitivity", "camera", "first_frame", "last_frame", "step", "crop", "window"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="a video, a stack, or a folder of videos or of frames"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="a folder; several inputs each get one under it"
    )
    parser.add_argument("--joined", action="store_true", help="take the videos as one recording, with one table")
    parser.add_argument("--overwrite", action="store_true", help=OVERWRITE_HELP)
    parser.add_argument("--ignore", type=Path, metavar="MASK", help="a picture, white where nothing makes an event")
    for settings_type, names in _FLAGS.items():
        add_flags(parser, settings_type, only=names)


def run(arguments: argparse.Namespace) -> int:
    inputs, settings = expanded(arguments.inputs), settings_from(arguments, SeparateSettings)
    choices, flags = settings_from(arguments, ExportSettings), settings_from(arguments, ReviewSettings)

    from engine.video import load_kernels
    from ncviewer.media.recordings.opening import videos_in
    from ncviewer.workflows.compiling import compiling
    from ncviewer.workflows.separate.batch import Recipe, scan_into, separate_batch
    from ncviewer.workflows.separate.hints import hints_from, read_region

    def hints_for(footage: "Footage") -> "Hints":
        return hints_from(arguments.ignore and read_region(arguments.ignore, footage, settings), (), settings)

    masks = (arguments.ignore,) if arguments.ignore else ()
    recipe = Recipe(settings, choices, arguments.overwrite, hints_for, flags, scans=True, spared=masks)
    run_with_progress(compiling("separate"))
    meanwhile(load_kernels)
    files = [] if arguments.joined else [file for path in inputs for file in videos_in(path) or [path]]
    if len(files) > 1 or (files and files != inputs):
        return run_batch(separate_batch(files, arguments.output, recipe))
    item = run_with_progress(scan_into(inputs, arguments.output, recipe, with_receipt=False))
    for message in item.messages:
        tell(f"warning: {message}")
    tell(f"{item.source}: {item.summary}, in {item.folder}")
    return 0
