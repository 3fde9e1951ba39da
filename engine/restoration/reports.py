"""What a restoration tells while it runs, and when it ends."""

from dataclasses import dataclass

from engine.solvers import Iteration, Spectrum


@dataclass(frozen=True)
class PatchStep:
    share_done: float
    iteration: Iteration | None = None  # of the tile in hand
    spectrum: Spectrum | None = None


@dataclass(frozen=True)
class Report:
    history: tuple[Iteration, ...]  # with tiles, each row sums up that iteration of them all
    spectrum: Spectrum | None  # None if there was nothing to solve
    converged: bool
