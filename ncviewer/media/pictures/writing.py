"""Writes one picture, keeping its values wherever the format can."""

import io
from pathlib import Path

import numpy as np

from ncviewer.errors import InputError
from ncviewer.media.depth import convert_with_alpha, to_depth
from ncviewer.media.output import final_path, write_bytes
from ncviewer.media.pictures.png import encode_png
from ncviewer.media.pictures.provenance import NOTHING, Provenance

_SUFFIXES = (".png", ".tif", ".tiff", ".jpg", ".jpeg")
_JPEG_LONGEST_SIDE, _JPEG_MOST_EXIF = 65500, 65500  # pixels, and bytes
_DESCRIPTION = 270  # a tag that tifffile writes itself


def check_picture_name(path: Path) -> None:
    if final_path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"{final_path(path)} needs one of these endings: {', '.join(_SUFFIXES)}.")


def write_picture(
    path: Path,
    pixels: np.ndarray,
    alpha: np.ndarray | None = None,
    *,
    white: float | None = None,
    profile: bytes | None = None,
    provenance: Provenance = NOTHING,
) -> None:
    """The name's ending chooses the format. `white` matters only where that format lacks the pixels' depth."""
    check_picture_name(path)
    values = pixels if alpha is None else np.dstack([pixels, to_depth(alpha, pixels.dtype)])
    suffix = final_path(path).suffix.lower()
    if suffix == ".png":
        data = encode_png(whole_numbers(values, white), profile=profile, dpi=provenance.dpi, exif=provenance.exif)
    elif suffix.startswith(".tif"):
        data = encode_tiff(values, profile, provenance)
    elif max(values.shape) > _JPEG_LONGEST_SIDE:
        raise InputError(f"{final_path(path)} would be too large for JPEG. Choose PNG or TIFF.")
    else:
        data = _encode_jpeg(convert_with_alpha(values, np.uint8, white), profile, provenance)
    write_bytes(path, data)


def whole_numbers(values: np.ndarray, white: float | None) -> np.ndarray:
    """Integers stay as they are, and floats become 16 bit."""
    return convert_with_alpha(values, np.uint16, white) if values.dtype.kind == "f" else values


def encode_tiff(values: np.ndarray, profile: bytes | None = None, provenance: Provenance = NOTHING) -> bytes:
    import tifffile

    channels = values.shape[2] if values.ndim == 3 else 1
    buffer, tags = io.BytesIO(), {each[0]: each for each in provenance.tiff_tags()}
    tifffile.imwrite(
        buffer,
        values,
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if channels in (2, 4) else None,
        compression="zlib",
        compressionargs={"level": 1},
        predictor=values.dtype.kind == "u",
        iccprofile=profile,
        metadata=None,
        software=False,
        resolution=provenance.dpi,
        description=tags.pop(_DESCRIPTION, [None] * 4)[3],
        extratags=list(tags.values()),
        maxworkers=1,
    )
    return buffer.getvalue()


def _encode_jpeg(values: np.ndarray, profile: bytes | None, provenance: Provenance) -> bytes:
    from PIL import Image

    image = Image.fromarray(values)
    if image.mode.endswith("A"):
        backdrop = Image.new(image.mode[:-1], image.size, "white")
        backdrop.paste(image, mask=image.getchannel("A"))
        image = backdrop
    buffer = io.BytesIO()
    exif = b"Exif\0\0" + provenance.exif if 0 < len(provenance.exif) < _JPEG_MOST_EXIF else b""
    image.save(buffer, "JPEG", quality=95, subsampling=0, icc_profile=profile, dpi=provenance.dpi or (0, 0), exif=exif)
    return buffer.getvalue()
