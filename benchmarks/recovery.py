"""How often robust PCA's defaults recover a low-rank matrix with a fifth of its entries corrupted."""

import itertools

import numpy as np

import engine
from benchmarks.measuring import print_table

SHAPES = ((100, 100, 10), (400, 80, 5), (80, 400, 8))  # rows, columns, rank
SIZES, SCALES = (0.01, 0.1, 1), (1e-3, 1, 255)
VARIANTS = {
    "piecewise (the default)": {},
    "piecewise, Nesterov's rule": {"momentum_rule": "nesterov"},
    "piecewise, no momentum": {"momentum": False},
    **{name: {"surrogate": name} for name in ("scad", "mcp", "lp", "capped_l1", "etp", "nuclear")},
    "nuclear, no momentum": {"surrogate": "nuclear", "momentum": False},
}


def problems():
    random = np.random.default_rng(0)
    for (rows, columns, rank), size, scale, lowest in itertools.product(SHAPES, SIZES, SCALES, (0, -1)):
        truth = random.random((rows, rank)) @ random.random((rank, columns))
        truth /= truth.max()
        errors = size * random.uniform(lowest, 1, truth.shape) * (random.random(truth.shape) < 0.2)
        yield scale * (truth + errors), scale * truth


def main():
    rows = []
    for name, arguments in VARIANTS.items():
        errors, iterations = [], []
        for D, truth in problems():
            result = engine.robust_pca(D, tol=1e-8, **arguments)
            errors.append(np.linalg.norm(result.low_rank - truth) / np.linalg.norm(truth))
            iterations.append(len(result.history))
        recovered = f"{sum(error < 1e-4 for error in errors)} of {len(errors)}"
        rows.append((name, recovered, f"{np.median(errors):.0e}", f"{max(errors):.0e}", round(np.mean(iterations))))
    print_table(("Solver", "Within 1e-4", "Median error", "Worst error", "Iterations"), rows)


if __name__ == "__main__":
    main()
