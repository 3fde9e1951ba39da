"""`ncviewer separate`."""

import argparse
import re
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from ncviewer.cli.console import run_with_progress, tell
from ncviewer.cli.flags import add_flags, settings_from
from ncviewer.errors import InputError
from ncviewer.workflows.separate.settings import ExportSettings, SeparateSettings

if TYPE_CHECKING:
    from ncviewer.media.footage import Footage
    from ncviewer.workflows.progress import Progress, Work
    from ncviewer.workflows.separate.batch import Item
    from ncviewer.workflows.separate.separation import Hints


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="a video, folder of frames or stack")
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="OUT", help="a folder; several inputs each get one under it"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace existing output")
    add_flags(parser, ExportSettings)
    parser.add_argument("--ignore", type=Path, metavar="MASK", help="a picture, white where nothing is foreground")
    parser.add_argument("--empty-frames", metavar="LIST", help="frames that show only the background, as in 0-20,75")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    add_flags(parser, SeparateSettings)


def run(arguments: argparse.Namespace) -> int:
    settings, choices = settings_from(arguments, SeparateSettings), settings_from(arguments, ExportSettings)
    empty_spans = _frame_spans(arguments.empty_frames or "")

    from ncviewer.workflows.separate.batch import Recipe, State, separate_batch, separate_into
    from ncviewer.workflows.separate.hints import read_hints
    from ncviewer.workflows.separate.machines import THIS_MACHINE
    from ncviewer.workflows.separate.whole_matrix import describe_memory

    def hints_for(footage: "Footage") -> "Hints":
        if settings.whole_matrix:
            tell(describe_memory(footage, settings))
        return read_hints(footage, settings, arguments.ignore, empty_spans)

    recipe = Recipe(settings, choices, arguments.overwrite, hints_for)
    with ExitStack() as stack:
        machines = THIS_MACHINE
        if arguments.scheduler:
            from ncviewer.workflows.separate.dask_cluster import connect

            machines = stack.enter_context(connect(arguments.scheduler))
        if len(arguments.inputs) == 1:
            _report(run_with_progress(separate_into(arguments.inputs[0], arguments.output, recipe, machines)))
            return 0
        items = run_with_progress(_reporting(separate_batch(arguments.inputs, arguments.output, recipe, machines)))
    failed = [item for item in items if item.state is State.FAILED]
    if not failed:
        return 0
    tell(f"{len(failed)} of {len(items)} inputs failed: {', '.join(str(item.source) for item in failed)}")
    return 2 if all(item.unusable for item in failed) else 1


def _frame_spans(text: str) -> list[range]:
    spans = []
    for part in text.replace(",", " ").split():
        found = re.fullmatch(r"([0-9]{1,12})(?:-([0-9]{1,12}))?", part)
        spans.append(range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0))
        if not spans[-1]:
            raise InputError(f"--empty-frames needs frame numbers and rising ranges, as in 0-20,75, not {part!r}.")
    return spans


def _reporting(batch: "Work[tuple[Item, ...]]") -> "Work[tuple[Item, ...]]":
    """Tells of each input as it ends."""
    from ncviewer.workflows.progress import relay
    from ncviewer.workflows.separate.batch import State

    told: set[Path] = set()

    def watch(progress: "Progress") -> "Progress":
        for item in progress.preview:
            if item.state not in (State.WAITING, State.RUNNING) and item.folder not in told:
                told.add(item.folder)
                _report(item)
        return progress

    return relay(batch, watch)


def _report(item: "Item") -> None:
    from ncviewer.workflows.separate.batch import State

    for message in item.messages:
        tell(f"{'error' if item.state is State.FAILED else 'warning'}: {message}")
    tell(f"{item.source}: {item.state.value}" + ("." if item.state is State.FAILED else f", in {item.folder}"))
