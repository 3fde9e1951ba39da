"""The systems for which every dependency has a wheel. run.py reads this before anything is installed."""

import platform
import sys
import sysconfig

# By Python's name for the system and the processor: the oldest system, and the minor versions of Python 3.
# For Linux, the system's version is that of its C library.
SUPPORTED = {
    ("linux", "x86_64"): ((2, 34), range(11, 16)),
    ("linux", "aarch64"): ((2, 39), range(11, 16)),
    ("win32", "amd64"): ((10,), range(11, 16)),
    ("win32", "arm64"): ((10,), range(12, 15)),
    ("darwin", "arm64"): ((14,), range(11, 16)),
    ("darwin", "x86_64"): ((14,), range(11, 14)),
}
_SYSTEMS = {"linux": "Linux with glibc", "win32": "Windows", "darwin": "macOS"}


def this_system():
    """The arguments of `objection`. On Windows the processor is the one that this Python was built for."""
    if sys.platform == "win32":
        machine, version = sysconfig.get_platform().removeprefix("win-"), platform.version()
    else:
        machine = platform.machine()
        version = platform.mac_ver()[0] if sys.platform == "darwin" else platform.libc_ver()[1]
    return sys.platform, machine, tuple(int(each) for each in version.split(".") if each.isdigit()), sys.version_info[1]


def objection(system, machine, version, python):
    """What to install, or None if nothing stands in the way."""
    if (system, machine) not in SUPPORTED:
        return f"ncviewer needs a 64-bit Python on Linux, Windows or macOS. This one is for {system} on {machine}."
    oldest, pythons = SUPPORTED[system, machine]
    # A Python that was built for an old macOS is told 10.16 by every newer one.
    if version < oldest and version[:2] != (10, 16):
        return f"ncviewer's libraries need {_SYSTEMS[system]} {'.'.join(map(str, oldest))} or newer on {machine}."
    if python not in pythons:
        return (
            f"On this system, ncviewer's libraries exist for Python 3.{pythons[0]} to 3.{pythons[-1]}, not 3.{python}. "
            f"Install Python 3.{pythons[-1]} from python.org, and start run.py with that."
        )
    return None
