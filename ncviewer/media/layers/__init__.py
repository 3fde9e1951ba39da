"""Writes a layer frame by frame, in any of `LAYER_FORMATS`."""

from importlib import import_module
from pathlib import Path

from ncviewer.media.formats import LAYER_FORMATS
from ncviewer.media.layers.base import Layer, LayerWriter
from ncviewer.media.timing import Sound, Timing

__all__ = ["LayerWriter", "Timing", "open_layer"]


def open_layer(
    path: Path,
    format_name: str,
    timing: Timing,
    *,
    white: float | None = None,
    signed: bool = False,
    first_number: int = 0,
    sound: Sound | None = None,
) -> LayerWriter:
    """With `signed`, frames are residuals from -1 to 1. `first_number` names a sequence's first file.

    Only videos take `sound`.
    """
    layer_format = LAYER_FORMATS[format_name]
    module, name = layer_format.writer.split(".")
    writer: type[LayerWriter] = getattr(import_module(f"{__name__}.{module}"), name)
    return writer(Layer(path, layer_format, timing, white, signed, first_number, sound))
