"""The Help menu's sheets."""

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem, QWidget

from ncviewer.failures import log_path
from ncviewer.ui import dialogs
from ncviewer.ui.actions import MENUS
from ncviewer.ui.widgets.basic import button, column, emblem, holder, label, row, set_up
from ncviewer.version import __version__

_MOUSE = (
    ("Zoom", "Wheel"),
    ("Pan", "Drag; the middle button while painting"),
    ("Enlarge a pane, and back", "Double-click"),
    ("Enlarge the solver's plots", "Double-click"),
    ("Move faces to a person, or merge people", "Drag onto the person"),
)


def show_shortcuts(parent: QWidget) -> QDialog:
    tree = set_up(QTreeWidget(), alternatingRowColors=True)
    tree.setHeaderLabels(["Command", "Keys"])
    native = QKeySequence.SequenceFormat.NativeText
    sections = {
        menu.title: [
            (command.title, " or ".join(QKeySequence(key).toString(native) for key in command.keys))
            for group in menu.groups
            for command in group
            if command.keys
        ]
        for menu in MENUS
    }
    for title, lines in (sections | {"Mouse": list(_MOUSE)}).items():
        section = QTreeWidgetItem(tree, [title.replace("&", "")])
        font = section.font(0)
        font.setBold(True)
        section.setFont(0, font)
        section.addChildren([QTreeWidgetItem([text.replace("&", "").rstrip("…"), keys]) for text, keys in lines])
    tree.expandAll()
    tree.setColumnWidth(0, 380)
    return dialogs.show_sheet(parent, "Keyboard shortcuts", tree)


def show_log(parent: QWidget) -> QDialog:
    path = log_path()
    if not path.exists():
        return dialogs.show_text(parent, "Log", f"Nothing has gone wrong so far. Errors will be kept in {path}.")
    text = path.read_text(encoding="utf-8", errors="replace")[-100_000:]
    return dialogs.show_text(parent, "Log", text, button("Show in folder", lambda: dialogs.reveal(path.parent)))


def show_about(parent: QWidget) -> QDialog:
    story = (
        "Takes videos and photo sets apart with nonconvex robust PCA and low-rank representation, after Cho-Ying Wu "
        "and Jian-Jiun Ding (arXiv 1906.02433). Your footage and photos never leave this machine.\n\n"
        "MIT licence. Built on Qt, pyqtgraph, FFmpeg, OpenCV, NumPy, SciPy and Numba."
    )
    heading = row(emblem("layers-triple-outline", 40), label(f"ncviewer {__version__}", "title"), None)
    sheet = dialogs.show_sheet(parent, "About ncviewer", holder(column(heading, label(story, wrap=True), None)))
    sheet.resize(520, 240)
    return sheet
