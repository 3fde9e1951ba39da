"""Small generated scenes with their true masks and backgrounds."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from engine.running import finish
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.separation import NO_HINTS
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve

WIDTH, HEIGHT = 96, 72
RED = (215, 40, 50)


def texture(seed=0, width=WIDTH, height=HEIGHT, contrast=22):
    random = np.random.default_rng(seed)
    grey = sum(cv2.GaussianBlur(random.normal(0, 1, (height, width)), (0, 0), scale) * scale for scale in (1, 3))
    return ((grey * contrast / grey.std())[..., None] + random.uniform(110, 150, 3)).astype(np.float32)


def crossing(time):
    """Where a figure is that keeps walking across."""
    return 3 * time % (WIDTH - 14)


@dataclass
class Clip:
    backgrounds: np.ndarray
    frames: np.ndarray
    truth: np.ndarray

    def save(self, path: Path) -> Path:
        np.save(path, self.frames)
        return path


def film(backgrounds, place=crossing, colour=RED, noise=1.5):
    """A 14×26 figure in front of each background, at `place(time)` unless that is None."""
    backgrounds = np.array(backgrounds, np.float32)
    frames, truth = backgrounds.copy(), np.zeros(backgrounds.shape[:3], bool)
    for time in range(len(frames)):
        if (left := place(time)) is not None:
            truth[time, 24:50, left : left + 14] = True
    frames[truth] = colour
    frames += noise * np.random.default_rng(1).standard_normal(frames.shape, np.float32)
    return Clip(backgrounds, np.clip(frames.round(), 0, 255).astype(np.uint8), truth)


def plain_clip(count=24, seed=0):
    return film([texture(seed)] * count)


class Run:
    """Separates frames, and renders every one."""

    def __init__(self, folder, frames, hints=NO_HINTS, **settings):
        np.save(folder / "clip.npy", frames)
        self.footage = open_footage(folder / "clip.npy")
        self.result = finish(solve(self.footage, SeparateSettings(**settings), hints))
        with Renderer(self.footage, self.result.selection) as renderer:
            self.layers = [renderer.render(self.result, each, 50) for each in range(self.result.selection.count)]

    def stack(self, layer):
        return np.stack([getattr(each, layer) for each in self.layers])

    def f_measure(self, truth):
        masks = self.stack("mask") > 0
        return 2 * (masks & truth).sum() / (masks.sum() + truth.sum())

    def background_error(self, backgrounds):
        """The worst over all frames and all 5×5 patches, so a smear or a ghost cannot hide in an average."""
        errors = np.abs(self.stack("background") - backgrounds).astype(np.float32)
        return max(cv2.blur(error, (5, 5)).max() for error in errors)
