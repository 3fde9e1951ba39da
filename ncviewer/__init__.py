"""The ncviewer application.

Everything in this package is private. Programs use the command line, or the names in `engine.__all__`.
"""

from ncviewer.version import __version__ as __version__

__all__: list[str] = []
