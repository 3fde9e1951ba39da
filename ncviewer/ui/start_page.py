"""What shows while nothing is open: the start page, and each workspace's invitation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QLabel, QListWidget, QListWidgetItem, QWidget

from ncviewer.ui import preferences
from ncviewer.ui.actions import PAGE_ICONS
from ncviewer.ui.widgets.basic import Part, button, column, emblem, holder, label, row, set_up


@dataclass(frozen=True)
class Ways:
    """The ways in. Each takes a task's name, or None to let the app decide."""

    file: Callable[[str | None], None]
    folder: Callable[[str | None], None]
    demo: Callable[[str], None]


_ONE_RECENT = 26  # pixels; on a small screen the list gives way
# A heading, what it does, and the words for opening a file and a folder.
_OFFERS = {
    "separate": (
        "Separate a video",
        "Split off the background, and find, remove or count what moves.",
        "Video…",
        "Frames…",
    ),
    "cluster": (
        "Sort photos",
        "Group faces by person, or other pictures by what they show, and name them.",
        "",
        "Photo folder…",
    ),
    "restore": (
        "Restore a picture",
        "Fill scratches and holes, remove specks, or take glare out of aligned shots.",
        "Picture…",
        "Folder…",
    ),
    "decompose": (
        "Decompose a matrix",
        "Find a table's low-rank part and wrong entries, and fill its gaps.",
        "Matrix…",
        "",
    ),
}


class StartPage(QWidget):
    def __init__(self, ways: Ways, open_path: Callable[[Path], None]) -> None:
        super().__init__()
        self.recent = set_up(
            QListWidget(), accessibleName="Recent files", textElideMode=Qt.TextElideMode.ElideMiddle, spacing=1
        )
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.setMinimumHeight(_ONE_RECENT)
        self.recent.itemActivated.connect(lambda item: open_path(Path(item.data(Qt.ItemDataRole.UserRole))))
        self._recent_part = holder(column(label("Recent", "heading"), (self.recent, 1)))
        buttons = row(
            None,
            button("Open a file…", lambda: ways.file(None), role="primary"),
            button("Open a folder…", lambda: ways.folder(None)),
            None,
        )
        drop = _framed(
            "drop",
            None,
            row(None, emblem("tray-arrow-down", 44), None),
            _centred("Drop a video, a folder, a picture or a matrix here", "title"),
            _centred("Saved projects open too. Nothing leaves this machine, and originals are never changed.", "muted"),
            buttons,
            None,
        )
        made = [(_card(name, ways), 1) for name in _OFFERS]
        cards = column(row(*made[:2], spacing=14), row(*made[2:], spacing=14), spacing=14)
        content = holder(column((drop, 5), cards, (self._recent_part, 4), margin=16, spacing=14))
        content.setMaximumWidth(1120)
        self.setLayout(row(None, (content, 100), None))

    def showEvent(self, event: QShowEvent) -> None:
        self.recent.clear()
        for path in preferences.recent_paths():
            item = QListWidgetItem(f"{path.name}   ·   {path.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(path))
        self._recent_part.setVisible(self.recent.count() > 0)


def invitation(name: str, ways: Ways) -> QWidget:
    heading, purpose, *_ = _OFFERS[name]
    parts = (
        row(None, emblem(PAGE_ICONS[name], 56), None),
        _centred(heading, "title"),
        _centred(f"{purpose}\nDrop yours here, or choose below.", "muted"),
        row(None, *_buttons(name, ways), None),
    )
    return holder(column(_framed("drop", None, *parts, None), margin=24))


def _card(name: str, ways: Ways) -> QFrame:
    heading, purpose, *_ = _OFFERS[name]
    top = row(emblem(PAGE_ICONS[name], 26), label(heading, "heading"), None, row(*_buttons(name, ways)), spacing=2)
    return _framed("card", top, (label(purpose, "muted", wrap=True), 1), margin=10)


def _buttons(name: str, ways: Ways) -> list[QWidget]:
    heading, _, file_word, folder_word = _OFFERS[name]
    offered = ((file_word, ways.file), (folder_word, ways.folder), ("Try the demo", ways.demo))
    made: list[QWidget] = []
    for text, way in offered:
        if text:
            made.append(button(text, partial(way, name)))
            made[-1].setAccessibleName(f"{heading}: {text}")
    return made


def _framed(role: str, *parts: Part, margin: int = 14) -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(column(*parts, margin=margin, spacing=margin - 4))
    return frame


def _centred(text: str, role: str) -> QLabel:
    made = label(text, role, wrap=True)
    made.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return made
