"""The main window: pages, opening and closing, and the dispatch of commands."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QAbstractSlider, QDialog, QMainWindow, QTabBar

from ncviewer.project.recovery import Autosave
from ncviewer.project.tasks import TASK_NAMES
from ncviewer.ui import dialogs, help, loading, preferences, theme
from ncviewer.ui.actions import Command
from ncviewer.ui.field_keys import FieldKeys
from ncviewer.ui.jobs import JobRunner, at_once, shut_down_all
from ncviewer.ui.locks import abandoned_autosaves
from ncviewer.ui.menus import Menus
from ncviewer.ui.shelf import Shelf
from ncviewer.ui.start_page import StartPage, Ways
from ncviewer.ui.widgets.basic import ElidedLabel, column, holder, set_up
from ncviewer.ui.widgets.notices import Notices
from ncviewer.ui.widgets.progress_line import ProgressLine

if TYPE_CHECKING:
    from ncviewer.project.opening import Opened
    from ncviewer.ui.separate.queue import QueueDialog
    from ncviewer.ui.workspace import Workspace

_FOLDER_MEANINGS = {"separate": "frames of a video", "cluster": "photos of people", "restore": "pictures to restore"}
_ARROWS = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_Home, Qt.Key.Key_End)


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        set_up(self, acceptDrops=True)
        self.page = "start"
        self.queue: QueueDialog | None = None
        self._may_close = False
        self.set_theme(str(preferences.recall("theme", "system")))
        self.menus = Menus(self, self._perform, self.open_path)
        self.opener, self._loader = JobRunner(self), JobRunner(self)
        self._ways = Ways(self.choose_file, self.choose_folder, self.open_demo)
        self.notices, self._shelf = Notices(), Shelf(self.menus.actions, self._ways)
        self.workspaces = self._shelf.workspaces
        self._shelf.built.connect(self._connect)
        self.start_page = StartPage(self._ways, self.open_path)
        self._shelf.addWidget(self.start_page)
        self.setCentralWidget(centre := holder(column(self._shelf)))
        self.notices.float_over(centre)
        FieldKeys(self, lambda: (self.workspace.view if self.workspace else self).setFocus())
        self.progress, self.read_out = ProgressLine(self.opener), ElidedLabel("muted", Qt.AlignmentFlag.AlignRight)
        self.statusBar().addPermanentWidget(self.progress, 1)
        self.statusBar().addPermanentWidget(self.read_out, 1)
        self.statusBar().setContentsMargins(8, 0, 4, 0)
        for runner in (self.opener, self._loader):
            runner.failed.connect(self.notices.warn)
        self.opener.changed.connect(self.refresh)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)

        dialogs.open_at(self, 1280, 800)
        if geometry := preferences.recall("geometry"):
            self.restoreGeometry(geometry)
        self.refresh()
        self._offer_recovery()

    @property
    def workspace(self) -> "Workspace | None":
        return self.workspaces.get(self.page)

    @property
    def opening(self) -> bool:
        return self.opener.busy or self._shelf.busy

    def warm_up(self) -> None:
        def build(_: None) -> None:
            for name in TASK_NAMES:
                self._shelf.fetch(name)

        self._loader.start(loading.warming_up(), build)

    def open_path(self, path: Path, task_name: str | None = None) -> None:
        self._open(path, task_name)

    def open_demo(self, task_name: str) -> None:
        self._open(None, task_name)

    def choose_file(self, task_name: str | None = None) -> None:
        if (path := dialogs.ask_file(self, "Open a video, picture, matrix or project")) is not None:
            self.open_path(path, task_name)

    def choose_folder(self, task_name: str | None = None) -> None:
        if (path := dialogs.ask_folder(self, "Open a folder")) is not None:
            self.open_path(path, task_name)

    def show_page(self, page: str) -> None:
        if page == "start" or page in self.workspaces:
            self._loader.cancel()
            self._switch_to(page)
        else:
            self._load(page, lambda _: self._switch_to(page))

    def show_queue(self, paths: list[Path] | None = None) -> None:
        def show(video: "Workspace") -> None:
            from ncviewer.ui.separate.queue import QueueDialog

            self.queue = self.queue or QueueDialog(self, video.form)
            self.queue.add(paths or [])
            self.queue.show()
            self.queue.raise_()

        self._load("separate", show)

    def cancel(self) -> None:
        if self.opener.busy:
            self.opener.cancel()
        elif self.workspace is not None:
            self.workspace.cancel_work()

    def set_theme(self, name: str) -> None:
        self._theme = name
        preferences.remember("theme", name)
        theme.apply_theme(name, self)

    def show_shortcuts(self) -> None:
        help.show_shortcuts(self)

    def show_log(self) -> None:
        help.show_log(self)

    def show_about(self) -> None:
        help.show_about(self)

    def refresh(self) -> None:
        workspace = self.workspace
        document = workspace.session.document if workspace else None
        facts = {f"show_page:{self.page}", f"set_theme:{self._theme}"} | (workspace.facts() if workspace else set())
        self.menus.refresh(self.page, facts | ({"busy"} if self.opener.busy else set()))
        for name in ("undo", "redo"):
            step = getattr(document.history, f"{name}_title") if document else None
            self.menus.actions[name].setText(f"&{name.capitalize()} {step or ''}".strip())
        # Qt reads [*] as the place for its own mark, unless it is doubled.
        self.setWindowTitle(f"{document.name.replace('[*]', '[*][*]')}[*] – ncviewer" if document else "ncviewer[*]")
        self.setWindowModified(document is not None and document.unsaved)
        self.progress.set_resting_text(workspace.view.summary() if workspace and document else "")

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and self._focus_needs(event):
            event.accept()
            return True
        return super().event(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dialogs.dropped_paths(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = dialogs.dropped_paths(event)
        event.acceptProposedAction()
        if len(paths) == 1:
            self.open_path(paths[0])
        elif paths:
            self.show_queue(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self._settle(list(self.workspaces))
        if not self._may_close:
            event.ignore()
            return
        preferences.remember("geometry", self.saveGeometry())
        self.hide()  # threads may need a moment to reach their next stopping point
        for dialog in self.findChildren(QDialog):
            dialog.hide()
        shut_down_all(self)
        self._shelf.release()
        event.accept()

    def _settle(self, names: list[str]) -> None:
        """Asks about each workspace's unsaved work in turn, and then closes."""
        if not names:
            working = (self.queue, *(dialog for each in self.workspaces.values() for dialog in each.export_dialogs))
            if all(each is None or each.may_stop() for each in working):
                self._may_close = True
                QTimer.singleShot(0, self, self.close)
            return
        workspace = self.workspaces[names[0]]
        if workspace.session.document is not None and workspace.session.document.unsaved:
            self._switch_to(names[0])
        workspace.saving.settle(lambda: self._settle(names[1:]))

    def _perform(self, command: Command) -> None:
        method = command.name.partition(":")[0]
        owners = (self.workspace.view, *self.workspace.view.helpers, self.workspace) if self.workspace else (self,)
        # The window's own come first: every widget has a `close`.
        owner = self if hasattr(self, method) else next(each for each in owners if hasattr(each, method))
        getattr(owner, method)(*([] if command.argument is None else [command.argument]))
        self.refresh()

    def _focus_needs(self, event: QKeyEvent) -> bool:
        """Space and the arrows belong to a focused control before they belong to a shortcut."""
        focus = self.focusWidget()
        if event.key() == Qt.Key.Key_Space:
            return isinstance(focus, QAbstractButton)
        return event.key() in _ARROWS and not event.modifiers() and isinstance(focus, QAbstractSlider | QTabBar)

    def _open(self, what: Path | Autosave | None, task_name: str | None = None, edits: object = None) -> None:
        self.notices.dismiss("failure")

        def adopt(opened: "Opened") -> None:
            project, doubt = opened.document.project, opened.doubt
            if doubt is None:
                self._shelf.fetch(project.task, partial(self._adopt, what, opened))
            elif answer := dialogs.ask_choice(self, f"Open {project.source.name}", doubt.question, *doubt.answers):
                self._open(what, project.task, replace(project.edits, **{doubt.hint: doubt.answers[answer]}))

        self.opener.start(loading.opening(what, task_name, edits), adopt)

    def _adopt(self, what: Path | Autosave | None, opened: "Opened", workspace: "Workspace") -> None:
        project, present = opened.document.project, workspace.session.document
        was_unsaved = present is not None and present.unsaved

        def take() -> None:
            if was_unsaved and present and not present.unsaved and present.file == opened.document.file:
                return  # it has just been saved over the file that was read, which is now out of date
            workspace.take(opened)
            if isinstance(what, Path):
                preferences.add_recent(what.absolute())
            if opened.is_guess:
                others = [(name, text) for name, text in _FOLDER_MEANINGS.items() if name != project.task]
                offers = [(text.capitalize(), partial(self._reopen, project.task, name)) for name, text in others]
                workspace.notices.tell(
                    "guess", f"Opened as {_FOLDER_MEANINGS[project.task]}. Is it something else?", *offers
                )
            self._offer_recovery()

        self._switch_to(project.task)
        workspace.saving.settle(take)

    def _reopen(self, guessed: str, meant: str) -> None:
        workspace = self.workspaces[guessed]
        workspace.cancel_work()
        self.open_path(workspace.session.project.source, meant)

    def _offer_recovery(self) -> None:
        self.notices.dismiss("recovery")
        for autosave in abandoned_autosaves()[:1]:
            offers = ("Recover", partial(self._open, autosave)), ("Discard", partial(self._discard, autosave))
            self.notices.tell("recovery", f"Unsaved work on {autosave.name} was kept when ncviewer stopped.", *offers)

    def _discard(self, autosave: Autosave) -> None:
        if dialogs.ask_choice(self, "Discard", f"Discard the unsaved work on {autosave.name} for good?", "Discard"):
            autosave.discard()
            self._offer_recovery()

    def _connect(self, workspace: "Workspace") -> None:
        self.progress.watch(workspace.session.engine, workspace.session.measurer, workspace.saving.runner)
        workspace.changed.connect(self.refresh)
        workspace.sample_shown.connect(lambda: self._switch_to(workspace.session.task.name))
        workspace.view.read_out.connect(self.read_out.setText)
        workspace.view.reopen_wanted.connect(lambda path, edits: self._open(path, workspace.session.task.name, edits))

    def _load(self, name: str, then: "Callable[[Workspace], object]") -> None:
        self._loader.start(at_once(loading.view_type, name), lambda _: self._shelf.fetch(name, then))

    def _switch_to(self, page: str) -> None:
        self._shelf.setCurrentWidget(self.start_page if page == "start" else self.workspaces[page])
        self.page = page
        self.read_out.clear()
        self.notices.dismiss("failure")
        if self.workspace is not None:
            self.workspace.view.setFocus()
        self.refresh()

    def _follow_system(self) -> None:
        theme.apply_theme(self._theme, self)
