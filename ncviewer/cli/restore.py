"""`ncviewer restore`."""

import argparse
from pathlib import Path

from ncviewer.cli.console import run_with_progress, tell
from ncviewer.cli.flags import add_flags, settings_from
from ncviewer.cli.outputs import Outputs, add_output_arguments, new_project
from ncviewer.workflows.restore.settings import RestoreExport, RestoreSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", type=Path, metavar="IMAGE", help="a picture, or a folder of pictures")
    add_output_arguments(parser, "a .png, .tif or .jpg; for a folder, a folder")
    parser.add_argument(
        "--missing",
        type=Path,
        metavar="MASK",
        help="a picture that is white where pixels are missing, in every picture of a folder; without it, "
        "fill what is transparent, or else remove dust, hairs and sparse noise",
    )
    parser.add_argument("--reference", type=Path, metavar="PATH", help="the undamaged picture or folder, for PSNR")
    add_flags(parser, RestoreExport)
    add_flags(parser, RestoreSettings)


def run(arguments: argparse.Namespace) -> int:
    settings, choices = settings_from(arguments, RestoreSettings), settings_from(arguments, RestoreExport)
    outputs = Outputs.from_arguments(arguments)
    from ncviewer.project.tasks.restore import TASK, MissingPixels
    from ncviewer.workflows.restore.masks import read_mask
    from ncviewer.workflows.restore.restoring import restore
    from ncviewer.workflows.restore.scoring import read_reference, score
    from ncviewer.workflows.restore.source import open_source
    from ncviewer.workflows.restore.wording import what_was_done

    source = run_with_progress(open_source(arguments.image))
    missing = read_mask(arguments.missing, source) if arguments.missing else None
    reference = read_reference(arguments.reference, source) if arguments.reference else None
    mask_file, truth = (path and path.absolute() for path in (arguments.missing, arguments.reference))
    edits = MissingPixels(missing, mask_file)
    project = new_project("restore", arguments.image, settings=settings, edits=edits, truth=truth)
    outputs.check(source, project, choices)

    result = run_with_progress(restore(source, settings, missing))
    for warning in result.warnings:
        tell(f"warning: {warning}")
    if arguments.output and not source.is_folder and arguments.output.suffix.lower() in (".jpg", ".jpeg"):
        tell("warning: JPEG changes every pixel a little. PNG and TIFF keep the undamaged ones exactly.")
    tell(f"{what_was_done(result)}, changing {result.changed_share:.2%} of the pixels")
    project = run_with_progress(TASK.with_run(source, project, result))
    outputs.export(source, project, choices)
    outputs.save(source, project)
    if reference:
        psnr = score(source, result, reference)
        tell(f"PSNR {psnr.after:.2f} dB (before: {psnr.before:.2f} dB)")
    return 0
