"""Builds the menu bar and the toolbar from the table of commands, and keeps them in step with the facts."""

from collections.abc import Callable, Set
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QSizePolicy, QWidget

from ncviewer.ui import preferences
from ncviewer.ui.actions import LABELLED, MENUS, TOOLBAR, Command
from ncviewer.ui.theme import set_icon
from ncviewer.ui.widgets.basic import action_button


def retitle(action: QAction, title: str) -> None:
    """Its button's text and its tooltip follow."""
    action.setText(title)
    action.setIconText(title.replace("&", "").rstrip("…"))
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setToolTip(f"{action.iconText()} ({keys})" if keys else action.iconText())


class Menus:
    def __init__(
        self, window: QMainWindow, perform: Callable[[Command], None], open_path: Callable[[Path], None]
    ) -> None:
        self.actions: dict[str, QAction] = {}
        self._window, self._perform, self._open_path = window, perform, open_path
        self._commands: dict[str, Command] = {}
        self._pages: dict[str, set[str]] = {}  # by command: the pages that have it, or "" for all
        self._menus = [(window.menuBar().addMenu(each.title), each) for each in MENUS]
        for menu, described in self._menus:
            for group in described.groups:
                menu.addSeparator()
                menu.addActions([self._action_for(command, described.page) for command in group])
        self._recent = QMenu("Open &recent", window)
        self._recent.aboutToShow.connect(self._list_recent)
        self._menus[0][0].insertMenu(self.actions["relink"], self._recent)
        self._build_toolbar()

    def refresh(self, page: str, facts: Set[str]) -> None:
        for menu, described in self._menus:
            menu.menuAction().setVisible(described.page in ("", page))
        for name, command in self._commands.items():
            self.actions[name].setEnabled(bool(self._pages[name] & {"", page}) and facts >= set(command.needs.split()))
            self.actions[name].setChecked(name in facts)

    def _action_for(self, command: Command, page: str) -> QAction:
        self._pages.setdefault(command.name, set()).add(page)
        if command.name not in self.actions:
            action = QAction(self._window, checkable=command.toggle)
            action.setShortcuts([QKeySequence(key) for key in command.keys])
            retitle(action, command.title)
            if command.icon:
                set_icon(action, command.icon)
            action.triggered.connect(lambda: self._perform(command))
            self.actions[command.name], self._commands[command.name] = action, command
        return self.actions[command.name]

    def _build_toolbar(self) -> None:
        toolbar = self._window.addToolBar("Main")
        toolbar.setObjectName("main")
        toolbar.setMovable(False)
        toolbar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for before, group in zip((None, *TOOLBAR), TOOLBAR, strict=False):
            if group is None:
                space = QWidget()
                space.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
                toolbar.addWidget(space)
                continue
            if before is not None:
                toolbar.addSeparator()
            for name in group:
                made = action_button(self.actions[name], name in LABELLED)
                made.setIconSize(QSize(20, 20))
                toolbar.addWidget(made)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in preferences.recent_paths():
            self._recent.addAction(str(path).replace("&", "&&"), partial(self._open_path, path))
        if self._recent.isEmpty():
            self._recent.addAction("Nothing yet").setEnabled(False)
