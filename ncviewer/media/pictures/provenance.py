"""What a restored picture keeps of its original besides the pixels: its resolution and its EXIF."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PIL import ExifTags, Image
from PIL.TiffImagePlugin import IFDRational

from ncviewer.media.pictures.reading import read_metadata

_Tag, _Part = ExifTags.Base, ExifTags.IFD
# The other tags of the main directory say how the old file's pixels were stored.
_DESCRIPTIVE = (_Tag.ImageDescription, _Tag.Make, _Tag.Model, _Tag.Software, _Tag.DateTime, _Tag.Artist, _Tag.Copyright)
_DESCRIPTIVE_TOO = range(0x9C9B, 0x9CA0), (_Tag.Rating, _Tag.RatingPercent, _Tag.DocumentName)  # Windows's, and others
# These hold offsets into the old file, or its size before turning.
_STALE = _Tag.MakerNote, _Part.Interop, _Tag.ExifImageWidth, _Tag.ExifImageHeight
_LAYOUTS = "ImageJ=", "<?xml", "<OME", '{"shape"'  # descriptions that give the old file's shape
_UNITS = {2: 1, 3: 2.54}  # to the inch


@dataclass(frozen=True)
class Provenance:
    dpi: tuple[float, float] | None = None
    exif: bytes = b""  # as a TIFF structure

    def tiff_tags(self) -> list[tuple[Any, ...]]:
        """For tifffile, which writes no sub-directories. So the camera's settings go in the main one, as in TIFF/EP."""
        exif, tags = Image.Exif(), list[tuple[Any, ...]]()
        exif.load(self.exif)
        for code, value in (dict(exif) | exif.get_ifd(_Part.Exif)).items():
            if code in (_Part.Exif, _Part.GPSInfo, _Tag.XResolution, _Tag.YResolution, _Tag.ResolutionUnit):
                continue
            if isinstance(value, str):
                tags.append((code, "s", 0, value.encode("latin-1", "replace"), True))
            elif isinstance(value, IFDRational) and value.denominator:
                tags.append((code, "2I" if value >= 0 else "2i", 1, (value.numerator, value.denominator), True))
            elif isinstance(value, int) and 0 <= value < 2**16:
                tags.append((code, "H", 1, value, True))
        return tags


NOTHING = Provenance()


def read_provenance(path: Path) -> Provenance:
    """For the upright picture. What cannot be read is left out."""
    old, kept, dpi = Image.Exif(), Image.Exif(), None
    # Damaged metadata raises errors of every kind, and does not spoil the picture.
    with contextlib.suppress(Exception), path.open("rb") as file:
        is_turned = read_metadata(path).orientation > 4
        if file.read(2) in (b"II", b"MM"):
            file.seek(0)
            old.load_from_fp(file)
        else:
            with Image.open(path) as image:
                old = image.getexif()
                # Pillow makes up 72 for a JPEG whose EXIF gives none.
                dpi = image.info.get("dpi") if image.format != "JPEG" or image.info.get("jfif_unit") else None
        if _Tag.XResolution in old and (unit := _UNITS.get(old.get(_Tag.ResolutionUnit, 2))):
            dpi = dpi or tuple(
                unit * float(old.get(each, old[_Tag.XResolution])) for each in (_Tag.XResolution, _Tag.YResolution)
            )
        dpi = (float(dpi[is_turned]), float(dpi[not is_turned])) if dpi and 1 < min(dpi) <= max(dpi) < 2**16 else None
        kept.update({code: old[code] for codes in (_DESCRIPTIVE, *_DESCRIPTIVE_TOO) for code in codes if code in old})
        if str(kept.get(_Tag.ImageDescription)).startswith(_LAYOUTS):
            del kept[_Tag.ImageDescription]
        for part in (_Part.Exif, _Part.GPSInfo):
            if tags := {code: value for code, value in old.get_ifd(part).items() if code not in _STALE}:
                kept[part] = tags
        if dpi and kept:
            kept.update({_Tag.XResolution: dpi[0], _Tag.YResolution: dpi[1], _Tag.ResolutionUnit: 2})
        return Provenance(dpi, kept.tobytes().removeprefix(b"Exif\0\0") if kept else b"")
    return NOTHING
