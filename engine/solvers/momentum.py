"""The weights of dual momentum, (27) and (29)."""

import math
from collections.abc import Callable, Iterator
from itertools import repeat

from engine.solvers.checks import ProblemError

RULES: dict[str, Callable[[float], float]] = {
    "paper": lambda alpha: math.sqrt(1 + 4 * alpha**2) / 2,  # (29) as printed
    "nesterov": lambda alpha: (1 + math.sqrt(1 + 4 * alpha**2)) / 2,  # as in the authors' MATLAB
}
DEFAULT_RULE = "paper"


def momentum_weights(momentum: bool, rule: str = DEFAULT_RULE) -> Iterator[float]:
    """(αᵏ − 1)/αᵏ⁺¹ for k = 0, 1, …, or zeros without momentum. Call again to restart."""
    if rule not in RULES:
        raise ProblemError(f"Unknown momentum rule {rule!r}. Choose from {', '.join(RULES)}.")
    return _weights(RULES[rule]) if momentum else repeat(0.0)


def _weights(advance: Callable[[float], float]) -> Iterator[float]:
    alpha = 1.0
    while True:
        following = advance(alpha)
        yield (alpha - 1) / following
        alpha = following
