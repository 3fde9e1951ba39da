"""The background of one scene, and how it is fitted to any frame of that scene."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.levels import Levels, as_rgb
from engine.video.noise import pixel_weights
from engine.video.pictures import Size, resized, resized_mask, size_of, working_size
from engine.video.plate import FLARE
from engine.video.registration import Aligner, canvas_size, in_view, shaking_map, stabilising_map, warped

FITTED_POINTS = 1000
FITTING_ROUNDS = 5
# Components that every model has, for exposure and flare that the sample missed. Each is as large as is usual.
USUAL_GAIN, USUAL_FLARE = 0.05, 2.0


@dataclass(frozen=True, eq=False)
class BackgroundModel:
    """A frame's background is `plate` × (1 + coefficients · `basis`). The pictures cover one canvas at any size."""

    plate: np.ndarray  # the empty scene, in the footage's own depth and channels
    basis: np.ndarray  # rank×h×w×3; each component's coefficient has a variance of about 1
    noise: np.ndarray | None  # h×w×3: the usual error in brightness and two colour differences; None in a draft
    levels: Levels
    reference: np.ndarray | None = None  # frames are aligned to this, if the camera shakes
    margins: tuple[float, float] = (0.0, 0.0)
    coefficients: np.ndarray | None = None  # frames×rank where the solver saw every frame; otherwise they are fitted


@dataclass(frozen=True)
class Fit:
    light: np.ndarray  # what the plate is multiplied by
    motion: np.ndarray | None


def clean_still(model: BackgroundModel, size: Size) -> np.ndarray:
    """The scene with nothing in it, in its average light, for frames of `size`."""
    canvas = resized(model.plate, canvas_size(size, model.margins))
    top, left = (canvas.shape[0] - size[1]) // 2, (canvas.shape[1] - size[0]) // 2
    return np.ascontiguousarray(canvas[top : top + size[1], left : left + size[0]])


class Fitter:
    """A model made ready for frames of `size`. A fit depends on its own frame alone; threads may share a fitter."""

    def __init__(self, model: BackgroundModel, size: Size, ignored: np.ndarray | None = None) -> None:
        self.model, self.frame_size = model, size
        self._size = working_size(size)
        self.ignored = None if ignored is None else resized_mask(ignored != 0, self._size)
        self._tracker = None if model.reference is None else Aligner(model.reference)
        self._sized_plate: tuple[Size, np.ndarray] | None = None
        self._working_plate = as_rgb(self._plate(self._size))
        noise = np.ones((1, 1, 3), np.float32) if model.noise is None else model.noise.astype(np.float32)
        self._weights = None
        if model.noise is not None:
            self._weights = pixel_weights(resized(noise, size_of(self._working_plate)), self._working_plate - FLARE)
        self._grid = model.basis.shape[2], model.basis.shape[1]
        plate = resized(self._working_plate, self._grid)
        gains = np.broadcast_to(USUAL_GAIN * np.eye(3, dtype=np.float32)[:, None, None], (3, *plate.shape))
        self._basis = np.concatenate([model.basis, gains, USUAL_FLARE / plate[None]]).reshape(-1, plate.size)
        self._points = self._choose_points(self.ignored)
        self._plate_values = plate.reshape(-1, 3)[self._points].T.ravel()
        at_points = self._basis.reshape(len(self._basis), -1, 3)[:, self._points]
        self._design = at_points.transpose(0, 2, 1).reshape(len(self._basis), -1) * self._plate_values
        self._trust = 1 / (resized(noise, self._grid)[..., 0].ravel()[self._points] + 1.5) ** 2

    def fit(self, frame: np.ndarray, number: int = 0) -> Fit:
        """`frame` is 8-bit RGB at the working size, and `number` its place in the scene."""
        motion, trust = None, self._trust
        if self.model.coefficients is not None:
            coefficients = np.append(self.model.coefficients[number], np.zeros(4, np.float32))
        else:
            if self._tracker is not None:
                motion = self._tracker.motion(frame)[0]
                places = stabilising_map(motion, self._size, self.model.margins)
                frame = warped(frame, places)
                trust = trust * resized_mask(in_view(places, self._size), self._grid, 0.99).ravel()[self._points]
            values = resized(frame, self._grid).reshape(-1, 3)[self._points].T.ravel()
            coefficients = self._coefficients(values + FLARE - self._plate_values, trust)
        light = (coefficients @ self._basis).reshape(self._grid[1], self._grid[0], 3)
        light += 1
        return Fit(light, motion)

    def working_background(self, fit: Fit) -> np.ndarray:
        """8-bit RGB, on the model's levels."""
        return self._lit(self._working_plate, fit.light, fit, self._size, Levels(), np.dtype(np.uint8))

    def background(self, fit: Fit, size: Size) -> np.ndarray:
        """In the footage's own depth and channels."""
        plate = self._plate(size)
        light = fit.light if plate.ndim == 3 else cv2.extractChannel(fit.light, 1)
        return self._lit(plate, light, fit, size, self.model.levels, self.model.plate.dtype)

    def weights(self, fit: Fit) -> np.ndarray | None:
        """What `find_mask` weighs differences by. Beyond the canvas nothing is known, so nothing counts."""
        return None if self._weights is None else self._as_seen(self._weights, fit, self._size, cv2.BORDER_CONSTANT)

    def _plate(self, size: Size) -> np.ndarray:
        """On the model's levels, plus `FLARE`. The latest size is kept."""
        kept = self._sized_plate
        if kept is None or kept[0] != size:
            plate = resized(self.model.levels.scaled(self.model.plate), canvas_size(size, self.model.margins))
            kept = self._sized_plate = size, np.maximum(plate + FLARE, 1)
        return kept[1]

    def _lit(
        self, plate: np.ndarray, light: np.ndarray, fit: Fit, size: Size, levels: Levels, dtype: np.dtype
    ) -> np.ndarray:
        lit = resized(light, size_of(plate))
        lit = np.multiply(lit, plate, out=None if lit is light else lit)
        return self._as_seen(levels.restored(lit, dtype, less=FLARE), fit, size)

    def _as_seen(self, canvas: np.ndarray, fit: Fit, size: Size, border: int = cv2.BORDER_REPLICATE) -> np.ndarray:
        if fit.motion is None:
            return canvas
        return warped(canvas, shaking_map(fit.motion, size, self.model.margins), border)

    def _choose_points(self, ignored: np.ndarray | None) -> np.ndarray:
        usable = np.arange(self._grid[0] * self._grid[1])
        if ignored is not None:
            watched = np.flatnonzero(~on_canvas(ignored, self._grid, self.model.margins))
            usable = watched if len(watched) > 50 else usable
        return np.sort(np.random.default_rng(0).choice(usable, min(FITTED_POINTS, len(usable)), replace=False))

    def _coefficients(self, change: np.ndarray, trust: np.ndarray) -> np.ndarray:
        """Reweighted least squares, in which whatever is far from the background has no say."""
        residual, prior = change, 10 * np.eye(len(self._design), dtype=np.float32)
        for _ in range(FITTING_ROUNDS):
            errors = np.square(residual).reshape(3, -1).sum(axis=0) * self._trust
            usual = max(np.partition(errors, len(errors) // 3)[len(errors) // 3], 1.5)
            weights = trust / np.square(1 + errors / (8 * usual))
            weighted = (self._design.reshape(-1, len(weights)) * weights).reshape(self._design.shape)
            coefficients = np.linalg.solve(weighted @ self._design.T + prior, weighted @ change).astype(np.float32)
            residual = change - coefficients @ self._design
        return coefficients


def on_canvas(mask: np.ndarray, size: Size, margins: tuple[float, float]) -> np.ndarray:
    """A mask over the frame, as one over a canvas of `size`."""
    across, down = (round(side * margin) for side, margin in zip(size_of(mask), margins, strict=True))
    return resized_mask(np.pad(mask, ((down, down), (across, across)), mode="edge"), size)
