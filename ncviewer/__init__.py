"""Separate footage, sort faces, restore pictures and decompose matrices from a script. docs/python-api.md has examples.

The names in `__all__` are the public interface. Every module below this one is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ncviewer.version import __version__ as __version__

if TYPE_CHECKING:
    from ncviewer.errors import InputError, OutputError
    from ncviewer.scripting.matrices import DecomposedMatrix, decompose
    from ncviewer.scripting.models import ModelStatus, models
    from ncviewer.scripting.people import SortedFaces, cluster
    from ncviewer.scripting.pictures import RestoredPicture, restore
    from ncviewer.scripting.video import FrameLayers, SeparatedVideo, separate
    from ncviewer.workflows.progress import Progress

__all__ = [
    "DecomposedMatrix",
    "FrameLayers",
    "InputError",
    "ModelStatus",
    "OutputError",
    "Progress",
    "RestoredPicture",
    "SeparatedVideo",
    "SortedFaces",
    "cluster",
    "decompose",
    "models",
    "restore",
    "separate",
]

# Each is imported when it is first used, since `ncviewer --help` passes through here too.
_HOMES = {
    "errors": ("InputError", "OutputError"),
    "scripting.matrices": ("DecomposedMatrix", "decompose"),
    "scripting.models": ("ModelStatus", "models"),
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
