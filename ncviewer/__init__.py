"""The ncviewer application.

Everything in this package is private. Programs use the command line, or the names in `engine.__all__`.
"""

__version__ = "0.1.0"
__all__: list[str] = []
