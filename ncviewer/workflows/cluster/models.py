"""The face models, as the window and the command line need them."""

from pathlib import Path

from ncviewer.media.faces.download import downloading_models
from ncviewer.media.faces.models import MODEL_FILES, find_models
from ncviewer.workflows.cluster.settings import ClusterSettings
from ncviewer.workflows.progress import Progress, Work, relay

DOWNLOAD_OFFER = (
    f"The face models YuNet and SFace ({sum(model.size for model in MODEL_FILES) / 1e6:.0f} MB) can be downloaded from "
    "OpenCV Zoo on github.com. Your photos never leave this machine."
)


def models_available(settings: ClusterSettings) -> bool:
    return find_models(settings.models).found


def download_models() -> Work[Path]:
    """Into the user's cache. Run it only when the user has asked for it."""
    return relay(downloading_models(), lambda at: Progress("Downloading the face models", *at))
