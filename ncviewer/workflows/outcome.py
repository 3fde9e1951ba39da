"""What the result of every workflow holds."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.solvers import Iteration, Spectrum


def convergence_warnings(converged: bool, history: Sequence[Iteration]) -> list[str]:
    if converged:
        return []
    return [
        f"The solver did not converge: residual {history[-1].residual:.2g} after {history[-1].number} iterations. "
        "Raise the iteration limit or the tolerance."
    ]


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """A new field, here or in a subclass, also needs its place in `ncviewer/project/records`."""

    history: tuple[Iteration, ...]
    spectrum: Spectrum | None
    converged: bool
    warnings: tuple[str, ...] = ()  # for a person to read; not converging is one of them

    @property
    def further_histories(self) -> dict[str, tuple[Iteration, ...]]:
        """Of any other solves, by a word for what they solved."""
        return {}
