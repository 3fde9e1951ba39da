"""How torch and transformers are added to a Python. run.py reads this before anything is installed."""

import platform
import shutil
import sys
from importlib import metadata
from pathlib import Path

TORCH = "2.13.0"
_OLDEST_TRANSFORMERS = 5
_CPU_BUILDS = "https://download.pytorch.org/whl/cpu"
_CONSTRAINTS = Path(__file__).resolve().parents[3] / "packaging" / "constraints.txt"  # only a checkout has it
# Bytes to download, roughly. PyPI's torch for Linux brings NVIDIA's libraries.
_CPU_BYTES, _CUDA_BYTES = 230_000_000, 3_000_000_000


def is_installed() -> bool:
    """By the packages' records, which pip writes last, so an interrupted install does not count."""
    if getattr(sys, "frozen", False):  # a bundle may hold the records without the packages
        return False
    try:
        metadata.version("torch")
        return int(metadata.version("transformers").partition(".")[0]) >= _OLDEST_TRANSFORMERS
    except metadata.PackageNotFoundError:
        return False


def objection() -> str | None:
    """Why they cannot be added here."""
    if getattr(sys, "frozen", False):
        return "The self-contained bundle cannot run the vision models. Install ncviewer with Python to use them."
    if (sys.platform, platform.machine()) in (("darwin", "x86_64"), ("win32", "ARM64")):
        return "The vision models need torch, which is not made for this system."
    return None


def download_size() -> int:
    return _CUDA_BYTES if sys.platform == "linux" and _has_nvidia_driver() else _CPU_BYTES


def pip_steps() -> list[list[list[str]]]:
    """The words after `python`. Each step is a list of alternatives, of which one must succeed."""
    # Compiling all of torch's modules in advance would take longer than the install itself.
    install = ["-m", "pip", "install", "--quiet", "--no-input", "--no-compile", "--only-binary=:all:"]
    pins = ["--constraint", str(_CONSTRAINTS)] if _CONSTRAINTS.exists() else []
    steps = [[[*install, *pins, f"torch=={TORCH}", f"transformers>={_OLDEST_TRANSFORMERS}"]]]
    if sys.platform == "linux" and not _has_nvidia_driver():
        # The user's own package sources come first, since the maker's may be out of reach.
        cpu_build = [*install, "--no-deps", f"torch=={TORCH}+cpu"]
        steps.insert(0, [cpu_build, [*cpu_build, "--index-url", _CPU_BUILDS]])
    return steps


def _has_nvidia_driver() -> bool:
    return Path("/proc/driver/nvidia").exists() or shutil.which("nvidia-smi") is not None
