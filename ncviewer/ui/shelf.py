"""Holds the workspaces, and builds each when it is first wanted.

Widgets must be made on the UI thread, and a whole workspace at once would stall it. So each is built a part at a time.
"""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSplitter, QStackedWidget

from ncviewer.project.tasks import task_named
from ncviewer.ui import loading, preferences
from ncviewer.ui.start_page import Ways, invitation
from ncviewer.ui.widgets.notices import Notices

if TYPE_CHECKING:
    from ncviewer.ui.workspace import Workspace


class Shelf(QStackedWidget):
    built = Signal(object)

    def __init__(self, commands: Mapping[str, QAction], ways: Ways) -> None:
        super().__init__()
        self.workspaces: dict[str, Workspace] = {}
        self._commands, self._ways = commands, ways
        self._orders: deque[tuple[Iterator[bool], Callable[[], object]]] = deque()
        self._timer = QTimer(self, interval=1)
        self._timer.timeout.connect(self._build_a_part)

    @property
    def busy(self) -> bool:
        return bool(self._orders)

    def fetch(self, name: str, then: "Callable[[Workspace], object]" = lambda _: None) -> None:
        """The workspace's modules must have been loaded."""
        if name in self.workspaces:
            then(self.workspaces[name])
        else:
            self._orders.append((self._building(name), lambda: then(self.workspaces[name])))
            self._timer.start()

    def release(self) -> None:
        self._timer.stop()
        self._orders.clear()
        for workspace in self.workspaces.values():
            workspace.release()
        for each in self.findChildren(QSplitter):
            if each.objectName() and all(each.sizes()):
                preferences.remember(f"sizes/{each.objectName()}", each.saveState())

    def _build_a_part(self) -> None:
        parts, then = order = self._orders.popleft()
        if not self._orders:
            self._timer.stop()
        if next(parts, False):
            self._orders.appendleft(order)
            self._timer.start()
        else:
            then()

    def _building(self, name: str) -> Iterator[bool]:
        from ncviewer.ui.session import Session
        from ncviewer.ui.widgets.solver_plots import SolverPlots
        from ncviewer.ui.workspace import Workspace

        if name in self.workspaces:
            return
        plots = SolverPlots()
        yield True
        view = loading.view_type(name)(Session(task_named(name), self), self._commands, Notices())
        yield True
        workspace = Workspace(view, plots, invitation(name, self._ways))
        yield True
        self.addWidget(workspace)
        for each in workspace.findChildren(QSplitter):
            if state := preferences.recall(f"sizes/{each.objectName()}"):
                each.restoreState(state)
        yield True
        workspace.rehearse(self.size())
        self.workspaces[name] = workspace
        self.built.emit(workspace)
        yield True
