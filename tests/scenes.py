"""Small generated inputs for the tests of projects and the window."""

import cv2
import numpy as np

from ncviewer.media.layers import open_layer
from ncviewer.media.pictures import write_picture
from ncviewer.media.timing import Timing

FRAMES, WIDTH, HEIGHT = 30, 96, 64


def texture(width=WIDTH, height=HEIGHT):
    coarse = np.random.default_rng(0).integers(60, 180, (5, 7, 3), np.uint8)
    return cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)


def true_mask(number):
    mask = np.zeros((HEIGHT, WIDTH), np.uint8)
    mask[22:42, 4 + 5 * number // 2 :][:, :14] = 255
    return mask


def write_clip(path, frames=FRAMES):
    """A red box crosses a still scene."""
    with open_layer(path, path.suffix[1:], Timing.steady(frames)) as writer:
        for number in range(frames):
            frame = texture()
            frame[true_mask(number % FRAMES) > 0] = (250, 20, 20)
            writer.write(frame)
    return path


def write_people(folder, people=3, each=12, strangers=2, seed=0):
    """Each person is a pattern under changing light; a stranger's pattern is seen once. Names tell who is who."""
    folder.mkdir(exist_ok=True)
    ramp = np.linspace(-1, 1, 48)
    for person in range(people + strangers):
        random = np.random.default_rng([seed, person])
        pattern = cv2.resize(random.uniform(50, 170, (12, 12)), (48, 48), interpolation=cv2.INTER_CUBIC)
        for shot in range(each if person < people else 1):
            across, down = random.uniform(-0.3, 0.3, 2)
            lit = pattern * (1 + across * ramp + down * ramp[:, None]) + random.normal(0, 9, pattern.shape)
            name = f"p{person}-{shot}.png" if person < people else f"stranger{person}.png"
            write_picture(folder / name, np.clip(lit, 0, 255).astype(np.uint8))
    return folder


def write_scratched(path):
    """The scratch is rows 30 and 31."""
    picture = texture()
    picture[30:32, 10:80] = 255
    write_picture(path, picture)
    return path
