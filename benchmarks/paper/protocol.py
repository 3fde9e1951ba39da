"""What the experiments share."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine import Surrogate


@dataclass(frozen=True)
class Run:
    data: Path
    seed: int
    full: bool
    figures: Path | None

    def trials(self, quick: int, paper: int) -> Iterator[np.random.Generator]:
        """A generator for each trial; the same ones at each call, so that all methods meet the same problems."""
        return (np.random.default_rng((self.seed, trial)) for trial in range(paper if self.full else quick))

    def has_faces(self, name: str) -> bool:
        found = (self.data / "faces" / name).is_dir()
        if not found:
            print(f"\nSkipped: {self.data / 'faces' / name} is not there.")
        return found


def variants(nonconvex: str | Surrogate) -> dict[str, dict]:
    """The paper's four."""
    return {
        "convex": {"surrogate": "nuclear", "momentum": False},
        "convex + DM": {"surrogate": "nuclear", "momentum": True},
        "nonconvex": {"surrogate": nonconvex, "momentum": False},
        "nonconvex + DM": {"surrogate": nonconvex, "momentum": True},
    }


def stated(data: np.ndarray, max_iter: int) -> dict:
    """Sections VI.B and VI.C. The paper bounds the squared residual by 1e-9, where our `tol` is relative."""
    tol = math.sqrt(1e-9) / float(np.linalg.norm(data))
    return {"lam": 0.1, "mu": 1e-3, "kappa": 1.2, "tol": tol, "max_iter": max_iter}


def summary(values: list[float], digits: int) -> list[str]:
    """Mean, least and standard deviation, as in Tables VI and VII."""
    return [f"{each(values):.{digits}f}" for each in (np.mean, np.min, np.std)]
