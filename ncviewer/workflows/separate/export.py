"""Writes a separation's layers, still and tables into a folder. They appear together or not at all."""

from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from ncviewer.media.footage import Footage
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.media.layers import open_layer
from ncviewer.media.output import Staging, check_target
from ncviewer.media.pictures import write_picture
from ncviewer.workflows.progress import Progress, Work
from ncviewer.workflows.separate.doubts import measured
from ncviewer.workflows.separate.machines import THIS_MACHINE, Machines
from ncviewer.workflows.separate.rendering import Request
from ncviewer.workflows.separate.reports import TABLES, clean_still
from ncviewer.workflows.separate.separation import Separation
from ncviewer.workflows.separate.settings import ExportSettings

STILL = "clean_background.png"


def export_targets(folder: Path, choices: ExportSettings) -> dict[str, Path]:
    """All that an export writes, by the name of the layer or file."""
    layers = {name: LAYER_FORMATS[choices.format].target(folder, name) for name in choices.layers}
    files = [*([STILL] if choices.still else ()), *(TABLES if choices.tables else ())]
    return layers | {name: folder / name for name in files}


def check_export(footage: Footage, folder: Path, choices: ExportSettings, overwrite: bool = False) -> list[Path]:
    """Refuses what `export` would, before the long work. Gives what it would write."""
    targets = list(export_targets(folder, choices).values())
    for target in targets:
        check_target(target, overwrite, [footage.path])
    return targets


def export(
    footage: Footage,
    separation: Separation,
    folder: Path,
    choices: ExportSettings,
    sensitivity: float,
    overwrite: bool = False,
    machines: Machines = THIS_MACHINE,
) -> Work[Separation]:
    """Gives the separation with its activity, if the export went through the frames."""
    with Staging(overwrite, [footage.path]) as staging:
        paths = {name: staging.file(target) for name, target in export_targets(folder, choices).items()}
        return (yield from write_export(footage, separation, paths, choices, sensitivity, machines))


def write_export(
    footage: Footage,
    separation: Separation,
    paths: dict[str, Path],
    choices: ExportSettings,
    sensitivity: float,
    machines: Machines = THIS_MACHINE,
) -> Work[Separation]:
    """`paths` are the staged `export_targets`."""
    if choices.layers or choices.tables:
        request = Request(tuple(dict.fromkeys(choices.layers)), sensitivity, LAYER_FORMATS[choices.format].alpha)
        separation = yield from _write_layers(footage, separation, paths, choices.format, request, machines)
    yield Progress("Finishing")
    if choices.still:
        write_picture(paths[STILL], clean_still(separation), white=footage.white)
    if choices.tables:
        for name, write in TABLES.items():
            write(paths[name], footage, separation)
    return separation


def _write_layers(
    footage: Footage, separation: Separation, paths: dict[str, Path], format: str, request: Request, machines: Machines
) -> Work[Separation]:
    selection = separation.selection
    timing = footage.timing(selection.frame_numbers)
    (activity, misfit), done = np.zeros((2, selection.count), np.float32), 0
    with ExitStack() as stack:
        writers = [
            stack.enter_context(open_layer(paths[name], format, timing, white=footage.white, signed=name == "residual"))
            for name in request.layers
        ]
        for frame in stack.enter_context(closing(machines.render(footage, separation, request))):
            if frame is not None:
                for writer, picture in zip(writers, frame.pictures, strict=True):
                    writer.write(picture)
                activity[done], misfit[done] = frame.activity, frame.misfit
                done += 1
            yield Progress("Writing layers", done, selection.count)
    return measured(separation, activity, misfit)
