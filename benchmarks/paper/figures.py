"""Draws Figs. 5 and 8."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

_STYLES = (("#0072b2", "--"), ("#0072b2", "-"), ("#d55e00", "--"), ("#d55e00", "-"))


def draw_error_curves(path: Path, columns: list[str], panels: dict[str, dict[str, list]]) -> None:
    figure = Figure((11, 7), layout="constrained")
    grid = figure.subplots(len(panels), len(columns), sharey=True)
    for row, (panel, methods) in zip(grid, panels.items(), strict=True):
        for (name, by_column), (colour, dashes) in zip(methods.items(), _STYLES, strict=True):
            for axes, curves in zip(row, by_column, strict=True):
                longest = max(map(len, curves))
                mean = np.mean([np.pad(each, (0, longest - len(each)), "edge") for each in curves], axis=0)
                axes.semilogy(np.arange(1, longest + 1), mean, dashes, color=colour, label=name)
        row[0].set_ylabel(f"{panel}\n‖L − M‖")
    for top, bottom, title in zip(grid[0], grid[-1], columns, strict=True):
        top.set_title(title)
        bottom.set_xlabel("iteration")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    _save(figure, path)


def draw_affinities(path: Path, panels: dict[str, list[np.ndarray]]) -> None:
    figure = Figure((10, 6.6), layout="constrained")
    grid = figure.subplots(2, len(panels))
    for column, (title, pair) in zip(grid.T, panels.items(), strict=True):
        for axes, affinity in zip(column, pair, strict=True):
            axes.imshow(affinity, "gray_r", vmin=0, vmax=np.percentile(affinity, 98), interpolation="nearest")
        column[0].set_title(title)
        column[1].set_xlabel("sample")
    grid[0, 0].set_ylabel("clean")
    grid[1, 0].set_ylabel("with 20 outliers at the end")
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=80)
