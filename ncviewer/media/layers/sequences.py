"""A folder with one picture a frame."""

from abc import abstractmethod

import numpy as np

from ncviewer.media.layers.base import LayerWriter
from ncviewer.media.output import write_bytes
from ncviewer.media.pictures.png import encode_png
from ncviewer.media.pictures.writing import encode_tiff, whole_numbers


class _SequenceWriter(LayerWriter):
    suffix: str

    def _begin(self, first: np.ndarray) -> None:
        self._layer.path.mkdir(exist_ok=True)

    def _append(self, frame: np.ndarray) -> None:
        number = self._layer.first_number + self._count
        write_bytes(self._layer.path / f"{number:06d}{self.suffix}", self._encode(frame))

    @abstractmethod
    def _encode(self, frame: np.ndarray) -> bytes: ...


class PngWriter(_SequenceWriter):
    suffix = ".png"

    def _encode(self, frame: np.ndarray) -> bytes:
        return encode_png(whole_numbers(frame, self._white), self._layer.timing.pixel_aspect)


class TiffWriter(_SequenceWriter):
    suffix = ".tiff"

    def _encode(self, frame: np.ndarray) -> bytes:
        return encode_tiff(frame)
