"""What the window remembers between runs: theme, layout and recent files."""

import json
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from ncviewer.folders import state_folder

_MOST_RECENT = 10


def recall(key: str, default: Any = None) -> Any:
    return _store().value(key, default)


def remember(key: str, value: Any) -> None:
    _store().setValue(key, value)


def recent_paths() -> list[Path]:
    try:
        return [Path(text) for text in json.loads(recall("recent", "[]"))]
    except (TypeError, ValueError):
        return []


def add_recent(path: Path) -> None:
    paths = [path, *(each for each in recent_paths() if each != path)]
    remember("recent", json.dumps([str(each) for each in paths[:_MOST_RECENT]]))


def _store() -> QSettings:
    return QSettings(str(state_folder() / "preferences.ini"), QSettings.Format.IniFormat)
