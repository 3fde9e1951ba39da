"""Generated footage from a camera that moves."""

import cv2
import numpy as np

from tests.workflows.separate.scenes import RED, Clip, texture

SIZE = 160, 120


def world(width=520, height=200, seed=0):
    """Detail at several scales, as a tracker needs."""
    coarse = cv2.resize(texture(seed + 1, width // 4, height // 4, 25), (width, height), interpolation=cv2.INTER_CUBIC)
    return ((texture(seed, width, height, 30) + coarse) / 2).astype(np.float32)


def view(x, y=100, zoom=1.0, turn=0.0):
    """Takes a pixel of the frame to the world, with its middle at x, y."""
    move = cv2.getRotationMatrix2D((0, 0), turn, 1 / zoom)
    move[:, 2] = (x, y) - move[:, :2] @ ((np.array(SIZE) - 1) / 2)
    return move


def seen(picture, move):
    return cv2.warpAffine(picture, move, SIZE, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


def filmed(views, place, scene=None, side=(22, 36)):
    """A mottled red box whose middle is at `place(time)` in the world."""
    scene, random = world() if scene is None else scene, np.random.default_rng(0)
    box = texture(5, *side, 18) - 120 + RED
    backgrounds, frames, truth = [], [], []
    for time, move in enumerate(views):
        picture, mask = scene.copy(), np.zeros(scene.shape[:2], np.float32)
        if (middle := place(time)) is not None:
            left, top = (round(at - length / 2) for at, length in zip(middle, side, strict=True))
            picture[top : top + side[1], left : left + side[0]] = box
            mask[top : top + side[1], left : left + side[0]] = 1
        backgrounds.append(seen(scene, move))
        frames.append(seen(picture, move) + random.normal(0, 1.5, (*SIZE[::-1], 3)))
        truth.append(seen(mask, move) > 0.5)
    return Clip(np.array(backgrounds), np.clip(frames, 0, 255).astype(np.uint8), np.array(truth))


def pan(count=48, speed=3.0):
    """The box falls through the view again and again, whatever the camera does."""
    views = [view(100 + speed * time) for time in range(count)]
    return filmed(views, lambda time: (105 + 47 * (time // 12), 50 + 9 * (time % 12)))


def followed(count=36):
    """The camera keeps the box in the middle."""
    return filmed([view(100 + 3 * time) for time in range(count)], lambda time: (100 + 3 * time, 100), side=(34, 48))


def close_up(count=30, side=(84, 100)):
    """The box fills the middle, reaches the bottom edge, and sways a little."""
    views = [view(100 + 2 * time + 1.5 * np.sin(time / 2), 90) for time in range(count)]
    return filmed(views, lambda time: (100 + 2 * time, 106), side=side)


def walk(count=36):
    """Three bands of scenery slide by, the nearest fastest, and the box bobs."""
    scene, clip = (
        world(700),
        filmed([view(100)] * count, lambda time: (100, 100 + 16 * np.sin(time / 2)), side=(26, 40)),
    )
    across, down = np.meshgrid(*map(np.arange, SIZE))
    places = [
        (across + time * np.select([down < 40, down < 85], [1.0, 1.6], 2.6), down + 40.0) for time in range(count)
    ]
    backgrounds = np.array([cv2.remap(scene, np.dstack(each).astype("f"), None, cv2.INTER_LINEAR) for each in places])
    frames = np.where(clip.truth[..., None], clip.frames, backgrounds.clip(0, 255).astype(np.uint8))
    return Clip(backgrounds, frames, clip.truth)


def turning(degrees, count, focal=140):
    """A camera on a tripod, in an empty cylinder."""
    scene = world(round(2 * np.pi * focal), 240)
    across, down = np.meshgrid(*(np.arange(side) - (side - 1) / 2 for side in SIZE))
    angles, heights = np.arctan2(across, focal), focal * down / np.hypot(across, focal) + 120
    places = (
        np.dstack([focal * (angles + 0.7 + turn), heights]) for turn in np.radians(np.linspace(0, degrees, count))
    )
    return (
        np.array([cv2.remap(scene, each.astype("f"), None, cv2.INTER_LINEAR) for each in places])
        .clip(0, 255)
        .astype("B")
    )
