"""The standard questions, in one place."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QDropEvent
from PySide6.QtWidgets import (
    QCompleter,
    QDialog,
    QFileDialog,
    QInputDialog,
    QLineEdit,
    QListWidget,
    QMessageBox,
    QPlainTextEdit,
    QWidget,
)

from ncviewer.ui import preferences
from ncviewer.ui.widgets.basic import button, column, label, row, set_up

_FRAME = QSize(8, 40)  # room for the system's title bar
_MOST_BUTTONS = 4  # more choices come as a list


def ask_file(parent: QWidget, title: str, filters: str = "") -> Path | None:
    return _noted(QFileDialog.getOpenFileName(parent, title, _last_folder(), filters)[0])


def ask_files(parent: QWidget, title: str) -> list[Path]:
    return [path for name in QFileDialog.getOpenFileNames(parent, title, _last_folder())[0] if (path := _noted(name))]


def ask_folder(parent: QWidget, title: str) -> Path | None:
    return _noted(QFileDialog.getExistingDirectory(parent, title, _last_folder()))


def ask_new_file(parent: QWidget, title: str, suggestion: Path, filters: str) -> Path | None:
    """The dialog adds the suffix itself, so its question about replacing a file is about the right one."""
    dialog = QFileDialog(parent, title, str(Path(_last_folder()) / suggestion), filters)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)

    def follow_filter(chosen: str) -> None:
        dialog.setDefaultSuffix(chosen.rstrip(")").rpartition("*")[2])

    dialog.filterSelected.connect(follow_filter)
    chosen = dialog.selectedFiles()[0] if dialog.exec() else ""
    dialog.deleteLater()
    return _noted(chosen)


def ask_text(parent: QWidget, title: str, prompt: str, text: str, completions: Sequence[str] = ()) -> str | None:
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setLabelText(prompt)
    dialog.setTextValue(text)
    completer = QCompleter(list(completions), dialog)
    completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
    completer.setFilterMode(Qt.MatchFlag.MatchContains)
    for line in dialog.findChildren(QLineEdit):
        line.setCompleter(completer)
    answer = dialog.textValue() if dialog.exec() else None
    dialog.deleteLater()
    return answer


def ask_choice(parent: QWidget, title: str, question: str, *choices: str) -> str | None:
    """The first choice is the default. None means Cancel."""
    if len(choices) > _MOST_BUTTONS:
        return _ask_from_list(parent, title, question, choices)
    box = QMessageBox(QMessageBox.Icon.Question, title, question, QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {box.addButton(text, QMessageBox.ButtonRole.AcceptRole): text for text in choices}
    box.setDefaultButton(next(iter(buttons)))
    box.exec()
    answer = next((text for each, text in buttons.items() if each is box.clickedButton()), None)
    box.deleteLater()
    return answer


def open_at(window: QWidget, width: int, height: int) -> None:
    """Or at the screen's size, if that is less."""
    window.resize(QSize(width, height).boundedTo(window.screen().availableSize() - _FRAME))


def bring_up(window: QWidget) -> None:
    window.show()
    window.raise_()
    window.activateWindow()


def show_sheet(parent: QWidget, title: str, content: QWidget, *buttons: QWidget) -> QDialog:
    """Something to look at, beside the window."""
    dialog = set_up(QDialog(parent), windowTitle=title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    content.setAccessibleName(title)
    dialog.setLayout(column((content, 1), row(*buttons, None, button("Close", dialog.close)), margin=12))
    open_at(dialog, 760, 560)
    dialog.show()
    return dialog


def show_text(parent: QWidget, title: str, text: str, *buttons: QWidget) -> QDialog:
    return show_sheet(parent, title, QPlainTextEdit(text, readOnly=True), *buttons)


def dropped_paths(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


def reveal(path: Path) -> bool:
    """Opens a file or folder with the desktop's own program, if it has one."""
    return QDesktopServices.openUrl(QUrl.fromLocalFile(path))


def _ask_from_list(parent: QWidget, title: str, question: str, choices: tuple[str, ...]) -> str | None:
    dialog, listed = set_up(QDialog(parent), windowTitle=title), set_up(QListWidget(), accessibleName=title)
    listed.addItems(choices)
    listed.setCurrentRow(0)
    listed.itemActivated.connect(dialog.accept)
    buttons = row(None, button("Cancel", dialog.reject), button("Choose", dialog.accept, role="primary"))
    dialog.setLayout(column(label(question, wrap=True), (listed, 1), buttons, margin=14, spacing=10))
    answer = choices[listed.currentRow()] if dialog.exec() else None
    dialog.deleteLater()
    return answer


def _last_folder() -> str:
    return str(preferences.recall("folder", str(Path.home())))


def _noted(name: str) -> Path | None:
    if not name:
        return None
    preferences.remember("folder", str(Path(name).parent))
    return Path(name)
