"""One array of all frames. NumPy and SciPy write only whole arrays, so here the header goes first and frames follow."""

import struct

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.layers.base import LayerWriter
from ncviewer.media.output import final_path

# From MathWorks' "MAT-File Format", level 5: each depth's array class and data type.
_MAT_CODES = {"uint8": (9, 2), "uint16": (11, 4), "float32": (7, 7)}
_MAT_INT8, _MAT_INT32, _MAT_UINT32, _MAT_MATRIX = 1, 5, 6, 14
_MAT_LIMIT = 2**31 - 1024  # bytes in one variable


class NpyWriter(LayerWriter):
    """Frames × height × width, and then any channels."""

    def _begin(self, first: np.ndarray) -> None:
        self._file = self._resources.enter_context(self._layer.path.open("wb"))
        header = {"descr": first.dtype.str, "fortran_order": False, "shape": (len(self._layer.timing), *first.shape)}
        np.lib.format.write_array_header_1_0(self._file, header)

    def _append(self, frame: np.ndarray) -> None:
        self._file.write(np.ascontiguousarray(frame).data)


class MatWriter(LayerWriter):
    """A variable `frames`: height × width, any channels, and then frames."""

    def _begin(self, first: np.ndarray) -> None:
        count = len(self._layer.timing)
        size = first.nbytes * count
        if size > _MAT_LIMIT:
            raise InputError(
                f"{final_path(self._layer.path)} would take {size / 2**30:.1f} GiB, but a MATLAB variable holds 2 GiB. "
                "Choose npy or tiff, or a smaller range or crop."
            )
        array_class, data_type = _MAT_CODES[first.dtype.name]
        description = (
            _element(_MAT_UINT32, struct.pack("<II", array_class, 0))
            + _element(_MAT_INT32, np.array([*first.shape, count], "<i4").tobytes())
            + _element(_MAT_INT8, b"frames")
            + struct.pack("<II", data_type, size)
        )
        self._padding = bytes(-size % 8)
        self._file = self._resources.enter_context(self._layer.path.open("wb"))
        self._file.write(b"MATLAB 5.0 MAT-file, written by ncviewer".ljust(116) + bytes(8) + b"\x00\x01IM")
        self._file.write(struct.pack("<II", _MAT_MATRIX, len(description) + size + len(self._padding)) + description)

    def _append(self, frame: np.ndarray) -> None:
        self._file.write(np.ascontiguousarray(frame.T).data)

    def _finish(self) -> None:
        self._file.write(self._padding)


def _element(data_type: int, data: bytes) -> bytes:
    return struct.pack("<II", data_type, len(data)) + data + bytes(-len(data) % 8)
