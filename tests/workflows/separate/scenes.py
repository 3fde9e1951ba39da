"""Small generated scenes with their true masks and backgrounds."""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from skimage import data

from engine.running import finish
from ncviewer.media.footage import open_footage
from ncviewer.workflows.separate.renderer import Renderer
from ncviewer.workflows.separate.separation import NO_HINTS
from ncviewer.workflows.separate.settings import SeparateSettings
from ncviewer.workflows.separate.solving import solve, with_likely_doubts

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
        solved = finish(solve(self.footage, SeparateSettings(**settings), hints))
        self.result = finish(with_likely_doubts(self.footage, solved, 50))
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


def crowd(backgrounds, count=16, seed=0):
    """Nearly plain green slabs swing to and fro, and cover the middle of the picture most of the time."""
    clip, random = film(backgrounds, lambda time: None), np.random.default_rng(seed)
    size = np.array(clip.truth.shape[:0:-1])
    for number in range(count):
        mottle = texture(number, contrast=5) - texture(number, contrast=0)
        colour, pace, phase = random.normal((50, 100, 40), 9), random.uniform(0.1, 0.3, 2), random.uniform(0, 7, 2)
        for time, (frame, truth) in enumerate(zip(clip.frames, clip.truth, strict=True)):
            left, top = (size * (0.35 + 0.45 * np.sin(pace * time + phase))).astype(int)
            box = np.s_[max(top, 0) : top + size[1] // 3, max(left, 0) : left + size[0] // 3]
            height, width = truth[box].shape
            frame[box], truth[box] = colour + mottle[max(-top, 0) :, max(-left, 0) :][:height, :width], True
    return clip


def with_clock(frames, every=5):
    """A counter in the top left corner, in a colour of its own."""
    frames = frames.copy()
    for time, frame in enumerate(frames):
        cv2.putText(frame, f"12:00:{time // every:02}", (4, 14), cv2.FONT_HERSHEY_SIMPLEX, 0.45, (250, 250, 90), 1)
    return frames


def windy(count, width=200, height=150):
    """Backgrounds in whose upper half dark leaves swing before a bright sky, in gusts."""
    random, ground = np.random.default_rng(0), texture(width=width, height=height)
    ground[: height // 2] = (200, 220, 240)
    leaves = random.uniform((0, 0), (width, height // 2 - 12), (110, 2))
    phases, backgrounds = random.uniform(0, 7, leaves.shape), []
    for time in range(count):
        backgrounds.append(ground.copy())
        for x, y in leaves + 6 * np.sin(time / 9) ** 2 * np.sin(time * 0.9 + phases):
            cv2.circle(backgrounds[-1], (round(x), round(y)), 4, (70, 50, 30), -1)
    return backgrounds


def queue(count, box):
    """Frames in which someone else always stands at one place."""
    frames = film([texture()] * count, lambda time: None).frames
    for time, frame in enumerate(frames):
        frame[box] = cv2.applyColorMap(np.uint8([[time * 255 // count]]), cv2.COLORMAP_JET)
    return frames


STATUE = np.s_[10:90, 200:300]


def horses(count=6):
    """One creeps over grass and never uncovers most of its place. Its twin is a statue."""
    shape = cv2.resize((~data.horse()).astype(np.uint8), (100, 80), interpolation=cv2.INTER_AREA) > 0
    coat = cv2.resize(data.chelsea()[:90, 150:260], (100, 80))
    scene = (cv2.resize(data.grass(), (320, 200))[..., None] * [0.25, 0.4, 0.15] + [60, 110, 50]).astype(np.uint8)
    scene[STATUE][shape] = coat[shape]
    frames, truth = np.repeat(scene[None], count, axis=0), np.zeros((count, 200, 320), bool)
    for number in range(count):
        place = np.s_[number, 100:180, 40 + number : 140 + number]
        frames[place][shape], truth[place] = coat[shape], shape
    return np.clip(frames + np.random.default_rng(0).normal(0, 1.5, frames.shape), 0, 255).astype(np.uint8), truth
