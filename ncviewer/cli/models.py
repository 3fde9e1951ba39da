"""`ncviewer models`."""

import argparse
from pathlib import Path

from ncviewer.cli.console import run_with_progress, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--download", action="store_true", help="fetch those that are not ready from their makers")
    parser.add_argument("--models", type=Path, metavar="FOLDER", help="look in this folder before the usual places")


def run(arguments: argparse.Namespace) -> int:
    from ncviewer.media.models.catalogue import MODELS
    from ncviewer.workflows.models import listing, size_in_words

    statuses = run_with_progress(listing(tuple(MODELS), arguments.models, arguments.download))
    for each in statuses:
        line = f"{each.name:<8}{each.state:<14}{size_in_words(each.size):>6}  {each.purpose:<32}{each.folder or ''}"
        print(line.rstrip())
    # That a model is missing is in the table already.
    told = [each.problem for each in statuses if each.problem and (arguments.download or each.state != "missing")]
    for problem in dict.fromkeys(told):
        tell(problem)
    are_ready = all(each.folder for each in statuses)
    if not are_ready and not arguments.download:
        tell("to fetch those that are not ready, add --download")
    return int(arguments.download and not are_ready)
