"""When a video or a photo says that it was shot."""

from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from ncviewer.media.sources import reading

_EARLIEST_YEAR = 1981  # a clock that was never set counts from 1904, 1970 or 1980
_VIDEO_TAGS = "com.apple.quicktime.creationdate", "creation_time", "date"  # the first has the camera's time zone


def video_date(path: Path) -> datetime | None:
    from ncviewer.media.footage.video_index import open_video

    with reading(path, "a video"):
        container, stream = open_video(path)
        with container:
            tags = {name.lower(): text for name, text in (stream.metadata | container.metadata).items()}
    return next(filter(None, (_parsed(tags.get(name, "")) for name in _VIDEO_TAGS)), None)


def photo_date(path: Path) -> datetime | None:
    """By the camera's own clock, with no time zone."""
    from PIL import ExifTags, Image

    # Damaged EXIF does not spoil a picture, and Pillow does not open every kind.
    with suppress(Exception), Image.open(path) as image:
        tags = image.getexif().get_ifd(ExifTags.IFD.Exif) if "exif" in image.info or image.format == "TIFF" else {}
        date = _parsed(tags[ExifTags.Base.DateTimeOriginal].replace(":", "-", 2))
        fraction = str(tags.get(ExifTags.Base.SubsecTimeOriginal, "")).strip("\0 ")
        return date and date + timedelta(seconds=float(f"0.{fraction}") if fraction.isdecimal() else 0)
    return None


def _parsed(text: str) -> datetime | None:
    with suppress(ValueError):
        date = datetime.fromisoformat(text.strip("\0 "))
        return date if ":" in text and _EARLIEST_YEAR <= date.year < datetime.max.year else None
    return None
