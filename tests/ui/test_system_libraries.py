import sys

import pytest

from ncviewer.ui import system_libraries


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs them")
@pytest.mark.parametrize(
    ("manager", "command"),
    [("apt-get", "apt-get install -y libegl1 libxcb-cursor0"), ("dnf", "dnf install -y libglvnd-egl xcb-util-cursor")],
)
def test_the_exact_command_is_named(monkeypatch, manager, command):
    monkeypatch.setattr(system_libraries, "_loads", lambda name: name not in ("libEGL.so.1", "libxcb-cursor.so.0"))
    monkeypatch.setattr("shutil.which", lambda name: name == manager)
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    assert system_libraries.missing_libraries_message().endswith(command)
