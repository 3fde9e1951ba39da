"""Single pictures, read upright at their own depth, and written again."""

from ncviewer.media.pictures.files import Header
from ncviewer.media.pictures.reading import Picture, open_pages, picture_from, read_header, read_metadata, read_picture
from ncviewer.media.pictures.writing import check_picture_name, write_picture

__all__ = [
    "Header",
    "Picture",
    "check_picture_name",
    "open_pages",
    "picture_from",
    "read_header",
    "read_metadata",
    "read_picture",
    "write_picture",
]
