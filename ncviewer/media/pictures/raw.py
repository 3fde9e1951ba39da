"""Camera raw files, developed by LibRaw with the camera's white balance."""

import contextlib
from pathlib import Path

import numpy as np

from ncviewer.media.limits import check_pixels
from ncviewer.media.pictures.files import Decoded, Header, Metadata
from ncviewer.media.pictures.orientation import upright_size
from ncviewer.media.pictures.xmp_packets import xmp_in_raw_header
from ncviewer.media.signatures import is_tiff
from ncviewer.media.sources import Counting

_ORIENTATIONS = 1, 2, 4, 3, 5, 8, 6, 7  # EXIF's, by LibRaw's flip


class RawFile:
    """Has the methods of `PictureFile`."""

    def __init__(self, path: Path) -> None:
        import rawpy

        self.path, self._raw = path, rawpy.RawPy()
        try:
            self._raw.open_file(str(path))
        except rawpy.LibRawError:
            self.close()
            raise ValueError("it is damaged, or a raw file of a camera that is not known") from None
        sizes = self._raw.sizes
        self._size, self._orientation = (sizes.width, sizes.height), _ORIENTATIONS[sizes.flip % 8]

    def close(self) -> None:
        self._raw.close()

    def header(self) -> Header:
        return Header(upright_size(self._size, self._orientation), True, np.dtype(np.uint16))

    def metadata(self) -> Metadata:
        if not is_tiff(self.path):
            return Metadata(self._orientation, xmp_in_raw_header(self.path))
        from ncviewer.media.pictures.tiff import TiffFile

        xmp = None
        with contextlib.suppress(ValueError), contextlib.closing(TiffFile(self.path)) as file:
            xmp = file.metadata().xmp
        return Metadata(self._orientation, xmp)

    def looks_whole(self) -> bool:
        return True

    def listing_frames(self) -> Counting[tuple[dict[int, float], tuple[str, ...]]]:
        yield 0, 1
        return {0: 0}, ()

    def decode(self, page: int = 0, at_least: int | None = None) -> Decoded:
        check_pixels(self.path, *self._size)
        is_half_enough = at_least is not None and 2 * at_least <= max(self._size)
        values = self._raw.postprocess(use_camera_wb=True, output_bps=16, half_size=is_half_enough, user_flip=0)
        return Decoded(values[..., 0] if values.shape[2] == 1 else values, self._orientation)
