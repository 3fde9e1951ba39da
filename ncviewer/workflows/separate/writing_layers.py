"""Renders frames, and writes each layer to its file."""

from collections.abc import Generator
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from ncviewer.media.footage import Footage
from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.media.layers import LayerWriter, open_layer
from ncviewer.media.timing import BT709
from ncviewer.workflows.separate.machines import Machines
from ncviewer.workflows.separate.rendering import Rendered, Request
from ncviewer.workflows.separate.separation import Separation


def write_layers(
    footage: Footage, separation: Separation, paths: dict[str, Path], format: str, request: Request, machines: Machines
) -> Generator[Rendered | None, None, None]:
    """Gives each frame once it is written. None is a point to pause at while waiting."""
    positions, request = request.positions, replace(request, with_alpha=LAYER_FORMATS[format].alpha)
    frames = separation.selection.frame_numbers[positions[0] : positions[-1] + 1]
    timing, sound = footage.timing(frames), footage.sound_from(frames[0])
    plain = replace(timing, colour=BT709) if timing.colour.is_hdr else timing  # a mask's white is no brightness

    def opened(name: str) -> LayerWriter:
        return open_layer(
            paths[name],
            format,
            plain if name in ("mask", "residual") else timing,
            white=footage.white,
            signed=name == "residual",
            sound=sound if name in ("background", "edited") else None,
        )

    with ExitStack() as stack:
        writers = [stack.enter_context(opened(name)) for name in request.layers]
        for frame in stack.enter_context(closing(machines.render(footage, separation, request))):
            if frame is not None:
                for writer, picture in zip(writers, frame.pictures, strict=True):
                    writer.write(picture)
            yield frame
