"""Where numba keeps the compiled kernels."""

import os
import sys
from pathlib import Path

from ncviewer.folders import cache_folder

COMPILE_FLAG = "--compile-kernels"
_ENGINE = Path(__file__).parents[1] / "engine"


def choose_cache() -> None:
    """Before numba is imported. A bundle must stay as it was signed, so its kernels go among the user's files."""
    if getattr(sys, "frozen", False) or not os.access(_ENGINE, os.W_OK):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_folder() / "kernels"))


def kernel_folder() -> Path:
    """They lie somewhere under it."""
    return Path(os.environ.get("NUMBA_CACHE_DIR") or _ENGINE)
