"""`ncviewer decompose`."""

import argparse
from pathlib import Path

from ncviewer.cli.console import run_with_progress, tell
from ncviewer.cli.flags import add_flags, settings_from
from ncviewer.cli.outputs import Outputs, add_output_arguments, new_project
from ncviewer.workflows.decompose.settings import DecomposeSettings, MatrixExport, MatrixReading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("matrix", type=Path, metavar="MATRIX", help="a .npy, .npz, .mat, CSV or TSV file")
    add_output_arguments(parser, "a folder, for low_rank and sparse")
    parser.add_argument("--reference", type=Path, metavar="PATH", help="the true low-rank matrix, for the error of L")
    add_flags(parser, MatrixExport)
    add_flags(parser, MatrixReading, "reading the file")
    add_flags(parser, DecomposeSettings)


def run(arguments: argparse.Namespace) -> int:
    settings, choices = settings_from(arguments, DecomposeSettings), settings_from(arguments, MatrixExport)
    reading, outputs = settings_from(arguments, MatrixReading), Outputs.from_arguments(arguments)
    for each in settings.changed_options():
        if each.name in settings.unused_options():
            tell(f"warning: {each.flag} has no effect with --method {settings.method}.")
    from ncviewer.project.tasks.decompose import TASK
    from ncviewer.workflows.decompose.scoring import open_truth, scoring
    from ncviewer.workflows.decompose.solving import decompose
    from ncviewer.workflows.decompose.source import describe_matrix, open_matrix

    matrix = run_with_progress(open_matrix(arguments.matrix, reading))
    tell(f"read {describe_matrix(matrix)}")
    for note in matrix.notes:
        tell(f"warning: {note} If that is wrong, see “reading the file” in --help.")
    truth = run_with_progress(open_truth(arguments.reference, matrix)) if arguments.reference else None
    project = new_project(
        "decompose", arguments.matrix, settings=settings, edits=reading, truth=truth and truth.path.absolute()
    )
    outputs.check(matrix, project, choices)

    result = run_with_progress(decompose(matrix, settings))
    for warning in result.warnings:
        tell(f"warning: {warning}")
    tell(result.describe())
    project = run_with_progress(TASK.with_run(matrix, project, result))
    outputs.export(matrix, project, choices)
    outputs.save(matrix, project)
    if truth is not None:
        tell(run_with_progress(scoring(result, truth)))
    return 0
