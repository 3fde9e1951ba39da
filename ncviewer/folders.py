"""Where the app keeps its own files. NCVIEWER_HOME moves them all, for portable use and for tests."""

import os
from collections.abc import Callable
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """What can be made again: features, models and demos. It may not exist yet."""
    return _folder("cache", platformdirs.user_cache_path)


def state_folder() -> Path:
    """Preferences, autosaves and the log. It may not exist yet."""
    return _folder("state", platformdirs.user_state_path)


def _folder(name: str, standard: Callable[..., Path]) -> Path:
    home = os.environ.get("NCVIEWER_HOME")
    return Path(home) / name if home else standard("ncviewer-lowrank", False)
