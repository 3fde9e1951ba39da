"""Fits a scene's model to one frame: first the camera's motion, then the light."""

from dataclasses import dataclass

import cv2
import numpy as np

from engine.video.levels import CLIPPED, FLARE, Levels, as_rgb, like
from engine.video.light import USUAL_FLARE, USUAL_GAIN, LightFitter
from engine.video.model import BackgroundModel, on_canvas
from engine.video.noise import pixel_weights, smoothed
from engine.video.pictures import WHOLE, Box, Size, gradients, resized, resized_mask, size_of, size_with, working_size
from engine.video.registration import Aligner, canvas_size, in_view, is_pose, shaking_map, stabilising_map, warped

FITTED_POINTS = 1000  # far more than the light's coefficients, even where most are covered
LIGHT_PIXELS = 40_000  # light is broad, so a moving camera's is warped at this size
FEWEST_POINTS = 50  # if the ignored region leaves no more than this, it is fitted too


@dataclass(frozen=True)
class Fit:
    light: np.ndarray  # what the plate is multiplied by
    motion: np.ndarray | None


@dataclass(frozen=True)
class Expected:
    """What a model says of a frame, at the working size."""

    background: np.ndarray  # 8-bit RGB, on the model's levels
    weights: np.ndarray  # 1/tolerance², for brightness and two colour differences; 0 where nothing is known
    flutter: np.ndarray | None = None
    ignored: np.ndarray | None = None
    grainy: bool = False
    reduction: float = 1  # the footage's own pixels across one of these

    def comparable(self, frame: np.ndarray) -> np.ndarray:
        """The frame, treated as the background was."""
        return smoothed(frame) if self.grainy else frame


class Fitter:
    """A model made ready for frames of `size`. A fit depends on its own frame alone; threads may share a fitter."""

    def __init__(self, model: BackgroundModel, size: Size, ignored: np.ndarray | None = None) -> None:
        self.model, self.frame_size, self._size = model, size, working_size(size)
        self.ignored = None if ignored is None else resized_mask(ignored != 0, self._size)
        self._aligner = None if model.reference is None else Aligner(model.reference, model.hand_held)
        self._sized_plate: tuple[Size, np.ndarray] | None = None
        self._sized_own_plate: tuple[Size, np.ndarray] | None = None
        self._working_plate = as_rgb(self._plate(self._size))
        noise = np.ones((1, 1, 3), np.float32) if model.noise is None else model.noise.astype(np.float32)
        self._weights = pixel_weights(resized(noise, size_of(self._working_plate)), self._working_plate - FLARE)
        self._clipped = (self._working_plate >= CLIPPED + FLARE) * np.uint8(255)
        self._grid = model.basis.shape[2], model.basis.shape[1]
        plate = resized(self._working_plate, self._grid)
        gains = np.broadcast_to(USUAL_GAIN * np.eye(3, dtype=np.float32)[:, None, None], (3, *plate.shape))
        self._basis = np.concatenate([model.basis, gains, USUAL_FLARE / plate[None]]).reshape(-1, plate.size)
        self._points = points = self._choose_points()
        self._light = LightFitter(
            plate.reshape(-1, 3)[points],
            self._basis.reshape(len(self._basis), -1, 3)[:, points],
            resized(noise, self._grid)[..., 0].ravel()[points],
            cv2.blur(cv2.magnitude(*gradients(plate[..., 1])), (3, 3)).ravel()[points],
        )

    def fit(self, frame: np.ndarray, number: int = 0, motion: np.ndarray | None = None) -> Fit:
        """`frame` is 8-bit RGB at the working size, and `number` its place in the scene. `motion` may be known."""
        if self.model.coefficients is not None:
            coefficients = np.append(self.model.coefficients[number], np.zeros(4, np.float32))
        else:
            seen = None
            if self._aligner is not None and motion is None:
                motion = self._aligner.motion(frame)[0]
            if motion is not None:
                places = stabilising_map(motion, self._size, self.model.margins)
                frame = warped(frame, places)
                seen = resized_mask(in_view(places, self._size), self._grid, 0.99).ravel()[self._points]
            coefficients = self._light.coefficients(resized(frame, self._grid).reshape(-1, 3)[self._points], seen)
        light = (coefficients @ self._basis).reshape(self._grid[1], self._grid[0], 3)
        light += 1
        return Fit(light, motion)

    def expected(self, fit: Fit, frame: np.ndarray) -> Expected:
        """What the fitted `frame` is judged against."""
        places = self._places(fit, self._size)
        background = _as_seen(self._lit(self._working_plate, fit.light, Levels(), np.dtype(np.uint8)), places)
        # Where the plate is clipped, the scene may be any amount brighter.
        background = cv2.max(background, frame & _as_seen(self._clipped, places, method=cv2.INTER_NEAREST))
        background, flutter = smoothed(background) if self.model.grainy else background, self.model.flutter
        return Expected(
            background,
            _as_seen(self._weights, places, border=cv2.BORDER_CONSTANT),
            None if flutter is None else _as_seen(flutter, places, method=cv2.INTER_NEAREST),
            self.ignored,
            self.model.grainy,
            self.frame_size[0] / self._size[0],
        )

    def background(self, fit: Fit, size: Size, part: Box = WHOLE) -> np.ndarray:
        """In the footage's own depth and channels."""
        if fit.motion is not None and is_pose(fit.motion):
            return self._posed_background(fit.motion, fit.light, size, part)
        plate = self._plate(size)
        lit = self._lit(plate, like(fit.light, plate), self.model.levels, self.model.plate.dtype)
        return _as_seen(lit, self._places(fit, size))[part]

    def unsure(self, fit: Fit, size: Size) -> np.ndarray | None:
        """From 0 to 255, where this frame's background was never well seen."""
        if self.model.unsure is None:
            return None
        canvas = resized(self.model.unsure * np.uint8(255), canvas_size(size, self.model.margins))
        return _as_seen(canvas, self._places(fit, size))

    def _plate(self, size: Size) -> np.ndarray:
        """On the model's levels, plus `FLARE`. The latest size is kept."""
        kept = self._sized_plate
        if kept is None or kept[0] != size:
            plate = resized(self.model.levels.scaled(self.model.plate), canvas_size(size, self.model.margins))
            kept = self._sized_plate = size, np.maximum(plate + FLARE, 1)
        return kept[1]

    def _posed_background(self, pose: np.ndarray, light: np.ndarray, size: Size, part: Box) -> np.ndarray:
        """A moving camera's canvas is large, so only what the frame sees of it is lit."""
        model, kept = self.model, self._sized_own_plate
        if kept is None or kept[0] != size:
            kept = self._sized_own_plate = size, resized(model.plate, canvas_size(size, model.margins))
        plate = warped(kept[1], shaking_map(pose, size, model.margins)[part], method=cv2.INTER_CUBIC)
        if (light == 1).all():
            return plate
        small = size_with(self._size, LIGHT_PIXELS)
        light = warped(resized(light, canvas_size(small, model.margins)), shaking_map(pose, small, model.margins))
        light = resized(light, size)[part].copy()
        return self._lit(model.levels.scaled(plate) + FLARE, like(light, plate), model.levels, plate.dtype)

    def _lit(self, plate: np.ndarray, light: np.ndarray, levels: Levels, dtype: np.dtype) -> np.ndarray:
        lit = resized(light, size_of(plate))
        return levels.restored(np.multiply(lit, plate, out=None if lit is light else lit), dtype, less=FLARE)

    def _places(self, fit: Fit, size: Size) -> np.ndarray | None:
        return None if fit.motion is None else shaking_map(fit.motion, size, self.model.margins)

    def _choose_points(self) -> np.ndarray:
        usable = np.arange(self._grid[0] * self._grid[1])
        if self.ignored is not None:
            watched = np.flatnonzero(~on_canvas(self.ignored, self._grid, self.model.margins))
            usable = watched if len(watched) > FEWEST_POINTS else usable
        return np.sort(np.random.default_rng(0).choice(usable, min(FITTED_POINTS, len(usable)), replace=False))


def _as_seen(canvas: np.ndarray, places: np.ndarray | None, **how: int) -> np.ndarray:
    return canvas if places is None else warped(canvas, places, **how)
