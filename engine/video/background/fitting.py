"""Fits a scene's model to one frame: first the camera's motion, then the light."""

import threading
from dataclasses import dataclass, field

import cv2
import numpy as np

from engine.video.background.light import USUAL_FLARE, USUAL_GAIN, LightFitter
from engine.video.background.model import BackgroundModel, on_canvas
from engine.video.camera.aligner import Aligner
from engine.video.camera.warps import canvas_size, in_view, is_pose, shaking_map, stabilising_map, warped
from engine.video.cues.expected import Expected, pixel_precision, smoothed
from engine.video.levels import CLIPPED, FLARE, Levels, as_rgb, like
from engine.video.pictures import WHOLE, Box, Size, gradients, resized, resized_mask, size_of, size_with

FITTED_POINTS = 1000  # far more than the light's coefficients, even where most are covered
LIGHT_PIXELS = 40_000  # light is broad, so a moving camera's is warped at this size
FEWEST_POINTS = 50  # if the ignored region leaves no more than this, it is fitted too
LIGHTS_KEPT = 4, 12_000_000  # the latest, in about so many pixels; one that lies between two steps goes back and forth


@dataclass(frozen=True)
class Fit:
    light: np.ndarray  # what the plate is multiplied by
    motion: np.ndarray | None
    # The plate in this light, by size; None stands for the working one. Frames in one light share these.
    lit: dict[Size | None, np.ndarray] = field(default_factory=dict)


class Fitter:
    """A model made ready for frames of `size`. A fit depends on its own frame alone; threads may share a fitter."""

    def __init__(self, model: BackgroundModel, size: Size, working: Size, ignored: np.ndarray | None = None) -> None:
        self.model, self.frame_size, self._size = model, size, working
        self.ignored = None if ignored is None else resized_mask(ignored != 0, self._size)
        self._aligner = None if model.reference is None else Aligner(model.reference, model.hand_held)
        self._sized_plate: tuple[Size, np.ndarray] | None = None
        plate = model.levels.scaled_to(model.plate, canvas_size(self._size, model.margins))
        self._working_plate = as_rgb(np.maximum(plate + FLARE, 1))
        noise = np.ones((1, 1, 3), np.float32) if model.noise_sigma is None else model.noise_sigma.astype(np.float32)
        canvas = size_of(self._working_plate)
        step = 255 / (model.levels.white - model.levels.black) * (model.plate.dtype.kind == "u")
        self._precision = pixel_precision(resized(noise, canvas), self._working_plate - FLARE, step)
        dynamic = np.zeros((1, 1), np.uint8) if model.dynamic_background is None else model.dynamic_background
        self._dynamic = resized(dynamic, canvas)
        is_clipped = self._working_plate >= CLIPPED + FLARE
        self._clipped, rows = is_clipped * np.uint8(255), np.flatnonzero(is_clipped.any(axis=(1, 2)))
        self._clipped_rows = slice(rows[0], rows[-1] + 1) if len(rows) else None
        self._grid = model.basis.shape[2], model.basis.shape[1]
        plate = resized(self._working_plate, self._grid)
        self._patterns = np.concatenate([model.basis, USUAL_FLARE / plate[None]]).reshape(-1, plate.size)
        self._points = points = self._choose_points()
        patterns = self._patterns.reshape(len(self._patterns), -1, 3)[:, points]
        gains = np.broadcast_to(USUAL_GAIN * np.eye(3, dtype=np.float32)[:, None], (3, len(points), 3))
        self._light = LightFitter(
            plate.reshape(-1, 3)[points],
            np.concatenate([patterns[:-1], gains, patterns[-1:]]),
            resized(noise, self._grid)[..., 0].ravel()[points],
            cv2.blur(cv2.magnitude(*gradients(plate[..., 1])), (3, 3)).ravel()[points],
        )
        self._steps = model.light_step / self._light.reaches if model.light_step else None
        self._lights: dict[bytes, Fit] = {}
        self._lights_kept = min(LIGHTS_KEPT[0], LIGHTS_KEPT[1] // (size[0] * size[1]) + 1)
        self._lock = threading.Lock()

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
            find = self._light.rough_coefficients if self.model.is_draft else self._light.coefficients
            coefficients = find(resized(frame, self._grid).reshape(-1, 3).take(self._points, axis=0), seen)
            if self._steps is not None:
                coefficients = (np.rint(coefficients / self._steps) * self._steps + 0).astype(np.float32)  # no −0
        key = coefficients.tobytes()
        with self._lock:
            fit = self._lights.pop(key) if key in self._lights else Fit(self._light_of(coefficients), None)
            self._lights[key] = fit
            if len(self._lights) > self._lights_kept:
                del self._lights[next(iter(self._lights))]
        return Fit(fit.light, motion, fit.lit)

    def expected(self, fit: Fit, frame: np.ndarray) -> Expected:
        """What the fitted `frame` is judged against."""
        places = self._places(fit, self._size)
        background = _as_seen(self._lit_plate(fit, None), places)
        if self._clipped_rows:  # there the scene may be any amount brighter
            rows, background = self._clipped_rows if places is None else slice(None), background.copy()
            limits = frame[rows] & _as_seen(self._clipped, places, method=cv2.INTER_NEAREST)[rows]
            cv2.max(background[rows], limits, background[rows])
        return Expected(
            smoothed(background) if self.model.grainy else background,
            _as_seen(self._precision, places, border=cv2.BORDER_CONSTANT),
            _as_seen(self._dynamic, places),
            self.model.grainy,
        )

    def background(self, fit: Fit, size: Size, part: Box = WHOLE) -> np.ndarray:
        """In the footage's own depth and channels."""
        if fit.motion is not None and is_pose(fit.motion):
            return self._posed_background(fit.motion, fit.light, size, part)
        picture = _as_seen(self._lit_plate(fit, size), self._places(fit, size))
        return picture if part == WHOLE else picture[part]

    def unsure(self, fit: Fit, size: Size) -> np.ndarray | None:
        """From 0 to 255, where this frame's background was never well seen."""
        if self.model.unsure is None:
            return None
        canvas = resized(self.model.unsure * np.uint8(255), canvas_size(size, self.model.margins))
        return _as_seen(canvas, self._places(fit, size))

    def _light_of(self, coefficients: np.ndarray) -> np.ndarray:
        light = (np.append(coefficients[:-4], coefficients[-1]) @ self._patterns).reshape(self._grid[1], -1)
        light += np.tile(1 + USUAL_GAIN * coefficients[-4:-1], self._grid[0])
        return light.reshape(self._grid[1], -1, 3)

    def _lit_plate(self, fit: Fit, size: Size | None) -> np.ndarray:
        if (lit := fit.lit.get(size)) is not None:
            return lit
        if size is not None:
            lit = self._lit(self._plate(size), fit.light)
            lit.flags.writeable = False
            for other in [each for each in list(fit.lit) if each is not None]:  # as while a pane is resized
                fit.lit.pop(other, None)
        elif self.model.is_draft:
            lit = _lit(self._working_plate, fit.light, Levels(), np.dtype(np.uint8))
        else:
            lit = _lit_bytes(self._working_plate, fit.light, 0, 0, -FLARE)
        fit.lit[size] = lit
        return lit

    def _plate(self, size: Size) -> np.ndarray:
        """The latest size is kept."""
        kept = self._sized_plate
        if kept is None or kept[0] != size:
            kept = self._sized_plate = size, resized(self.model.plate, canvas_size(size, self.model.margins))
        return kept[1]

    def _posed_background(self, pose: np.ndarray, light: np.ndarray, size: Size, part: Box) -> np.ndarray:
        """A moving camera's canvas is large, so only what the frame sees of it is lit."""
        margins = self.model.margins
        plate = warped(self._plate(size), shaking_map(pose, size, margins)[part], method=cv2.INTER_CUBIC)
        if (light == 1).all():
            return plate
        small = size_with(self._size, LIGHT_PIXELS)
        light = warped(resized(light, canvas_size(small, margins)), shaking_map(pose, small, margins))
        return self._lit(plate, light if part == WHOLE else resized(light, size)[part])

    def _lit(self, plate: np.ndarray, light: np.ndarray) -> np.ndarray:
        """Both the plate and the result are in the footage's own depth and channels."""
        levels, light = self.model.levels, like(light, plate)
        if plate.dtype != np.uint8 or self.model.is_draft:
            return _lit(np.maximum(levels.scaled(plate) + FLARE, 1), light, levels, plate.dtype)
        level = (levels.white - levels.black) / 255
        return _lit_bytes(plate, light, FLARE * level - levels.black, level, levels.black - FLARE * level)

    def _places(self, fit: Fit, size: Size) -> np.ndarray | None:
        return None if fit.motion is None else shaking_map(fit.motion, size, self.model.margins)

    def _choose_points(self) -> np.ndarray:
        usable = np.arange(self._grid[0] * self._grid[1])
        if self.ignored is not None:
            watched = np.flatnonzero(~on_canvas(self.ignored, self._grid, self.model.margins))
            usable = watched if len(watched) > FEWEST_POINTS else usable
        return np.sort(np.random.default_rng(0).choice(usable, min(FITTED_POINTS, len(usable)), replace=False))


def _lit(plate: np.ndarray, light: np.ndarray, levels: Levels, dtype: np.dtype) -> np.ndarray:
    """`plate` is on the model's levels, plus `FLARE`."""
    return levels.restored(resized(light, size_of(plate)) * plate, dtype, less=FLARE)


def _lit_bytes(plate: np.ndarray, light: np.ndarray, flare: float, least: float, offset: float) -> np.ndarray:
    from engine.video.background.light_kernels import light_up

    light = resized(light, size_of(plate)) if len(light) > len(plate) else light
    lit = np.empty(plate.shape, np.uint8)
    plate, light, channels = (np.atleast_3d(np.require(each, requirements=("C", "W"))) for each in (plate, light, lit))
    light_up(plate, light, float(flare), float(least), float(offset), channels)
    return lit


def _as_seen(canvas: np.ndarray, places: np.ndarray | None, **how: int) -> np.ndarray:
    return canvas if places is None else warped(canvas, places, **how)
