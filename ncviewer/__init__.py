"""Separate footage, sort faces and restore pictures from a script. docs/python-api.md has examples.

The names in `__all__` are the public interface. Every module below this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ncviewer.version import __version__ as __version__

if TYPE_CHECKING:
    from ncviewer.errors import InputError, OutputError
    from ncviewer.scripting.people import SortedFaces, cluster
    from ncviewer.scripting.pictures import RestoredPicture, restore
    from ncviewer.scripting.video import FrameLayers, SeparatedVideo, separate
    from ncviewer.workflows.progress import Progress

__all__ = [
    "FrameLayers",
    "InputError",
    "OutputError",
    "Progress",
    "RestoredPicture",
    "SeparatedVideo",
    "SortedFaces",
    "cluster",
    "restore",
    "separate",
]

# Each is imported when it is first used, since `ncviewer --help` passes through here too.
_HOMES = {
    "errors": ("InputError", "OutputError"),
    "scripting.people": ("SortedFaces", "cluster"),
    "scripting.pictures": ("RestoredPicture", "restore"),
    "scripting.video": ("FrameLayers", "SeparatedVideo", "separate"),
    "workflows.progress": ("Progress",),
}

if not TYPE_CHECKING:  # a type checker would otherwise accept any name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
