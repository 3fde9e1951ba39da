"""One set of colours for widgets, icons and plots, in a light and a dark version."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import qtawesome
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    canvas: str  # behind pictures
    border: str
    text: str
    muted: str
    accent: str
    on_accent: str
    tick: str  # a file among the resources, in the colour on_accent
    selection: str
    warning: str
    series: tuple[str, ...]  # from Okabe and Ito's set, which colour-blind people can tell apart


LIGHT = Colours(
    window="#f3f4f6",
    surface="#ffffff",
    canvas="#e4e7eb",
    border="#cdd2da",
    text="#1c2128",
    muted="#5b6471",
    accent="#0072b2",
    on_accent="#ffffff",
    tick="tick-light.svg",
    selection="#cfe6f5",
    warning="#b34e00",
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
)
DARK = Colours(
    window="#22262c",
    surface="#2c3139",
    canvas="#16191d",
    border="#434a55",
    text="#e8ebef",
    muted="#a3acb9",
    accent="#56b4e9",
    on_accent="#0d1b26",
    tick="tick-dark.svg",
    selection="#28506a",
    warning="#f0a830",
    series=("#56b4e9", "#e69f00", "#2fc79b", "#cc79a7", "#f0e442", "#ff7f3a"),
)
_PACKAGE = Path(__file__).parents[1]
# A wheel and the bundle carry the checkout's top-level resources/ inside the package.
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent / "resources"
MARK = (230, 159, 0)  # laid over pictures: masks and missing pixels
SECOND_MARK = (86, 180, 233)  # ignored regions
DOUBT_MARK = (235, 110, 190)  # where and when a result is unsure

_STYLE = """
QToolBar {{ border: none; border-bottom: 1px solid {border}; padding: 1px 6px; spacing: 2px; background: {window}; }}
QToolBar::separator {{ background: {border}; width: 1px; margin: 6px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 6px; padding: 4px 6px; }}
QToolButton:hover {{ background: {canvas}; }}
QToolButton:checked, QToolButton:pressed {{ background: {selection}; }}
QPushButton {{ border: 1px solid {border}; border-radius: 6px; padding: 5px 12px; background: {surface}; }}
QPushButton:hover, QPushButton:focus, QToolButton:focus {{ border-color: {accent}; }}
QPushButton:pressed {{ background: {selection}; }}
*[role="primary"]:enabled {{ background: {accent}; color: {on_accent}; border-color: {accent}; }}
*[role="primary"]:focus {{ border-color: {text}; }}
QLineEdit {{ border: 1px solid {border}; border-radius: 4px; padding: 2px 4px; background: {surface}; }}
QLineEdit:focus, QListView:focus, QTreeView:focus {{ border-color: {accent}; }}
QLineEdit:disabled {{ background: {window}; }}
QLineEdit[invalid="true"] {{ border: 2px solid {warning}; }}
QCheckBox::indicator {{ width: 13px; height: 13px; border: 1px solid {muted}; border-radius: 3px; }}
QCheckBox::indicator:checked {{ background: {accent}; border-color: {accent}; image: url("{resources}/{tick}"); }}
QCheckBox::indicator:focus {{ border-color: {text}; }}
QSlider::groove {{ height: 4px; border-radius: 2px; background: {border}; }}
QSlider::handle {{ width: 12px; margin: -5px 0; border: 1px solid {accent}; border-radius: 7px; background: {accent}; }}
QSlider::handle:focus {{ border-color: {text}; }}
QListView, QTreeView {{ border: 1px solid {border}; border-radius: 6px; background: {surface}; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {border}; }}
QTabBar::tab {{ border: none; border-bottom: 2px solid transparent; padding: 7px 7px; color: {muted}; }}
QTabBar::tab:selected {{ border-bottom-color: {accent}; color: {text}; }}
QTabBar::tab:focus {{ background: {selection}; }}
QSplitter::handle {{ background: {border}; }}
QSplitter[role="gap"]::handle {{ background: transparent; }}
QProgressBar {{ border: none; border-radius: 3px; background: {border}; max-height: 6px; }}
QProgressBar::chunk {{ border-radius: 3px; background: {accent}; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QStatusBar {{ border-top: 1px solid {border}; }}
QStatusBar::item {{ border: none; }}
QLabel[role="title"] {{ font-size: 24px; font-weight: 600; }}
QLabel[role="heading"] {{ font-weight: 600; }}
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="problem"] {{ color: {warning}; }}
QFrame[role="card"] {{ border: 1px solid {border}; border-radius: 10px; background: {surface}; }}
QFrame[role="drop"] {{ border: 2px dashed {border}; border-radius: 12px; }}
QFrame[role="notice"] {{ border: 1px solid {accent}; border-left-width: 4px; background: {surface}; }}
QFrame[role="alert"] {{ border: 1px solid {warning}; border-left-width: 4px; background: {surface}; }}
"""
_current = LIGHT


def colours() -> Colours:
    return _current


def apply_theme(name: str, window: QWidget) -> None:
    """`name` is light, dark or system."""
    global _current
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT
    QApplication.setPalette(_palette(_current))
    window.setStyleSheet(_STYLE.format(resources=RESOURCES.as_posix(), **vars(_current)))
    for each in window.findChildren(QObject):
        if isinstance(each, QAction | QAbstractButton) and each.property("icon_name"):
            set_icon(each, each.property("icon_name"))


@cache
def _icon_font() -> qtawesome.IconicFont:
    """Told where its font is. Otherwise, on Windows, qtawesome installs all of its fonts for the user."""
    folder = Path(qtawesome.__file__).with_name("fonts")
    font, characters = (next(folder.glob(f"materialdesignicons6-webfont*.{each}")).name for each in ("ttf", "json"))
    return qtawesome.IconicFont(("mdi6", font, characters, str(folder)))


def icon(name: str, colour: str | None = None) -> QIcon:
    """From Material Design Icons."""
    return _icon_font().icon(f"mdi6.{name}", color=colour or _current.text, color_disabled=_current.border)


def set_icon(target: QAction | QAbstractButton, name: str) -> None:
    """An icon that follows the theme."""
    target.setProperty("icon_name", name)
    colour = {"primary": _current.on_accent, "emblem": _current.accent}.get(target.property("role"))
    target.setIcon(icon(name, colour))


def _palette(chosen: Colours) -> QPalette:
    palette = QPalette(QColor(chosen.surface), QColor(chosen.window))
    role = QPalette.ColorRole
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    for roles, colour in (
        (texts, chosen.text),
        ((role.Base, role.Button, role.ToolTipBase), chosen.surface),
        ((role.AlternateBase,), chosen.window),
        ((role.PlaceholderText,), chosen.muted),
        ((role.Highlight,), chosen.selection),
        ((role.Accent, role.Link), chosen.accent),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    faded = QColor(chosen.muted)
    faded.setAlpha(140)
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette
