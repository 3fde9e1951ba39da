"""What the result of every workflow holds."""

from dataclasses import dataclass

from engine._steps import Iteration, Spectrum


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """Subclasses are saved in projects field by field.

    So a field is a scalar, a str, a Path, an array, a tuple, a dict with str keys or a dataclass of those, or None,
    and renaming one changes the file format.
    """

    history: tuple[Iteration, ...]
    spectrum: Spectrum | None
    converged: bool
    warnings: tuple[str, ...] = ()  # for a person to read; not converging is one of them
