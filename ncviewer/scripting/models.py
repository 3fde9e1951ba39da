"""`ncviewer.models`."""

from ncviewer.media.models.catalogue import MODELS
from ncviewer.scripting.calls import AnyPath, Watcher, path_in, run
from ncviewer.workflows.models import ModelStatus, listing

__all__ = ["ModelStatus", "models"]


def models(
    *, download: bool = False, folder: AnyPath | None = None, progress: Watcher = None
) -> tuple[ModelStatus, ...]:
    """Lists the pretrained models. With `download`, it first fetches those that are not ready.

    A failed download raises nothing: it is that model's `problem`. `folder` is searched before the usual places.
    """
    return run(listing(tuple(MODELS), path_in(folder), download), progress)
