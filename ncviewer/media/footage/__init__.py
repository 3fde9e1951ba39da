"""Opens anything that is a series of frames."""

from pathlib import Path

from ncviewer.media.footage.base import Footage, FrameReader
from ncviewer.media.signatures import Content, content_of, is_jpeg_stream
from ncviewer.media.sources import Counting, run_to_end

__all__ = ["Footage", "FrameReader", "open_footage", "opening_footage"]


def open_footage(path: Path) -> Footage:
    return run_to_end(opening_footage(path))


def opening_footage(path: Path) -> Counting[Footage]:
    # Each kind brings its own heavy library, so only the one that is needed is imported.
    path = Path(path).absolute()
    content = None if path.is_dir() else content_of(path)
    if content in (None, Content.RAW) or (content is Content.PICTURE and not is_jpeg_stream(path)):
        from ncviewer.media.footage.folder import opening_frames

        return (yield from opening_frames(path))
    if content in (Content.TIFF, Content.ANIMATION):
        from ncviewer.media.footage.pages import opening_pages

        return (yield from opening_pages(path, content))
    if content in (Content.NPY, Content.ZIP, Content.MAT, Content.HDF5):
        from ncviewer.media.footage.stack import opening_stack

        return (yield from opening_stack(path, content))
    from ncviewer.media.footage.video import opening_video

    return (yield from opening_video(path))
