"""The paper's parameters, which every workflow's settings inherit."""

from dataclasses import dataclass, fields
from typing import Any

from ncviewer.errors import InputError
from ncviewer.workflows.options import Settings, option

SURROGATE_NAMES = ("piecewise", "scad", "mcp", "lp", "capped_l1", "etp", "nuclear")


def _advanced(default: Any, label: str, help: str, **limits: Any) -> Any:
    return option(default, label, help, advanced=True, **limits)


@dataclass(frozen=True)
class SolverSettings(Settings):
    surrogate: str = _advanced(
        "piecewise",
        "Surrogate",
        "The penalty that stands in for rank. Piecewise is the paper's; nuclear is the convex baseline.",
        choices=SURROGATE_NAMES,
    )
    momentum: bool = _advanced(True, "Dual momentum", "Extrapolate the multipliers, as in Algorithms 3 and 4.")
    momentum_rule: str = _advanced(
        "paper",
        "Momentum rule",
        "How momentum builds up: equation (29) as printed, or Nesterov's faster rule.",
        choices=("paper", "nesterov"),
    )
    lam: float | None = _advanced(
        None, "Error weight λ", "The price of the errors E. Lower values move more of the data into E.", minimum=1e-12
    )
    mu: float | None = _advanced(
        None, "First penalty μ⁰", "The starting price of breaking the constraint.", minimum=1e-12
    )
    kappa: float | None = _advanced(
        None, "Penalty growth κ", "μ is multiplied by this each iteration. Higher is faster and rougher.", minimum=1.001
    )
    tol: float | None = _advanced(
        None, "Tolerance", "Stop when the relative residual falls to this.", minimum=1e-15, maximum=0.5
    )
    max_iter: int | None = _advanced(
        None, "Iteration limit", "Stop here, with a warning, if the tolerance is not yet met.", minimum=1
    )
    thresholds: tuple[float, ...] | None = _advanced(
        None,
        "Thresholds p",
        "Piecewise: singular values above p1 are penalised little, and above p3 not at all.",
        parts=("P1", "P2", "P3"),
    )
    percentages: tuple[float, ...] | None = _advanced(
        None,
        "Thresholds in %",
        "Piecewise: set the thresholds so that these percentages of the singular values lie above them. "
        "The paper's rule is 5,2,1.",
        parts=("P1", "P2", "P3"),
        unset="not used",
    )
    slopes: tuple[float, ...] | None = _advanced(
        None, "Slopes a", "Piecewise: the slope is a1+a2 at p1, and a2 at p2.", parts=("A1", "A2"), unset="0.1,0.2"
    )
    theta: float | None = _advanced(
        None, "Shape θ", "θ of SCAD, MCP, capped L1 or ETP, or the exponent of Lp.", minimum=1e-12
    )
    surrogate_scale: float | None = _advanced(
        None,
        "Surrogate scale",
        "The λ inside SCAD's and MCP's thresholds, or the unit of singular values for Lp and ETP.",
        minimum=1e-12,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if any(value is not None for value in self._surrogate_parameters().values()):
            self.solver_arguments()

    def solver_arguments(self) -> dict[str, Any]:
        """Keywords for a solver. What was left automatic is left out, so `defaults | solver_arguments()` works."""
        from engine.solvers import SURROGATES, ProblemError

        kind: Any = SURROGATES[self.surrogate]
        accepted = {each.name for each in fields(kind)}
        given = {name: value for name, value in self._surrogate_parameters().items() if value is not None}
        try:
            surrogate = kind(**{name: value for name, value in given.items() if name in accepted})
        except ProblemError as error:
            raise InputError(str(error)) from None
        names = ("momentum", "momentum_rule", "lam", "mu", "kappa", "tol", "max_iter")
        return {"surrogate": surrogate} | {
            name: getattr(self, name) for name in names if getattr(self, name) is not None
        }

    def _surrogate_parameters(self) -> dict[str, Any]:
        a1, a2 = self.slopes or (None, None)
        return {
            "thresholds": self.thresholds,
            "percentages": self.percentages,
            "a1": a1,
            "a2": a2,
            "theta": self.theta,
            "p": self.theta,
            "lam": self.surrogate_scale,
            "scale": self.surrogate_scale,
        }
