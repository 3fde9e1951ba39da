"""What becomes of a picture's transparency."""

import numpy as np

from ncviewer.workflows.restore.settings import RestoreSettings
from ncviewer.workflows.restore.source import Source


def keeps_alpha(source: Source, settings: RestoreSettings, missing: np.ndarray | None) -> bool:
    """Unless all that is transparent gets filled."""
    if not settings.fill_transparent or missing is None or (transparent := source.transparent()) is None:
        return True
    return bool((transparent & ~missing).any())
