"""What all layer writers share. A new format subclasses `LayerWriter` and gets a row in formats.py."""

import contextlib
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from ncviewer.media.depth import signed_to_grey
from ncviewer.media.formats import LayerFormat
from ncviewer.media.output import writing
from ncviewer.media.timing import Sound, Timing


@dataclass(frozen=True)
class Layer:
    path: Path
    format: LayerFormat
    timing: Timing
    white: float | None
    signed: bool
    first_number: int
    sound: Sound | None


class LayerWriter(ABC):
    """Takes one frame for each timestamp, all of one shape and depth."""

    def __init__(self, layer: Layer) -> None:
        self._layer = layer
        self._white = layer.white
        self._count = 0
        self._form: tuple[tuple[int, ...], np.dtype] | None = None
        self._resources = contextlib.ExitStack()

    def write(self, frame: np.ndarray) -> None:
        layer = self._layer
        if layer.signed and not layer.format.signed:
            is_deep = layer.format.deep and layer.white not in (None, 255)
            frame, self._white = signed_to_grey(frame, np.uint16 if is_deep else np.uint8), None
        if frame.shape[2:] not in ((), (3,), (4,) if layer.format.alpha else ()):
            raise ValueError(f"{layer.format.name} cannot hold a frame of shape {frame.shape}.")
        if self._form not in (None, (frame.shape, frame.dtype)) or self._count == len(layer.timing):
            raise ValueError(f"Frame {self._count} is one too many, or is unlike the first.")
        with writing(layer.path):
            if self._form is None:
                self._form = (frame.shape, frame.dtype)
                self._begin(frame)
            self._append(frame)
        self._count += 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        try:
            if kind is None:
                self.close()
        finally:
            # After a failure the file is thrown away, and a second failure would only hide the first.
            with contextlib.suppress(Exception):
                self._resources.close()

    def close(self) -> None:
        with writing(self._layer.path), self._resources:
            if self._count != len(self._layer.timing):
                raise ValueError(f"{self._count} frames were written, not {len(self._layer.timing)}.")
            self._finish()

    @abstractmethod
    def _begin(self, first: np.ndarray) -> None:
        """Opens the output, leaving what must be closed with `_resources`."""

    @abstractmethod
    def _append(self, frame: np.ndarray) -> None: ...

    def _finish(self) -> None:  # noqa: B027
        pass
