"""Which part of a matrix is in view. Pairs are (row, column), in entries or in the screen's pixels."""

import numpy as np

_LARGEST_CELL = 72  # pixels; room for a number
_SHARED_PIXEL = 0.5  # pixels; a thinner line cannot be told from its neighbours


class Viewport:
    """At first the matrix is stretched over the pane. Zooming narrows the denser side, until the cells are square."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = np.array(shape, float)
        self.pixels = np.ones(2)
        self._centre, self._zoom = self.shape / 2, 1.0

    @property
    def span(self) -> np.ndarray:
        return np.minimum(self.shape, self._whole_density / min(self._zoom, self._most_zoom) * self.pixels)

    @property
    def start(self) -> np.ndarray:
        return np.clip(self._centre - self.span / 2, 0, self.shape - self.span)

    @property
    def cell(self) -> np.ndarray:
        """An entry's size on the screen."""
        return self.pixels / self.span

    def place_at(self, pixel: np.ndarray) -> np.ndarray:
        return self.start + pixel / self.cell

    def pixel_of(self, place: np.ndarray) -> np.ndarray:
        return (place - self.start) * self.cell

    def fit(self) -> None:
        self._centre, self._zoom = self.shape / 2, 1.0

    def pan(self, pixels: np.ndarray) -> None:
        self._centre = self.start + self.span / 2 + pixels / self.cell

    def zoom(self, factor: float, pixel: np.ndarray | None = None) -> None:
        """What lies at `pixel`, or else in the middle, stays there."""
        pixel = self.pixels / 2 if pixel is None else pixel
        held = self.place_at(pixel)
        self._zoom = float(np.clip(min(self._zoom, self._most_zoom) * factor, 1, self._most_zoom))
        self._centre = held + (self.pixels / 2 - pixel) / self.cell

    def reveal(self, axis: int, index: int, least_cell: float = 0.0) -> None:
        """Brings a row or a column into view. If it shares its pixel with others, it becomes `least_cell` thick."""
        if least_cell and self.cell[axis] < _SHARED_PIXEL:
            self._zoom = least_cell * self._whole_density
        elif self.start[axis] <= index and index + 1 <= self.start[axis] + self.span[axis]:
            return
        self._centre[axis] = index + 0.5

    @property
    def _whole_density(self) -> float:
        """Entries to a pixel along the denser side, when all is in view."""
        return float((self.shape / self.pixels).max())

    @property
    def _most_zoom(self) -> float:
        return max(1.0, self._whole_density * _LARGEST_CELL)
