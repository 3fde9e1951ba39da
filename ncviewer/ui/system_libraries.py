"""The Linux libraries that Qt's wheels need and do not carry.

It imports only the standard library, so run.py can use it before anything is installed.
"""

import ctypes
import os
import shutil
import sys

_MANAGERS = ("apt-get", "dnf", "pacman")
_INSTALL = ("apt-get install -y", "dnf install -y", "pacman -S --needed --noconfirm")
# A library, and its package under each manager.
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("fontconfig", "fontconfig", "fontconfig"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
}
_FOR_X11 = {
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb", "libx11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb", "libxcb"),
}


def install_command(with_x11: bool = True) -> str | None:
    """None if nothing is missing. With no known package manager, a comment that names the libraries."""
    if sys.platform != "linux":
        return None
    wanted = _ALWAYS | _FOR_X11 if with_x11 else _ALWAYS
    missing = {name: packages for name, packages in wanted.items() if not _loads(name)}
    if not missing:
        return None
    for place, manager in enumerate(_MANAGERS):
        if shutil.which(manager):
            return f"{_INSTALL[place]} {' '.join(sorted({packages[place] for packages in missing.values()}))}"
    return f"# install {', '.join(missing)} with your package manager"


def missing_libraries_message() -> str | None:
    platform = os.environ.get("QT_QPA_PLATFORM") or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")
    command = install_command(with_x11=platform.startswith("xcb"))
    return command and f"the window needs system libraries that are missing. As root, run:\n  {command}"


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
