"""Private. The command line: the same workflows without a window."""

from ncviewer.cli.main import main

__all__ = ["main"]
