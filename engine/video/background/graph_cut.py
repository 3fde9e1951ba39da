"""The best yes or no for every cell of a grid, by a minimum cut (Kolmogorov and Zabih 2004)."""

import numpy as np

RESOLUTION = 100  # the solver takes whole numbers


def neighbours(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    """The flat indices of each two cells that share a side."""
    grid = np.arange(rows * columns).reshape(rows, columns)
    return np.append(grid[:, :-1], grid[:-1]), np.append(grid[:, 1:], grid[1:])


def min_cut(
    unary_cost: np.ndarray,
    pairs: tuple[np.ndarray, np.ndarray],
    neither: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
) -> np.ndarray:
    """Which cells to choose, where each chosen cell costs its `unary_cost`.

    Each of the `pairs` costs `neither`, `first` or `second`, by which of its cells is chosen, and nothing if both are.
    """
    from scipy.sparse import csgraph, csr_array  # slow to import

    count = len(unary_cost)
    source, sink, cells = count, count + 1, np.arange(count)
    # A pair's table is split into a unary cost for each of its cells, and one for parting them.
    parting = np.maximum(first + second - neither, 0) / 2
    unary_cost = unary_cost + np.bincount(pairs[0], first - neither - parting, count)
    unary_cost = unary_cost + np.bincount(pairs[1], second - neither - parting, count)
    tails = np.concatenate([*pairs, np.where(unary_cost < 0, source, cells)])
    heads = np.concatenate([*pairs[::-1], np.where(unary_cost < 0, cells, sink)])
    capacities = np.round(RESOLUTION * np.concatenate([parting, parting, np.abs(unary_cost)]))
    graph = csr_array((capacities.astype(np.int32), (tails.astype(np.int32), heads.astype(np.int32))), (count + 2,) * 2)
    spare = graph - csgraph.maximum_flow(graph, source, sink).flow
    spare.eliminate_zeros()
    chosen = np.zeros(count + 2, bool)
    chosen[csgraph.breadth_first_order(spare, source, return_predecessors=False)] = True
    return chosen[:count]
